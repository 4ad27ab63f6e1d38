"""Simplex methods for problems of a special shape. `choosing` finds out whether there is one."""
