"""The test of `solution` for a vertex whose duals have passed it before, under other bounds.

The dual residuals are then the same numbers, and so are measured once. The rows, the gap and what
those residuals could be worth are judged anew. Where `solution` would look closer, this test fails,
and the caller falls back on that one.
"""

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.verify.reach import rows_balance
from arclp_kernels.verify.resolution import creeps_to_bounds
from arclp_kernels.verify.solution import (
    FEASIBLE,
    VERTEX_SHARE,
    allowed_charge,
    clip_and_price,
    cost_unit,
    is_harmless,
    is_within_promise,
    measure_rows,
    objective_size,
    precise_gap,
)
from arclp_kernels.verify.sums import SUM_ROUNDING, column_sums, row_sums


@sparse_routine
def measure_duals(lp: LinearProgram, y: Floats, z: Floats) -> tuple[float, float, float]:
    """The dual objective, the sum of the residuals, and the widest range of a column with one."""
    total = widest = 0.0
    for j in range(len(z)):
        if z[j] == 0.0:
            product, size = column_sums(lp, y, j)
            residual = abs(lp.c[j] - product) - SUM_ROUNDING * (size + abs(lp.c[j]))
            if residual > 0.0:
                total, widest = total + residual, max(widest, lp.col_upper[j] - lp.col_lower[j])
    return -precise_gap(lp, 0.0, y, z), total if widest < np.inf else np.inf, widest


@routine
def is_delicate(
    lp: LinearProgram, tol: float, objective: float, x: Floats, y: Floats, z: Floats, sums: Floats
) -> bool:
    """Whether the vertex just verified could fail under other bounds without this test seeing it.

    It may have misses to pass on, for which those leave no room, or lie at the end of a chain.
    """
    unit, unbalanced = cost_unit(lp.c), measure_rows(lp, x[:0], VERTEX_SHARE, sums)[2]
    if creeps_to_bounds(lp, x, y, z, max(unit, abs(objective)), tol, sums):
        return True
    allowed = allowed_charge(tol, unit)
    return unbalanced > 0.0 and not rows_balance(lp, x, VERTEX_SHARE, unbalanced, allowed, sums)


@sparse_routine
def confirm_moved_vertex(
    lp: LinearProgram,
    offset: float,
    tol: float,
    dual_objective: float,
    charge: float,
    x: Floats,
    y: Floats,
    sums: Floats,
) -> tuple[bool, float]:
    """Whether x is optimal without any doubt, and its objective.

    `charge` is at least what the dual residuals are worth over the ranges of `lp`.
    """
    unit = cost_unit(lp.c)
    objective = clip_and_price(lp, unit, x)
    row_sums(lp, x, sums)
    error, violation, unbalanced, worth = measure_rows(lp, y, VERTEX_SHARE, sums)
    size = objective_size(objective, offset, unit)
    allowed = allowed_charge(tol, size)
    is_optimal = (
        is_within_promise(error, abs(objective - dual_objective) / size, tol)
        and violation <= FEASIBLE
        and charge <= allowed
        and worth <= allowed
        and (unbalanced == 0.0 or is_harmless(lp, x, VERTEX_SHARE, unbalanced, allowed, sums))
    )
    return is_optimal, objective + offset
