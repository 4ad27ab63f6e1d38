"""A dense simplex method for few columns and many rows.

Start with `state`, which has the notation, and then `pivots`.
"""
