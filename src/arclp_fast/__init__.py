"""A fast arc-search interior-point solver for linear programs.

The public interface is what `__all__` lists. Everything else may change between releases.
"""

from arclp_fast.problem import Problem

__version__ = "0.1.0"

__all__ = ["Problem"]
