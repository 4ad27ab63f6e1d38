"""From the simplex's optimal basis to a member's verified answer, and into the memory."""

from typing import Any

import numpy as np

from arclp_kernels.arrays import (
    BASIC,
    Floats,
    LinearProgram,
    Record,
    signed,
    u64,
)
from arclp_kernels.batch.differences import Differences, variable_of
from arclp_kernels.batch.members import IS_OPTIMAL, orient_fixed, verify
from arclp_kernels.batch.memory import MOST_LISTED, Memory, copy_front, snapshot_at
from arclp_kernels.batch.moving import (
    LOST,
    MOVED,
    UNCHANGED,
    find_directions,
    foresee,
    key_of_directions,
    move_point,
)
from arclp_kernels.batch.run import EARNED_BY_A_RETURN, EARNED_BY_A_USE, LAST, Job, Starts
from arclp_kernels.batch.starts import describe, memory_of
from arclp_kernels.hashing import scrambled
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.presolve.vertex import undo_steps_at_vertex
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.misses import has_real_miss
from arclp_kernels.simplex.snapshot import save
from arclp_kernels.simplex.state import Simplex
from arclp_kernels.simplex.transfer import unload_solution
from arclp_kernels.verify.moved import confirm_moved_vertex, is_delicate, measure_duals


@routine
def varies_only_bounds(run: Record) -> bool:
    return not (run.varies_costs or run.varies_matrix)


@routine
def _copy(source: Any, target: Any) -> None:
    copy_front(source, target, len(target))


@sparse_routine
def verify_optimum(
    s: Simplex, run: Record, starts: Starts, job: Job, lp: LinearProgram, number: int, excused: int
) -> bool:
    """Put the engine's solution into the row LAST, and judge it on the user's problem."""
    answer, basis, reduced = starts.found.answers[LAST], starts.found.bases[LAST], job.presolve
    n, variables, sums = len(lp.c), len(basis), job.sums
    x, z, y = answer[:n], answer[variables : variables + n], answer[variables + n :]
    if has_real_miss(s, reduced.lp if run.is_presolved else lp, excused):
        return False
    if run.is_presolved:
        unload_solution(s, reduced.x, reduced.y, reduced.z, reduced.basis)
        inner = reduced.x, reduced.y, reduced.basis
        if not undo_steps_at_vertex(reduced.model, reduced.points, *inner, x, y, z, basis):
            return False
    else:
        unload_solution(s, x, y, z, basis)
    offset, ceiling = job.members.offset[number], job.answers.ceiling[number:]
    is_refined = s.head.has_exact_x and not run.is_presolved
    outcome, objective = verify(lp, offset, run.tol, ceiling, basis, is_refined, x, y, z, sums)
    starts.found.optima[LAST].objective = objective
    starts.found.optima[LAST].is_fragile = True  # only `remember` looks that up
    for i in range(len(y)):
        answer[u64(n + i)] = sums[i, 0]
    orient_fixed(basis, z, lp.col_lower, lp.col_upper)
    orient_fixed(basis[n:], y, lp.row_lower, lp.row_upper)
    return outcome == IS_OPTIMAL


@sparse_routine
def give_optimum(
    run: Record, starts: Starts, job: Job, optimum: int, number: int, with_x: bool
) -> None:
    """Make a verified optimum the member's answer."""
    (memory, row), answers = memory_of(run, starts, optimum), job.answers
    answer, basis = memory.answers[row], memory.bases[row]
    if with_x:
        answers.objective[number] = memory.optima[row].objective
    for is_kept, first, table in (
        (run.keeps[0] != 0 and with_x, 0, answers.x),
        (run.keeps[1] != 0, len(basis) + answers.x.shape[1], answers.y),
        (run.keeps[2] != 0, len(basis), answers.z),
    ):
        if is_kept:
            _copy(answer[first:], table[number])
    if run.keeps[3]:
        _copy(basis, job.vertices.basis[number])
    answers.outcome[number] = IS_OPTIMAL
    job.vertices.origin[number] = run.origin if optimum == run.known + LAST else optimum


