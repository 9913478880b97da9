"""From a snapshot to a surface: screen, convert, fit, interpolate, read."""
