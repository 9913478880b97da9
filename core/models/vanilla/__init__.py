"""One European or American option at one vol."""
