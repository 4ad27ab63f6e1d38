"""Smoothed solutions of a batch and their derivatives.

`path` finds the points, and `adjoint` differentiates them. `vertex` does that for optimal bases.
"""
