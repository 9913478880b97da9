"""One market that can be moved, and the value and the Greeks of any trade on it."""
