"""Smiles: their formulas, their fits, and reading them by delta."""
