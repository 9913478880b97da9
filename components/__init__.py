"""Functions from results to Dash components."""
