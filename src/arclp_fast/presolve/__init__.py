"""Shrink a linear program before it is solved, and carry the answer back."""

from arclp_fast.presolve.driver import presolve
from arclp_fast.presolve.reduction import NoReduction, Reduction
from arclp_fast.presolve.rules import Rules

__all__ = ["NoReduction", "Reduction", "Rules", "presolve"]
