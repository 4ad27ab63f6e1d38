"""The test behind `smoothed`: a point is feasible, and lies on the central path at μ.

Take a variable or a row's activity v with bounds l < u, and its multiplier z. On the path,
z = μ / (v − l) − μ / (u − v). Both sides come from the LP's own numbers here. The test allows each
of the two terms a relative `deviation`, and v and z the tolerance, relative to the terms of their
sums. The derivative of each term is the *curvature* of that bound's barrier.
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.jit import inlined_routine, routine, sparse_routine
from arclp_kernels.verify.solution import FEASIBLE, cost_unit, is_within_promise, measure_rows
from arclp_kernels.verify.sums import row_sums

#: Of the terms of a sum: what rounding may leave of it, however small the tolerance.
_ROUNDING = 1e-13
#: A bound beyond this size is widened in proportion, or rounding would undo that.
_LARGE_BOUND = 1e3


class Target(NamedTuple):
    """A problem that has no central path gets one by a small `widening` and `tilt`."""

    mu: float
    deviation: float
    tol: float
    widening: float  # of each bound, but for equations and fixed variables
    tilt: float  # a cost on the distance from a bound that has no partner


@routine
def widened(lower: float, upper: float, widening: float) -> tuple[float, float]:
    if widening == 0.0 or lower == upper:
        return lower, upper
    below, above = max(1.0, abs(lower) / _LARGE_BOUND), max(1.0, abs(upper) / _LARGE_BOUND)
    return lower - widening * below, upper + widening * above


@inlined_routine
def _judge(
    target: Target, v: float, v_error: float, z: float, z_error: float, lower: float, upper: float
) -> tuple[bool, float, float]:
    """Whether one variable is centred, and its two curvatures. Those of a fixed one are 1."""
    if lower == upper:
        return abs(z) < np.inf, 1.0, 1.0
    mu, (lower, upper) = target.mu, widened(lower, upper, target.widening)
    below, above = v - lower, upper - v
    least, most = mu * (1.0 - target.deviation), mu * (1.0 + target.deviation)
    lowest = least / (below + v_error) - most / max(above - v_error, 0.0)
    highest = most / max(below - v_error, 0.0) - least / (above + v_error)
    is_centred = min(below, above) > -v_error and lowest - z_error <= z <= highest + z_error
    # The slack of a tight bound has few digits, and its multiplier has many.
    z_lower, z_upper = mu / max(below, _ROUNDING * v_error), mu / max(above, _ROUNDING * v_error)
    if z > z_error and z * v_error > below * z_error:
        z_lower = z + z_upper
    elif -z > z_error and -z * v_error > above * z_error:
        z_upper = z_lower - z
    return is_centred, z_lower * z_lower / mu, z_upper * z_upper / mu


@sparse_routine
def judge_centrality(
    lp: LinearProgram,
    target: Target,
    x: Floats,
    y: Floats,
    z: Floats,
    at_lower: Floats,
    at_upper: Floats,
    sums: Floats,
) -> tuple[bool, float]:
    """Return whether x and y pass, and cᵀx.

    Fill the reduced costs z, and the curvatures of the columns and then the rows.
    """
    unit, share, tilt = cost_unit(lp.c), max(target.tol, _ROUNDING), 2.0 * target.tilt
    passes, objective, columns = True, 0.0, len(x)
    for j in range(columns):
        reduced, terms, entries = lp.c[j], unit + abs(lp.c[j]), 1.0
        for k in range(lp.A.start[j], lp.A.start[j + 1]):
            term = lp.A.value[k] * y[lp.A.index[k]]
            reduced, terms, entries = (
                reduced - term,
                terms + abs(term),
                entries + abs(lp.A.value[k]),
            )
        lower, upper, size = lp.col_lower[j], lp.col_upper[j], 1.0 + abs(x[j])
        is_centred, at_lower[j], at_upper[j] = _judge(
            target, x[j], share * size, reduced, share * terms + tilt * entries, lower, upper
        )
        passes &= is_centred and max(lower - x[j], x[j] - upper) <= 0.5 * FEASIBLE * size
        z[j], objective = reduced, objective + lp.c[j] * x[j]
    row_sums(lp, x, sums)
    for i in range(len(y)):
        v_error, y_error = share * (1.0 + sums[i, 1]), share * (unit + abs(y[i])) + tilt
        is_centred, at_lower[columns + i], at_upper[columns + i] = _judge(
            target, sums[i, 0], v_error, y[i], y_error, lp.row_lower[i], lp.row_upper[i]
        )
        passes &= is_centred
    violation = measure_rows(lp, y, 0.0, sums)[0]
    tol = max(target.tol, target.widening)
    return passes and is_within_promise(violation, 0.0, tol) and abs(objective) < np.inf, objective
