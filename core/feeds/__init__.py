"""What runs by itself: the live feed, the simulated market and the watched folder."""
