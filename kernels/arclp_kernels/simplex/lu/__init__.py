"""The sparse LU factorization of a basis, with Forrest-Tomlin updates.

Start with `state`, which has the terms, and `factor`, which has the method.
"""
