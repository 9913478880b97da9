"""The values that come in. No parsing, no threads."""
