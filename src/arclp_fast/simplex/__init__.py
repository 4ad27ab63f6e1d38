"""Crossover and the simplex methods on one problem."""
