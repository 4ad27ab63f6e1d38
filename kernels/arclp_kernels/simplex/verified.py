"""The simplex method's optimum, put before the verifier in one step.

This is for callers to whom each call from Python counts. They take only an answer that is beyond
doubt, and leave all else to the search of a single solve.
"""

import numpy as np

from arclp_kernels.arrays import FloatRows, Floats, LinearProgram, Statuses
from arclp_kernels.jit import fixed_kernel, routine
from arclp_kernels.jit.struct import Table
from arclp_kernels.simplex.misses import BY_VERIFIER, has_real_miss
from arclp_kernels.simplex.state import Simplex, open_simplex
from arclp_kernels.simplex.transfer import unload_solution
from arclp_kernels.verify.solution import VERTEX_SHARE, judge_solution


@routine
def judge_vertex(
    s: Simplex,
    lp: LinearProgram,
    offset: float,
    tol: float,
    basis: Statuses,
    x: Floats,
    y: Floats,
    z: Floats,
    activities: Floats,
    sums: FloatRows,
) -> float:
    """Fill the five vectors and return the objective, or NaN unless the vertex is beyond doubt."""
    if has_real_miss(s, lp, BY_VERIFIER):
        return np.nan
    unload_solution(s, x, y, z, basis)
    keeps_promise, doubts, objective, _, _, _ = judge_solution(
        lp, offset, tol, np.inf, VERTEX_SHARE, basis, True, x, y, z, sums
    )
    if not keeps_promise or doubts:
        return np.nan
    for i in range(len(activities)):
        activities[i] = sums[i, 0]
    return objective


@fixed_kernel
def check_vertex(
    table: Table,
    lp: LinearProgram,
    offset: float,
    tol: float,
    basis: Statuses,
    x: Floats,
    y: Floats,
    z: Floats,
    activities: Floats,
    sums: FloatRows,
) -> float:
    return judge_vertex(open_simplex(table), lp, offset, tol, basis, x, y, z, activities, sums)
