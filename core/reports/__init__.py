"""Results as tables, and tables as CSV, JSON, Excel and PDF."""
