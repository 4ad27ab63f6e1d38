"""The single solver's own iteration on several problems at once.

Each number of the iteration becomes a SIMD vector with a *lane* for each problem. The problems
share one pattern, so one instruction of a factorization or a solve serves them all. No lane's
values reach another, and so a member's answer does not depend on its neighbours. A lane is
refilled as soon as its problem ends, from a second block whose starting points are ready.
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import Floats, Integers, SparseColumns, Statuses
from arclp_kernels.batch.members import (
    IN_DOUBT,
    SEEMS_WITHOUT_OPTIMUM,
    Answers,
    Members,
    member,
    record_if_optimal,
)
from arclp_kernels.ipm.arc import ArcRule, arc_step
from arclp_kernels.ipm.form import Form, Layout, load_values, unload_point
from arclp_kernels.ipm.pattern import open_pattern
from arclp_kernels.ipm.progress import (
    CONVERGED,
    SEEMS_INFEASIBLE,
    SEEMS_UNBOUNDED,
    forget_progress,
    signals,
)
from arclp_kernels.ipm.regularization import measure_step
from arclp_kernels.ipm.residuals import measure
from arclp_kernels.ipm.start import least_squares, shift_inside
from arclp_kernels.ipm.state import (
    COST_UNIT,
    DELTA,
    DUAL_STEP,
    ERROR,
    MU,
    OFFSET,
    PRIMAL_STEP,
    Point,
    Work,
)
from arclp_kernels.ipm.weights import factor_at
from arclp_kernels.ipm.workspace import (
    Symbolic,
    expected_numbers,
    new_form,
    new_point,
    new_system,
    new_work,
)
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.jit.arena import Arena, empty, expect
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.jit.lanes import LANE_FLOATS, LANES, lane
from arclp_kernels.jit.reference import by_reference
from arclp_kernels.linalg.system import System
from arclp_kernels.verify.resolution import has_ended_slowly, size_of
from arclp_kernels.verify.solution import cost_unit
from arclp_kernels.verify.sums import count_pairs

_IDLE = -1
_DIVERGING = SEEMS_INFEASIBLE | SEEMS_UNBOUNDED
#: A member that stops with a larger error seldom has an optimum, so a ray is looked for first.
_FAR_OFF = 1e-3
#: A member in doubt gets this many more iterations. Later ones would pass only by chance.
_MOST_DOUBTS = 2


class Block(NamedTuple):
    """LANES problems."""

    form: Form
    point: Point
    work: Work


class Settings(NamedTuple):
    tol: float
    delta: float
    max_iterations: int


class Scratch(NamedTuple):
    owner: Integers  # the member in each lane
    raised: Floats  # one lane vector
    mu_before: Floats  # likewise
    sums: Floats  # the verifier's
    no_basis: Statuses


@kernel
def solve_in_lockstep(
    settings: Settings,
    members: Members,
    queue: Integers,
    answers: Answers,
    rule: ArcRule,
    symbolic: Symbolic,
    arena: Arena,
) -> None:
    """Solve the members listed in `queue`, which all fit the pattern and take its scaling."""
    expect(arena, 12 * LANES * expected_numbers(symbolic.pattern))
    layout = open_pattern(symbolic.pattern).layout
    system = by_reference(new_system(symbolic, 0, 0, LANE_FLOATS, arena))
    waiting, running = _new_block(symbolic, arena), _new_block(symbolic, arena)
    form, point, work = running.form, running.point, by_reference(running.work)
    owner, age, taken, busy = empty(arena, LANES, np.int32), empty(arena, LANES, np.int32), 0, 0
    doubts = empty(arena, LANES, np.int32)
    sums = empty(arena, (count_pairs(member(members, 0)), 2), np.float64)
    scratch = Scratch(
        owner,
        empty(arena, 1, LANE_FLOATS),
        empty(arena, 1, LANE_FLOATS),
        sums,
        empty(arena, 0, np.int8),
    )
    for number in range(LANES):
        owner[number] = _IDLE
    unpolled, work_a_step = 0, 8 * LANES * (len(running.form.A.index) + len(system.factor.value))
    while busy or taken < len(queue):
        unpolled = checkpoint(unpolled + work_a_step)
        for number in range(LANES):
            if owner[number] == _IDLE and taken < len(queue):
                if taken % LANES == 0:
                    _start(settings, members, queue[taken:], layout, system, waiting)
                _move(waiting, taken % LANES, running, number)
                owner[number], age[number], taken, busy = queue[taken], 0, taken + 1, busy + 1
                doubts[number] = 0

        scratch.mu_before[0] = running.work.scalars[MU]
        factor_at(form, system, point, work)
        arc_step(rule, form, system, point, work)
        measure_step(form, system, point, work)
        scratch.raised[0] = signals(running.work.scalars, settings.tol)

        for number in range(LANES):
            if owner[number] != _IDLE:
                age[number] += 1
                raised = lane(scratch.raised, number)[0]
                solved = raised == CONVERGED and _record_answer(
                    settings, members, layout, running, number, scratch, answers
                )
                doubts[number] += answers.outcome[owner[number]] == IN_DOUBT
                is_spent = age[number] >= settings.max_iterations or doubts[number] > _MOST_DOUBTS
                if solved or raised > CONVERGED or is_spent:
                    error = lane(running.work.scalars, number)[ERROR]
                    if not solved and (int(raised) & _DIVERGING or error > _FAR_OFF):
                        answers.outcome[owner[number]] = SEEMS_WITHOUT_OPTIMUM
                    answers.iterations[owner[number]] = age[number]
                    owner[number], busy = _IDLE, busy - 1


@sparse_routine
def _new_block(symbolic: Symbolic, arena: Arena) -> Block:
    form = new_form(symbolic.pattern, LANE_FLOATS, arena)
    return Block(
        form, new_point(form, LANE_FLOATS, arena), new_work(form, symbolic, LANE_FLOATS, arena)
    )


@routine
def _start(
    settings: Settings,
    members: Members,
    queue: Integers,
    layout: Layout,
    system: System,
    block: Block,
) -> None:
    """Load the front of `queue` into `block`, and find the starting points of all at once."""
    form, scalars = block.form, block.work.scalars
    for number in range(LANES):
        A = SparseColumns(form.A.start, form.A.index, lane(form.A.value, number))
        b, c, bound = lane(form.b, number), lane(form.c, number), lane(form.bound, number)
        one = Form(A, b, c, form.anchored, form.bound_column, form.bound_sign, bound)
        row = queue[min(number, len(queue) - 1)]
        constant = load_values(member(members, row), layout, one)
        lane(scalars, number)[OFFSET] = members.offset[row] + constant
        lane(scalars, number)[COST_UNIT] = cost_unit(member(members, row).c)
    scalars[DELTA] = settings.delta
    work = by_reference(block.work)
    least_squares(form, system, block.point, work)
    shift_inside(form, block.point, work, 1.0)
    measure(form, system, block.point, work)
    forget_progress(scalars)


@sparse_routine
def _copy_lane(source: Floats, source_lane: int, target: Floats, target_lane: int) -> None:
    values, places = lane(source, source_lane), lane(target, target_lane)
    for i in range(len(values)):
        places[i] = values[i]


@routine
def _state(block: Block) -> tuple[Floats, ...]:
    """The arrays that carry a problem from one iteration to the next."""
    form, (x, s, y), work = block
    residuals = (work.primal_residual, work.dual_residual, work.bound_residual)
    return (form.A.value, form.b, form.c, form.bound, x, s, y, work.scalars) + residuals  # noqa: RUF005


@routine
def _move(source: Block, source_lane: int, target: Block, target_lane: int) -> None:
    sources, targets = _state(source), _state(target)
    for k in range(len(sources)):
        _copy_lane(sources[k], source_lane, targets[k], target_lane)


@routine
def _record_answer(
    settings: Settings,
    members: Members,
    layout: Layout,
    block: Block,
    number: int,
    scratch: Scratch,
    answers: Answers,
) -> bool:
    """Unscale a lane's iterate into its member's answer; return whether that is verified."""
    row = scratch.owner[number]
    lp, x, y = member(members, row), answers.x[row], answers.y[row]
    form_x = lane(block.point.x[len(block.form.bound) :], number)
    unload_point(lp, layout, form_x, lane(block.point.y, number), x, y)
    if not record_if_optimal(members, row, settings.tol, scratch.no_basis, answers, scratch.sums):
        return False
    mu_before, scalars = lane(scratch.mu_before, number)[0], lane(block.work.scalars, number)
    step = min(scalars[PRIMAL_STEP], scalars[DUAL_STEP])
    if has_ended_slowly(mu_before, scalars[MU], step, size_of(lp), settings.tol):
        answers.outcome[row] = IN_DOUBT
    return answers.outcome[row] != IN_DOUBT
