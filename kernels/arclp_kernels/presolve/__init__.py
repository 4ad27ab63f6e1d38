"""Presolve and postsolve. Each reduction has one file, with its record and its undo.

Start with `passes`, which has the method, and `model`, which has the data and the terms.
"""
