"""The conversion and all that needs no browser."""
