"""Keeps the Newton system solvable where the interior is thin, as beside a very small coefficient.

A variable's weight in the Newton system is the square of its distance from its bounds, over μ. A
tiny flux between wide bounds has a huge one, which swamps those of its tiny neighbours, and their
rows then keep a residual. Once all products have settled, no variable has far to go. So each weight
is capped by the terms of the variable's rows. That is a proximal term, like ρ, whose place it
takes: it changes the steps, and not their end.
"""

from arclp_kernels.arrays import Floats, LinearProgram, Real, SparseColumns
from arclp_kernels.ipm.form import Layout, origin_of
from arclp_kernels.jit import sparse_routine
from arclp_kernels.jit.real import larger, smaller, where
from arclp_kernels.linalg.vectors import fill

#: A variable is weighted as if a bound kept its term within this many times those of any row.
_REACH = 1e3
#: Below this share of its weight, the rounding of its steps would show in its reduced cost.
_LEAST_SHARE = 1e-9


@sparse_routine
def load_origin(lp: LinearProgram, layout: Layout, unit: float, origin: Floats) -> None:
    for j in range(len(origin)):
        origin[j] = origin_of(lp, layout, layout.variable[j]) / unit


@sparse_routine
def cap_weights(
    mu: float, A: SparseColumns, x: Floats, is_capped: Real, terms: Floats, weight: Floats
) -> None:
    """Here x is measured from zero, and not from a bound. `terms` is scratch."""
    fill(terms, 1e-300)
    for j in range(len(x)):
        for k in range(A.start[j], A.start[j + 1]):
            terms[A.index[k]] += abs(A.value[k] * x[j])
    for j in range(len(x)):
        share = 1e-100  # the largest that a unit of this variable has in a row
        for k in range(A.start[j], A.start[j + 1]):
            share = larger(share, abs(A.value[k]) / terms[A.index[k]])
        reach = _REACH / share
        cap = larger(reach * reach / mu, _LEAST_SHARE * weight[j])
        weight[j] = where(is_capped, smaller(weight[j], cap), weight[j])
