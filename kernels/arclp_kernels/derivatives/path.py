"""Each member's point on the central path at one μ, by the iteration with `ipm/centering`.

Members need nearly equal counts of iterations here, so a block ends together, and no lane is
refilled. No lane's values reach another. An answer is recorded once `verify/centrality` passes it.

Equations that depend on others are left out, with a dual of zero. The duals would otherwise drift
with the rounding, and have no derivative.
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import Bytes, FloatRows, Floats, Integers, LinearProgram, Real
from arclp_kernels.batch.members import (
    IS_OPTIMAL,
    UNSOLVED,
    Members,
    member,
)
from arclp_kernels.derivatives.blocks import (
    Block,
    add_tilt,
    finish_matrix,
    load_costs,
    load_member,
    only_costs_vary,
    open_block,
    with_scale,
    with_wider_bounds,
    work_of_iteration,
)
from arclp_kernels.ipm.centering import NEAR, centering_step, off_centre, off_path
from arclp_kernels.ipm.form import Form, Layout, unload_point
from arclp_kernels.ipm.progress import CONVERGED, STALLED, forget_progress, signals
from arclp_kernels.ipm.regularization import measure_step
from arclp_kernels.ipm.residuals import measure
from arclp_kernels.ipm.start import least_squares, shift_inside
from arclp_kernels.ipm.state import (
    ALLOWED_DEFECT,
    ALLOWED_DUAL_DEFECT,
    COST_UNIT,
    DELTA,
    DUAL_ERROR,
    DUAL_RESIDUAL,
    DUAL_SIZE,
    MU,
    PRIMAL_ERROR,
    PRIMAL_SIZE,
    ROW_RESIDUAL,
    Point,
    Work,
)
from arclp_kernels.ipm.weights import factor_at
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.jit.arena import Arena, empty
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.jit.lanes import lane
from arclp_kernels.jit.real import anywhere, larger, where
from arclp_kernels.jit.reference import by_reference
from arclp_kernels.linalg.system import System
from arclp_kernels.linalg.vectors import dot, fill
from arclp_kernels.verify.centrality import Target, judge_centrality
from arclp_kernels.verify.solution import cost_unit
from arclp_kernels.verify.sums import PAIRS_PER_ROW

#: What became of a member, if it is not UNSOLVED. To the rest of a batch, the first is an answer.
CENTRED, GIVEN_UP, OUT_OF_ITERATIONS = IS_OPTIMAL, UNSOLVED + 1, UNSOLVED + 2
#: What the iterate in a lane calls for. These add up.
_VERIFY, _GIVE_UP = 1, 2
#: With D = 1, a pivot below this share of its diagonal entry is rounding: its row is dependent.
_DEPENDENT = 1e-11
#: An iterate that has grown by this factor shows that the problem has no central path.
_DIVERGED = 1e7
#: Two things fade with μ in a plain solve, but here μ stays. So near the target, a free variable's
#: proximal term is for a size this many times larger,
_FREER = 1e3
#: and the solves may leave only these shares of their usual defects. The dual one is the
#: smaller, which keeps ρ from damping the steps of variables that are far from their bounds.
_PRIMAL_SHARE, _DUAL_SHARE = 1e-3, 1e-5
#: A relative residual that falls is progress down to this, since it must end far below a widening.
_LEAST_ERROR = 1e-15
#: Within this distance from the target, a step that fails to halve it has met the rounding.
_CLOSE = 1e-3


class Settings(NamedTuple):
    target: Target
    aim: float  # at a deviation below the target's, as long as the steps still gain
    delta: float
    max_iterations: int
    is_last: bool  # whether to keep all rows and go on through a stall


class Points(NamedTuple):
    """A row for every member."""

    outcome: Bytes
    iterations: Integers
    objective: Floats
    x: FloatRows
    y: FloatRows
    z: FloatRows
    at_lower: FloatRows  # the curvatures; both are zero for a row that was left out
    at_upper: FloatRows


@kernel
def find_centres(
    block: Block,
    settings: Settings,
    members: Members,
    queue: Integers,
    scale: Floats,
    points: Points,
    arena: Arena,
) -> None:
    """For the members in `queue`, which all fit the block's pattern."""
    space, point, extra = open_block(block, arena)
    layout, form, target = with_scale(space.layout, scale), space.form, settings.target
    system, work, is_used = by_reference(space.system), by_reference(space.work), extra.y
    scalars, verdicts, bounds = work.scalars, empty(arena, 1, is_used.dtype), len(form.bound)
    sums = empty(arena, (PAIRS_PER_ROW * len(layout.node), 2), np.float64)
    scratch, unpolled = empty(arena, (2, len(scale)), np.float64), 0
    for first in range(0, len(queue), block.width):
        is_new = first == 0 or not only_costs_vary(members)
        for number in range(block.width):
            lp = member(members, queue[min(first + number, len(queue) - 1)])
            if is_new:
                load_member(with_wider_bounds(lp, target.widening, scratch), layout, form, number)
            else:
                load_costs(lp, layout, lane(form.c, number))
            lane(scalars, number)[COST_UNIT] = cost_unit(lp.c)
        if is_new:
            fill(is_used, 1.0)
        _start(settings, layout, form, system, point, work, is_used, is_new)
        busy = count = min(block.width, len(queue) - first)
        primal_size, distance, age = scalars[PRIMAL_SIZE], np.inf, 0
        while busy:
            unpolled = checkpoint(unpolled + work_of_iteration(form, system))
            _iterate(target.mu, form, system, point, work, primal_size)
            verdicts[0], distance = _verdict(settings, form, point, work, primal_size, distance)
            age += 1
            for number in range(count):
                row, verdict = queue[first + number], int(lane(verdicts, number)[0])
                if points.outcome[row] != UNSOLVED:
                    continue
                if verdict & _VERIFY:
                    lp = member(members, row)
                    x, y = lane(point.x[bounds:], number), lane(point.y, number)
                    wide = with_wider_bounds(lp, target.widening, scratch)
                    unload_point(wide, layout, x, y, points.x[row], points.y[row])
                    _record(lp, target, layout, lane(is_used, number), points, row, sums)
                if points.outcome[row] != CENTRED and verdict & _GIVE_UP:
                    points.outcome[row] = GIVEN_UP
                elif points.outcome[row] != CENTRED and age >= settings.max_iterations:
                    points.outcome[row] = OUT_OF_ITERATIONS
                points.iterations[row] += 1
                busy -= points.outcome[row] != UNSOLVED


