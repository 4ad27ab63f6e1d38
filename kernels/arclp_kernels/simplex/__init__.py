"""Crossover and the bounded simplex methods, on one basis factorization.

Start with `state`, which has the notation, and `optimize`, which has the outer loop.
"""
