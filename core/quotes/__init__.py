"""Snapshots of listed quotes, and the readers and feeds that make them."""
