"""Implied distributions."""
