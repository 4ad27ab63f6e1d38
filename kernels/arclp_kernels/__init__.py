"""Numba kernels on plain arrays. Private to arclp-fast: nothing here is a stable interface."""
