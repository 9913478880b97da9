"""Files of forwards and of rates."""
