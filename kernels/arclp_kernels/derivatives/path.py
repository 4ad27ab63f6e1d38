"""Each member's point on the central path at one μ, by the iteration with `ipm/centering`.

Members need nearly equal counts of iterations here, so a block ends together, and no lane is
refilled. No lane's values reach another. An answer is recorded once `verify/centrality` passes it.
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
    finish_matrix,
    load_costs,
    load_member,
    only_costs_vary,
    open_block,
    with_scale,
    work_of_iteration,
)
from arclp_kernels.derivatives.dependent import (
    are_dependent,
    find_neutral_step,
    is_unexplained,
    mark_dependent,
)
from arclp_kernels.derivatives.thin import cap_weights, load_origin
from arclp_kernels.derivatives.units import Sides, keep_sides, mark_gaps, take_unit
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
    RHO,
    ROW_RESIDUAL,
    Point,
    Work,
)
from arclp_kernels.ipm.weights import compute_weights, factor_weights
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.jit.arena import Arena, empty
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.jit.lanes import lane
from arclp_kernels.jit.real import anywhere, larger, where
from arclp_kernels.jit.reference import by_reference, by_value
from arclp_kernels.linalg.system import System
from arclp_kernels.linalg.vectors import add, assign, dot, fill
from arclp_kernels.verify.centrality import Noise, Target, judge_centrality
from arclp_kernels.verify.sums import PAIRS_PER_ROW, largest_size

#: What became of a member, if it is not UNSOLVED. To the rest of a batch, the first is an answer.
CENTRED, GIVEN_UP, OUT_OF_ITERATIONS = IS_OPTIMAL, UNSOLVED + 1, UNSOLVED + 2
#: What the iterate in a lane calls for. These add up.
_VERIFY, _GIVE_UP = 1, 2
#: An iterate that has grown by this factor shows that the problem has no central path.
_DIVERGED = 1e7
#: Two things fade with μ in a plain solve, but here μ stays. So near the target, a free variable's
#: proximal term is for a size this many times larger,
_FREER = 1e3
#: and the solves may leave only these shares of their usual defects. The dual one is the
#: smaller, which keeps ρ from damping the steps of variables that are far from their bounds.
_PRIMAL_SHARE, _DUAL_SHARE = 1e-3, 1e-5
#: A relative residual that falls is progress down to this, since an interior may be very thin.
_LEAST_ERROR = 1e-15
#: Within this distance from the target, a step that fails to halve it has met the rounding.
_CLOSE = 1e-3
#: The share of the largest x or dual that its rounding may leave in any other. More is excused
#: once the path is known to exist, since the point then cannot owe its place to that excuse.
_NOISE, _NOISE_ON_PATH = 4e-15, 1e-13
#: Places for a member's unit, and for the sizes of its x and its duals in that unit.
_UNIT, _PRIMAL, _DUAL = range(3)


class Settings(NamedTuple):
    target: Target
    aim: float  # at a deviation below the target's, as long as the steps still gain
    delta: float
    max_iterations: int
    has_path: bool  # whether that is known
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
    has_conflict: Bytes,
    arena: Arena,
) -> None:
    """For the members in `queue`, which all fit the block's pattern.

    `has_conflict` marks those that miss a dependent row by more than rounded sides explain.
    """
    space, point, extra = open_block(block, arena)
    layout, form, target = with_scale(space.layout, scale), space.form, settings.target
    system, work, is_used = by_reference(space.system), by_reference(space.work), extra.y
    scalars, verdicts, bounds = work.scalars, empty(arena, 1, is_used.dtype), len(form.bound)
    sums = empty(arena, (PAIRS_PER_ROW * len(layout.node), 2), np.float64)
    b, is_idle = empty(arena, len(form.b), is_used.dtype), empty(arena, len(form.c), is_used.dtype)
    sides = Sides(b, extra.s[:bounds], is_idle)
    neutral, sizes = extra.x[bounds:], empty(arena, 3, is_used.dtype)
    own_scale, spare = empty(arena, len(scale), np.float64), empty(arena, len(scale), np.float64)
    origin, unpolled = empty(arena, len(form.c), is_used.dtype), 0
    share = _NOISE_ON_PATH if settings.has_path else _NOISE
    for first in range(0, len(queue), block.width):
        is_new = first == 0 or not only_costs_vary(members)
        for number in range(block.width):
            lp = member(members, queue[min(first + number, len(queue) - 1)])
            if is_new:
                load_member(lp, layout, form, number)
            else:
                load_costs(lp, layout, lane(form.c, number))
        if is_new:
            fill(is_used, 1.0)
            keep_sides(form, sides)
            for number in range(block.width):
                lp = member(members, queue[min(first + number, len(queue) - 1)])
                mark_gaps(lp, layout, form, number, sides)
        sizes[_UNIT], scalars[COST_UNIT] = take_unit(target.mu, sides, is_used, form)
        for number in range(block.width * settings.has_path):
            lp = member(members, queue[min(first + number, len(queue) - 1)])
            load_origin(lp, layout, lane(sizes, number)[_UNIT], lane(origin, number))
        _start(settings, form, system, point, work, is_used, neutral, is_new)
        busy = count = min(block.width, len(queue) - first)
        primal_size, distance, age = scalars[PRIMAL_SIZE], np.inf, 0
        is_capped = primal_size < 0.0  # in no lane
        while busy:
            unpolled = checkpoint(unpolled + work_of_iteration(form, system))
            _iterate(target.mu, form, system, point, work, primal_size, origin, is_capped)
            verdicts[0], distance, is_capped = _verdict(
                settings, form, point, work, primal_size, distance, is_capped
            )
            if anywhere(verdicts[0] > 0.0):
                sizes[_PRIMAL] = larger(largest_size(point.x[bounds:]), 1.0)
                sizes[_DUAL] = larger(largest_size(point.y), scalars[COST_UNIT])
            age += 1
            for number in range(count):
                row, verdict = queue[first + number], int(lane(verdicts, number)[0])
                if points.outcome[row] != UNSOLVED:
                    continue
                if verdict & _VERIFY:
                    lp, size = member(members, row), lane(sizes, number)
                    assign(own_scale, size[_UNIT], scale)
                    own, used = with_scale(layout, own_scale), lane(is_used, number)
                    x, y = lane(point.x[bounds:], number), lane(point.y, number)
                    unload_point(lp, own, x, y, points.x[row], points.y[row])
                    noise = Noise(own_scale, share * size[_PRIMAL], share * size[_DUAL])
                    passes, is_missed = _record(lp, target, noise, own, used, points, row, sums)
                    is_doubtful = False
                    if passes and is_missed and not settings.has_path:
                        is_doubtful = is_unexplained(lp, own, used, sums)
                        step = lane(neutral, number)
                        passes = are_dependent(lp, own, used, step, spare, sums)
                    points.outcome[row] = CENTRED if passes else UNSOLVED
                    has_conflict[row] = passes and is_doubtful
                if points.outcome[row] != CENTRED and verdict & _GIVE_UP:
                    points.outcome[row] = GIVEN_UP
                elif points.outcome[row] != CENTRED and age >= settings.max_iterations:
                    points.outcome[row] = OUT_OF_ITERATIONS
                points.iterations[row] += 1
                busy -= points.outcome[row] != UNSOLVED


@routine
def _start(
    settings: Settings,
    form: Form,
    system: System,
    point: Point,
    work: Work,
    is_used: Floats,
    neutral: Floats,
    is_new: bool,
) -> None:
    """Mehrotra's point, with duals large enough that the mean product is not below the target."""
    scalars, target = work.scalars, settings.target
    scalars[DELTA] = settings.delta
    # A library's pivots are hidden, and those beside kept columns are small for other reasons.
    may_drop = is_new and not (settings.is_last or system.library or len(system.kept_node))
    has_dropped = False
    while True:
        if is_new:
            finish_matrix(form, system, is_used)
        least_squares(form, system, point, work)
        if has_dropped:
            find_neutral_step(form, system, work, neutral)
        if has_dropped or not (may_drop and mark_dependent(system, is_used)):
            break
        has_dropped = True
    shift_inside(form, point, work, 1.0)
    lift = larger(target.mu * len(point.s) / (dot(point.s, point.x) + 1e-300), 1.0)
    for i in range(len(point.s)):
        point.s[i] *= lift
    scalars[DUAL_SIZE] *= lift
    measure(form, system, point, work)
    forget_progress(scalars)


