"""Problems that always have an optimum, and that settle what a stalled iteration cannot."""

import numpy as np

from arclp_fast.ipm.engine import SCALING_PASSES
from arclp_kernels.arrays import Floats, LinearProgram, SparseColumns
from arclp_kernels.linalg.scaling import find_scale

#: Large, so that a ray which gains very little still stands out from the tolerance.
_RAY_COST = 1e4


def natural_units(lp: LinearProgram) -> tuple[Floats, Floats]:
    """The size of each column's variable and of each row's activity that balances the matrix."""
    columns, rows = len(lp.c), len(lp.row_lower)
    scale = np.empty(columns + rows)
    find_scale(lp.A, SCALING_PASSES, scale, np.empty((2, rows)))
    return scale[:columns], scale[columns:]


def least_violation(lp: LinearProgram, row_unit: Floats) -> LinearProgram:
    """Minimize by how much the rows are missed. If that is not zero, the duals are a dual ray."""
    below, above = np.flatnonzero(lp.row_lower > -np.inf), np.flatnonzero(lp.row_upper < np.inf)
    count, join = len(below) + len(above), np.concatenate
    A = SparseColumns(
        join([lp.A.start, lp.A.start[-1] + np.arange(1, count + 1)]).astype(np.uint32),
        join([lp.A.index, below, above]).astype(np.uint32),
        join([lp.A.value, row_unit[below], -row_unit[above]]),
    )
    return lp._replace(
        c=join([np.zeros(len(lp.c)), np.ones(count)]),
        A=A,
        col_lower=join([lp.col_lower, np.zeros(count)]),
        col_upper=join([lp.col_upper, np.full(count, np.inf)]),
    )


def recession_cone(lp: LinearProgram) -> LinearProgram:
    """The directions along which a feasible point stays feasible for ever."""
    return LinearProgram(lp.c, lp.A, *(np.where(np.isinf(bound), bound, 0.0) for bound in lp[2:]))


def steepest_ray(lp: LinearProgram, column_unit: Floats) -> LinearProgram:
    """The best such direction within a box. If its cost is negative, it is an improving ray."""
    cone = recession_cone(lp)
    return cone._replace(
        c=_RAY_COST * lp.c / (np.abs(lp.c * column_unit).max(initial=0.0) or 1.0),
        col_lower=np.maximum(cone.col_lower, -column_unit),
        col_upper=np.minimum(cone.col_upper, column_unit),
    )
