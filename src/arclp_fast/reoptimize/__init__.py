"""Solving a problem from the optimum of a similar one, in a loop or in a batch.

A `warm_simplex` starts from the best of its `optima`, and pivots for as long as its `budget` lasts.
`pivoting` holds the settings of its run. The `reoptimizer` carries it through a `Solver`'s edits.
"""
