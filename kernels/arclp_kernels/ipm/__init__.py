"""The interior-point iteration, written once for one problem and for a block of them.

Start with `iterate`, which has the method and its notation.
"""
