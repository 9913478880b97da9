"""What is kept: snapshots on disk and results in the cache."""
