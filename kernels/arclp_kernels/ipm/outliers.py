"""Lengthens a short step of a large problem past the few components that block it.

Of 100,000 components, the worst one often allows half the angle that all but a hundred would. So
the step goes on along the same arc, and those *outliers* are put back inside, near the central
path. That adds a little to the residuals, which the infeasible iteration removes along with the
rest. Long steps are left alone: they end the solve, and need exact residuals.

Where the system keeps long columns, only (y, s) goes on. On stochastic and planning models,
residuals that are added to the rows make the later steps short, and cost more than they gain.

The notation is that of `arc`. On large public models this saves about a sixth of the iterations.
"""

import numpy as np

from arclp_kernels.arrays import Floats
from arclp_kernels.ipm.angle import versine
from arclp_kernels.ipm.arc import ArcRule, arc_step
from arclp_kernels.ipm.form import Form
from arclp_kernels.ipm.state import (
    COST_UNIT,
    DUAL_RESIDUAL,
    DUAL_STEP,
    MU,
    PRIMAL_OBJECTIVE,
    PRIMAL_STEP,
    ROW_RESIDUAL,
    Point,
    Work,
)
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.jit.real import larger, smaller, where
from arclp_kernels.jit.shared_loops import shared_loop, shared_sum
from arclp_kernels.jit.struct import Table
from arclp_kernels.linalg.system import System
from arclp_kernels.linalg.vectors import shared_add

#: The most that sin α may become, and may grow by. Beyond these, the residuals that were added
#: outlast μ on models with little interior, which then need more iterations.
_LONGEST, _MOST_GROWTH = 0.5, 3.0
#: Once xᵀs is below this share of the objective, no residual is added any more.
_NEAR_END = 1e-3
#: A component blocks if it loses this share of its value. It counts this many times more for each
#: further multiple of its value that it would overshoot.
_BLOCKING, _OVERSHOOT_WEIGHT = 0.99, 3.0
#: One that keeps less than this share is put back, to where its product is this share of μ.
_LEAST_KEPT, _PRODUCT = 0.1, 0.5
#: It rises to at most this multiple of its old value, and its partner counts as keeping this share.
_MOST_RISE, _PARTNER_KEPT = 3.0, 0.3


@routine
def long_arc_step(rule: ArcRule, form: Form, system: System, point: Point, work: Work) -> None:
    arc_step(rule, form, system, point, work)
    scalars = work.scalars
    size = max(abs(scalars[PRIMAL_OBJECTIVE]), scalars[COST_UNIT])
    # Not by the error, which the added residuals themselves could hold up.
    if rule.outliers > 0.0 and scalars[MU] * len(point.s) > _NEAR_END * size:
        _extend_step(rule.outliers, len(system.kept_column) == 0, point, work)


@sparse_routine
def _extend_step(outliers: float, extends_x: bool, point: Point, work: Work) -> None:
    team, first, second, scalars = work.team, work.first, work.second, work.scalars
    primal, dual = scalars[PRIMAL_STEP], scalars[DUAL_STEP]
    longer_primal = primal
    if extends_x:
        longer_primal = _longest_sine(team, work.inverse_x, first.x, second.x, primal, outliers)
    longer_dual = _longest_sine(team, work.inverse_s, first.s, second.s, dual, outliers)
    for values, slope, bend, sin, longer in (
        (point.x, first.x, second.x, primal, longer_primal),
        (point.s, first.s, second.s, dual, longer_dual),
        (point.y, first.y, second.y, dual, longer_dual),
    ):
        if longer > sin:
            shared_add(team, values, sin - longer, slope)
            shared_add(team, values, versine(longer) - versine(sin), bend)
    product = _PRODUCT * scalars[MU] * (1.0 - 0.5 * (longer_primal + longer_dual))
    # An infinite former residual keeps `regularization` from taking the new one for rounding.
    if longer_primal > primal:
        _put_back(team, work.inverse_x, point.x, work.inverse_s, point.s, product)
        scalars[PRIMAL_STEP], scalars[ROW_RESIDUAL] = longer_primal, np.inf
    if longer_dual > dual:
        _put_back(team, work.inverse_s, point.s, work.inverse_x, point.x, product)
        scalars[DUAL_STEP], scalars[DUAL_RESIDUAL] = longer_dual, np.inf


@sparse_routine
def _longest_sine(
    team: Table, inverse: Floats, first: Floats, second: Floats, sin: float, outliers: float
) -> float:
    """From `sin` on, with at most so many outliers. Each pass tries three, and the second finer."""
    step = (min(_LONGEST, _MOST_GROWTH * sin) - sin) / 3.0
    for _ in range(2 if step > 0.0 else 0):
        counts = _count_outliers(team, inverse, first, second, sin, step)
        if counts[2] <= outliers:
            return sin + 3.0 * step
        if counts[0] <= outliers:
            sin += step * (1 + (counts[1] <= outliers))
        step /= 4.0
    return sin


@routine
def _as_outlier(slope: float, bend: float, sin: float, versed: float) -> float:
    overshoot = sin * slope - versed * bend - _BLOCKING
    return where(overshoot > 0.0, 1.0 + _OVERSHOOT_WEIGHT * overshoot, 0.0)


@shared_sum
@dense_routine
def _count_outliers(
    inverse: Floats, first: Floats, second: Floats, sin: float, step: float
) -> tuple[float, float, float]:
    near, middle, far = sin + step, sin + 2.0 * step, sin + 3.0 * step
    versed = versine(near), versine(middle), versine(far)
    at_near = at_middle = at_far = 0.0
    for i in range(len(inverse)):
        slope, bend = first[i] * inverse[i], second[i] * inverse[i]
        at_near += _as_outlier(slope, bend, near, versed[0])
        at_middle += _as_outlier(slope, bend, middle, versed[1])
        at_far += _as_outlier(slope, bend, far, versed[2])
    return at_near, at_middle, at_far


@shared_loop
@sparse_routine
def _put_back(
    inverse: Floats, values: Floats, partner_inverse: Floats, partners: Floats, product: float
) -> None:
    """The inverses are still those of the values before the step."""
    for i in range(len(inverse)):
        if values[i] * inverse[i] < _LEAST_KEPT:
            central = product / larger(partners[i], _PARTNER_KEPT / partner_inverse[i])
            values[i] = larger(_LEAST_KEPT / inverse[i], smaller(central, _MOST_RISE / inverse[i]))