@sparse_routine
def _mark_dependent(system: System, is_used: Floats) -> bool:
    """From the factor of A Aᵀ. Return whether there is a new one."""
    lower, has_new = system.lower, False
    for node in range(len(is_used)):
        ratio = system.factor.inverse_pivot[node] * lower.value[lower.start[node]]
        is_dependent = (ratio <= 0.0) | (ratio * _DEPENDENT > 1.0)
        has_new |= anywhere(is_dependent & (is_used[node] > 0.0))
        is_used[node] = where(is_dependent, 0.0, is_used[node])
    return has_new


@routine
def _start(
    settings: Settings,
    layout: Layout,
    form: Form,
    system: System,
    point: Point,
    work: Work,
    is_used: Floats,
    is_new: bool,
) -> None:
    """Mehrotra's point, with duals large enough that the mean product is not below the target."""
    scalars, target = work.scalars, settings.target
    scalars[DELTA] = settings.delta
    if target.tilt:
        add_tilt(target.tilt, layout, form)
    # A library's pivots are hidden, and those beside kept columns are small for other reasons.
    may_drop = is_new and not (settings.is_last or system.library or len(system.kept_node))
    while True:
        if is_new:
            finish_matrix(form, system, is_used)
        least_squares(form, system, point, work)
        if not (may_drop and _mark_dependent(system, is_used)):
            break
        may_drop = False
    shift_inside(form, point, work, 1.0)
    lift = larger(target.mu * len(point.s) / (dot(point.s, point.x) + 1e-300), 1.0)
    for i in range(len(point.s)):
        point.s[i] *= lift
    scalars[DUAL_SIZE] *= lift
    measure(form, system, point, work)
    forget_progress(scalars)


@routine
def _iterate(
    mu: float, form: Form, system: System, point: Point, work: Work, primal_size: Real
) -> None:
    scalars = work.scalars
    scalars[PRIMAL_SIZE] = primal_size * where(scalars[MU] < NEAR * mu, _FREER, 1.0)
    _tighten(scalars, ALLOWED_DEFECT, _PRIMAL_SHARE, ROW_RESIDUAL)
    _tighten(scalars, ALLOWED_DUAL_DEFECT, _DUAL_SHARE, DUAL_RESIDUAL)
    factor_at(form, system, point, work)
    centering_step(mu, form, system, point, work)
    measure_step(form, system, point, work)


@routine
def _tighten(scalars: Floats, allowed: int, share: float, residual: int) -> None:
    """A defect that is small beside the present residual stays harmless, as in `residuals`."""
    scalars[allowed] = larger(share * scalars[allowed], 0.02 * scalars[residual])


@routine
def _verdict(
    settings: Settings, form: Form, point: Point, work: Work, primal_size: Real, last: Real
) -> tuple[Real, Real]:
    """Also return the distance from the target, which is `last` in the next call."""
    scalars, target, x = work.scalars, settings.target, point.x[len(form.bound) :]
    raised, off = signals(scalars, _LEAST_ERROR), off_centre(point, target.mu)
    distance = larger(off, off_path(form, point, work, target.mu))
    is_feasible = larger(scalars[PRIMAL_ERROR], scalars[DUAL_ERROR]) <= target.tol
    has_stalled = raised >= STALLED
    if target.widening:  # then the member is known to have an optimum
        is_hopeless = has_stalled & (not settings.is_last)
    else:
        x_limit, s_limit = _DIVERGED * primal_size, _DIVERGED * scalars[DUAL_SIZE]
        has_diverged = (dot(x, x) > x_limit * x_limit) | (dot(point.s, point.s) > s_limit * s_limit)
        is_hopeless = has_diverged | (raised > CONVERGED)
    has_arrived = (distance <= settings.aim) & is_feasible
    if len(point.x) > len(point.s):
        # A free variable's huge D magnifies the rounding of the last step, so that must be short.
        has_arrived = has_arrived & (last * _FREER * _FREER < 1.0)
    has_settled = (distance > 0.5 * last) & (distance < _CLOSE)
    is_ready = (off <= target.deviation) & (has_arrived | has_settled | has_stalled)
    return where(is_ready, _VERIFY, 0) + where(is_hopeless, _GIVE_UP, 0), distance


@sparse_routine
def _record(
    lp: LinearProgram,
    target: Target,
    layout: Layout,
    is_used: Floats,
    points: Points,
    row: int,
    sums: Floats,
) -> None:
    at_lower, at_upper, n = points.at_lower[row], points.at_upper[row], len(lp.c)
    passes, points.objective[row] = judge_centrality(
        lp, target, points.x[row], points.y[row], points.z[row], at_lower, at_upper, sums
    )
    for i in range(len(layout.node)):
        if is_used[layout.node[i]] == 0.0:
            at_lower[n + i] = at_upper[n + i] = 0.0
            passes &= lp.row_lower[i] == lp.row_upper[i]
    points.outcome[row] = CENTRED if passes else UNSOLVED
