"""Crossover and the bounded simplex methods, on one basis factorization."""