@sparse_routine
def answer_from(
    s: Simplex, run: Record, starts: Starts, job: Job, lp: LinearProgram, optimum: int, number: int
) -> bool:
    """Whether a remembered optimum, as it is or moved, has answered a member."""
    (memory, row), found = memory_of(run, starts, optimum), starts.differences
    record, fate = memory.optima[row], foresee(memory, row, lp, found)
    s.lu.head.work += 30 + record.moved
    fate = LOST if record.is_fragile else fate
    if fate == MOVED and record.dual_residual < np.inf:
        s.lu.head.work += run.member_work // 8
        answer, x = memory.answers[row], job.answers.x[number] if run.keeps[0] else job.x
        _copy(answer, x)
        dual_objective = move_point(memory, row, lp, found.moves, x)
        charge = record.dual_residual * max(record.widest, _widest(record, found, lp))
        y, offset = answer[len(answer) - len(lp.row_lower) :], job.members.offset[number]
        is_optimal, job.answers.objective[number] = confirm_moved_vertex(
            lp,
            offset,
            run.tol,
            dual_objective,
            charge if record.dual_residual else 0.0,
            x,
            y,
            job.sums,
        )
        fate = MOVED if is_optimal else LOST
    elif fate == MOVED:
        fate = LOST
    if fate != LOST:
        give_optimum(run, starts, job, optimum, number, fate == UNCHANGED)
        run.uses += optimum > run.known + LAST
    return fate != LOST


@routine
def _widest(optimum: Record, found: Differences, lp: LinearProgram) -> float:
    """Of the columns whose bounds may not be the optimum's."""
    widest = 0.0
    for k in range(optimum.differences + found.ends[2]):
        own = optimum.differences
        j = variable_of(optimum.place[k]) if k < own else signed(found.variable[k - own])
        if j < len(lp.c):
            widest = max(widest, lp.col_upper[j] - lp.col_lower[j])
    return widest


@dense_routine
def _key(s: Simplex) -> int:
    key = 0
    for j in range(s.head.variables):
        key += scrambled(3 * j + (s.status[j] == BASIC) + 2 * (s.move[j] < 0))
    return key


@routine
def _is_delicate(run: Record, found: Memory, lp: LinearProgram, sums: Floats) -> bool:
    """Of the optimum in the row LAST, whose verification has left its `sums`."""
    answer, n, variables = found.answers[LAST], len(lp.c), len(found.bases[LAST])
    x, z, y = answer[:n], answer[variables : variables + n], answer[variables + n :]
    return is_delicate(lp, run.tol, found.optima[LAST].objective, x, y, z, sums)


@sparse_routine
def remember(
    s: Simplex, run: Record, starts: Starts, job: Job, lp: LinearProgram, number: int
) -> None:
    """Describe the optimum in the row LAST. If its basis is new, give it a row of its own too."""
    found, row = starts.found, run.found
    describe(run, found.optima[LAST], found.answers[LAST], starts.differences)
    by_use = min(run.on_trust + EARNED_BY_A_USE * run.uses, run.most_by_use)
    is_earned = row <= by_use + EARNED_BY_A_RETURN * run.returns
    may_move = run.moves_optima and found.optima[LAST].differences <= MOST_LISTED
    if (run.origin != NONE and not may_move) or row == len(found.optima) or not is_earned:
        return
    # With other directions, the same basis serves other members.
    key = _key(s) + (key_of_directions(found, LAST) if may_move else 0)
    for other in range(run.known + row):
        memory, place = memory_of(run, starts, other)
        if other != run.known + LAST and memory.optima[place].key == key:
            run.origin = other
            return
    if save(s, snapshot_at(found, row), run.known + row == 1):
        _copy(found.answers[LAST], found.answers[row])
        _copy(found.bases[LAST], found.bases[row])
        found.optima[row].objective, found.optima[row].key = found.optima[LAST].objective, key
        found.optima[row].is_fragile = job.needs_refinement[number] or (
            varies_only_bounds(run) and _is_delicate(run, found, lp, job.sums)
        )
        describe(run, found.optima[row], found.answers[row], starts.differences)
        run.origin, run.found = run.known + row, row + 1
        optimum, duals = found.optima[row], found.answers[row][len(found.bases[row]) :]
        if may_move:
            optimum.dual_objective, optimum.dual_residual, optimum.widest = measure_duals(
                lp, duals[len(lp.c) :], duals[: len(lp.c)]
            )
            find_directions(s, found, row)