@routine
def _iterate(
    mu: float,
    form: Form,
    system: System,
    point: Point,
    work: Work,
    primal_size: Real,
    origin: Floats,
    is_capped: Real,
) -> None:
    scalars = work.scalars
    scalars[PRIMAL_SIZE] = primal_size * where(scalars[MU] < NEAR * mu, _FREER, 1.0)
    _tighten(scalars, ALLOWED_DEFECT, _PRIMAL_SHARE, ROW_RESIDUAL)
    _tighten(scalars, ALLOWED_DUAL_DEFECT, _DUAL_SHARE, DUAL_RESIDUAL)
    compute_weights(form, point, by_value(work))
    if anywhere(is_capped):
        x = work.spare.x[: len(origin)]
        assign(x, 1.0, point.x[len(form.bound) :])
        add(x, -1.0, origin)
        cap_weights(mu, form.A, x, is_capped, work.spare.y, work.weight)
    factor_weights(form, system, work)
    centering_step(mu, form, system, point, work)
    measure_step(form, system, point, work)


@routine
def _tighten(scalars: Floats, allowed: int, share: float, residual: int) -> None:
    """A defect that is small beside the present residual stays harmless, as in `residuals`."""
    scalars[allowed] = larger(share * scalars[allowed], 0.02 * scalars[residual])


