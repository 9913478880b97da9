"""First stage: futures, parity, discounting and the forward curve."""
