"""Numerical kernels, compiled by numba, and the checked functions round them."""