@routine
def _verdict(
    settings: Settings,
    form: Form,
    point: Point,
    work: Work,
    primal_size: Real,
    last: Real,
    is_capped: Real,
) -> tuple[Real, Real, Real]:
    """Also return the distance from the target, which is `last` in the next call, and the cap."""
    scalars, target, x = work.scalars, settings.target, point.x[len(form.bound) :]
    raised, off = signals(scalars, _LEAST_ERROR), off_centre(point, target.mu)
    distance = larger(off, off_path(form, point, work, target.mu))
    is_feasible = larger(scalars[PRIMAL_ERROR], scalars[DUAL_ERROR]) <= target.tol
    has_stalled = raised >= STALLED
    if settings.has_path:
        is_hopeless = has_stalled & (not settings.is_last)
    else:
        x_limit, s_limit = _DIVERGED * primal_size, _DIVERGED * scalars[DUAL_SIZE]
        growth = dot(point.s, point.s) / (s_limit * s_limit)
        has_diverged = (dot(x, x) > x_limit * x_limit) | (growth > 1.0)
        is_hopeless = has_diverged | (raised > CONVERGED)
        # Beside duals that have grown, a stall is no proof that only rounding is left.
        has_stalled = has_stalled & (growth * _DIVERGED < 1.0)
    has_arrived = (distance <= settings.aim) & is_feasible
    if len(point.x) > len(point.s):
        # A free variable's huge D magnifies the rounding of the last step, so that must be short.
        has_arrived = has_arrived & (last * _FREER * _FREER < 1.0)
    is_stuck = distance > 0.5 * last
    has_settled = is_stuck & (distance < _CLOSE)
    if settings.has_path:
        has_settled = has_settled & is_capped
        is_now_capped = is_capped | (is_stuck & (off < _CLOSE))
        is_new = where(is_capped, 0.0, where(is_now_capped, 1.0, 0.0)) > 0.0
        # The next step makes up for what ρ has held back, and may well raise the distance.
        scalars[RHO], distance = where(is_new, 0.0, scalars[RHO]), where(is_new, np.inf, distance)
        is_capped = is_now_capped
    is_ready = (off <= target.deviation) & (has_arrived | has_settled | has_stalled)
    return where(is_ready, _VERIFY, 0) + where(is_hopeless, _GIVE_UP, 0), distance, is_capped


@sparse_routine
def _record(
    lp: LinearProgram,
    target: Target,
    noise: Noise,
    layout: Layout,
    is_used: Floats,
    points: Points,
    row: int,
    sums: Floats,
) -> tuple[bool, bool]:
    """Whether the point passes, and whether it misses a row that was left out."""
    at_lower, at_upper, n = points.at_lower[row], points.at_upper[row], len(lp.c)
    passes, points.objective[row] = judge_centrality(
        lp, target, noise, points.x[row], points.y[row], points.z[row], at_lower, at_upper, sums
    )
    is_missed = False
    for i in range(len(layout.node)):
        if is_used[layout.node[i]] == 0.0:
            at_lower[n + i] = at_upper[n + i] = 0.0
            passes &= lp.row_lower[i] == lp.row_upper[i]
            is_missed |= abs(sums[i, 0] - lp.row_lower[i]) > noise.primal * noise.scale[n + i]
    return passes, is_missed
