"""The test behind `smoothed`: a point is feasible, and lies on the central path at μ.

Take a variable or a row's activity v with bounds l < u, and its multiplier z. On the path,
z = μ / (v − l) − μ / (u − v). Both sides come from the LP's own numbers here. The test allows each
of the two terms a relative `deviation`, and v and z the tolerance, relative to the terms of their
sums. The derivative of each term is the *curvature* of that bound's barrier.

An error in v must also be worth little at its multiplier. Where there is no interior, an iterate
lives on such errors, and they are worth about μ however small they are. No test has a unit of its
own, so none depends on the user's.
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.jit import inlined_routine, sparse_routine
from arclp_kernels.verify.rounding import rounding as radius
from arclp_kernels.verify.solution import FEASIBLE
from arclp_kernels.verify.sums import row_sums

#: Of the terms of a sum: what rounding may leave of it, however small the tolerance.
_ROUNDING = 1e-13


class Target(NamedTuple):
    mu: float
    deviation: float
    tol: float


class Noise(NamedTuple):
    """What rounding leaves in a sum whose terms should all be zero. It comes from other sums."""

    scale: Floats  # the unit of each column and then of each row
    primal: float  # in those units
    dual: float


@inlined_routine
def _affordable(error: float, multiplier: float, budget: float) -> float:
    return error if error * abs(multiplier) <= budget else budget / abs(multiplier)


@inlined_routine
def _judge(
    target: Target, v: float, v_error: float, z: float, z_error: float, lower: float, upper: float
) -> tuple[bool, float, float]:
    """Whether one variable is centred, and its two curvatures. Those of a fixed one are 1."""
    if lower == upper:
        return abs(z) < np.inf, 1.0, 1.0
    mu, below, above = target.mu, v - lower, upper - v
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
    return is_centred, z_lower * z_lower * (1.0 / mu), z_upper * z_upper * (1.0 / mu)


@sparse_routine
def judge_centrality(
    lp: LinearProgram,
    target: Target,
    noise: Noise,
    x: Floats,
    y: Floats,
    z: Floats,
    at_lower: Floats,
    at_upper: Floats,
    sums: Floats,
) -> tuple[bool, float]:
    """Return whether x and y pass, and cᵀx.

    Fill the reduced costs z, the curvatures of the columns and then the rows, and `row_sums`.
    """
    share, passes, columns = max(target.tol, _ROUNDING), True, len(x)
    objective = objective_terms = 0.0
    for j in range(columns):
        objective += lp.c[j] * x[j]
        objective_terms += abs(lp.c[j] * x[j])
    budget = target.deviation * target.mu + share * objective_terms
    for j in range(columns):
        reduced, terms, scale = lp.c[j], abs(lp.c[j]), noise.scale[j]
        for k in range(lp.A.start[j], lp.A.start[j + 1]):
            term = lp.A.value[k] * y[lp.A.index[k]]
            reduced, terms = reduced - term, terms + abs(term)
        lower, upper, z[j] = lp.col_lower[j], lp.col_upper[j], reduced
        x_error = _affordable(share * abs(x[j]), reduced, budget) + noise.primal * scale
        is_centred, at_lower[j], at_upper[j] = _judge(
            target, x[j], x_error, reduced, share * terms + noise.dual / scale, lower, upper
        )
        passes &= is_centred and lower <= x[j] <= upper
    row_sums(lp, x, sums)
    feasible = 0.5 * min(max(100.0 * target.tol, 1e-9), max(target.tol, FEASIBLE))
    conflict = 0.0  # of dependent equations, by their rounded sides; it all falls on one of them
    for i in range(len(y)):
        if lp.row_lower[i] == lp.row_upper[i]:
            conflict += radius(lp.row_lower[i]) / noise.scale[columns + i]
    for i in range(len(y)):
        v, terms, scale = sums[i, 0], sums[i, 1], noise.scale[columns + i]
        lower, upper, rounding = lp.row_lower[i], lp.row_upper[i], noise.primal * scale
        v_error = _affordable(share * terms, y[i], budget) + rounding
        is_centred, at_lower[columns + i], at_upper[columns + i] = _judge(
            target, v, v_error, y[i], share * abs(y[i]) + noise.dual / scale, lower, upper
        )
        nearest = min(max(v, lower), upper)
        excused = feasible * terms + conflict * scale * (lower == upper)
        miss = _affordable(min(excused, feasible * (1.0 + abs(nearest))), y[i], budget)
        passes &= is_centred and abs(v - nearest) <= miss + rounding + _ROUNDING * terms
    return passes and abs(objective) < np.inf, objective
