"""Sparse symmetric systems: pattern, ordering, assembly and factorization.

Start with `system`, which has the matrix. `plan` chooses it, `ordering` and `symbolic` lay out its
factor, `ldl` computes that, and `substitution` solves with it.
"""
