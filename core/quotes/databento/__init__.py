"""Databento's files and its live feed."""
