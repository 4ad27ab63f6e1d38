"""Sparse symmetric systems: pattern, ordering, assembly and factorization."""
