"""Solving a problem from the optimum of a similar one.

A `warm_simplex` starts from the best of its `optima`, and pivots for as long as its `budget` lasts.
The `reoptimizer` carries all three through a `Solver`'s edits.
"""
