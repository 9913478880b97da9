"""Exotic options on a surface, each under every model that can price it."""
