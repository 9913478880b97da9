"""Vanillas from a characteristic function, and the models that have one."""
