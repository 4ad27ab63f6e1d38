"""The simplex methods on one member after another, in one set of arrays.

Only what differs from the last member is loaded. An optimal basis stays primal feasible under new
costs and dual feasible under new bounds, so a similar member needs few pivots from it, and its
factors stay valid. A dual ray often proves the next member infeasible too, at no pivot.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arclp_kernels.arrays import Floats, Integers, LinearProgram, Record, Records, Statuses
from arclp_kernels.batch.certificates import (
    KnownRays,
    certify_by_known_ray,
    certify_infeasible,
    certify_unbounded,
)
from arclp_kernels.batch.members import (
    IS_INFEASIBLE,
    IS_OPTIMAL,
    IS_UNBOUNDED,
    UNSOLVED,
    Answers,
    Members,
    columns_vary,
    member,
    record_if_optimal,
    rows_vary,
)
from arclp_kernels.batch.starts import is_base_nearer, return_to_basis
from arclp_kernels.jit import kernel, sparse_routine
from arclp_kernels.jit.struct import Table
from arclp_kernels.simplex.crossover import run_crossover
from arclp_kernels.simplex.lu.solve import NEARLY_NOTHING
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.optimize import run_rounds
from arclp_kernels.simplex.progress import should_pause
from arclp_kernels.simplex.state import (
    CRASH,
    INFEASIBLE,
    OPTIMAL,
    PAUSED,
    UNBOUNDED,
    Simplex,
    open_simplex,
)
from arclp_kernels.simplex.transfer import (
    STRICT_TOLERANCE,
    TOLERANCE,
    begin_solve,
    forget_history,
    load_basis,
    load_bounds,
    load_costs,
    load_matrix,
    load_point,
    place_nonbasics,
    unload_solution,
)

RUN = np.dtype(
    [
        ("tol", "f8"),
        ("unit", "f8"),  # of the primal tolerance
        ("reuses_bases", "?"),  # a member may start from the last one's
        ("most_steps", "i8"),  # for each member
        ("most_work", "i8"),
        ("total_work", "i8"),  # after which no further member is begun
        ("place", "i8"),  # in the queue
        ("last", "i8"),  # the member whose basis is loaded, or NONE
        ("base_factorization", "i8"),
    ],
    align=True,
)


class Vertices(NamedTuple):
    """More answers, with a row for every member. `basis` may have one row that all overwrite."""

    basis: Statuses
    pivots: Integers
    causes: Records


@kernel
def solve_by_simplex(
    table: Table,
    runs: Records,
    members: Members,
    queue: Integers,
    base: LinearProgram,
    base_basis: Statuses,
    has_point: NDArray[np.bool_],
    known: KnownRays,
    answers: Answers,
    vertices: Vertices,
    sums: Floats,
) -> None:
    """Solve the members in `queue`. A second call goes on where an exception ended the first.

    Unless the run `reuses_bases`, no member depends on another. One that `has_point` in `answers`
    then crosses over, and the others start from `base_basis`, which is empty for the slacks.
    """
    s, run = open_simplex(table), runs[0]
    while run.place < len(queue) and s.lu.head.work < run.total_work:
        number = queue[run.place]
        lp, causes = member(members, number), vertices.causes[number]
        x, y, z = answers.x[number], answers.y[number], answers.z[number]
        basis = vertices.basis[min(number, len(vertices.basis) - 1)]
        s.lu.head.work += 30 * s.head.variables + 4 * len(lp.A.index)
        should_pause(s)
        if certify_by_known_ray(known, lp, x, y, z, causes):
            answers.outcome[number], run.place = IS_INFEASIBLE, run.place + 1
            continue
        has_new_bounds = _load(s, run, members, number)
        if not run.reuses_bases:
            forget_history(s)
            if len(has_point) and has_point[number]:
                load_point(s, x, y)
            else:
                load_basis(s, base_basis)
        elif run.last == NONE or is_base_nearer(members, number, base, run.last):
            is_same_matrix = len(members.A_values) == 1
            factorization = run.base_factorization if is_same_matrix else NONE
            run.base_factorization = return_to_basis(s, base_basis, factorization)
        elif has_new_bounds:
            place_nonbasics(s)
        answers.outcome[number], run.last = UNSOLVED, NONE
        s.head.pause_at_steps = run.most_steps
        s.head.pause_at_work = min(s.lu.head.work + run.most_work, run.total_work)
        outcome = run_crossover(s) if s.head.phase == CRASH else OPTIMAL
        # What fails verification, or leans on the tolerance, gets one more try at a stricter one.
        for is_strict in (False, True):
            if outcome == PAUSED:
                break
            if is_strict:
                begin_solve(s, STRICT_TOLERANCE, run.unit)
                s.lu.head.negligible = NEARLY_NOTHING
                s.head.has_exact_x = s.head.has_exact_z = False
            outcome = run_rounds(s)
            vertices.pivots[number] += s.head.pivots
            if outcome == OPTIMAL:
                unload_solution(s, x, y, z, basis)
                is_optimal = record_if_optimal(members, number, run.tol, basis, answers, sums)
                if is_optimal and not s.head.has_loose_equation:
                    break
            elif answers.outcome[number] == IS_OPTIMAL:
                break
            elif outcome == INFEASIBLE:
                unload_solution(s, x, y, z, basis)
                if certify_infeasible(s, known, lp, x, y, z, causes):
                    answers.outcome[number] = IS_INFEASIBLE
                    break
            elif outcome == UNBOUNDED:
                unload_solution(s, x, y, z, basis)
                if certify_unbounded(s, lp, x, y, z, causes, sums, basis[:0]):
                    answers.outcome[number] = IS_UNBOUNDED
                    break
        run.last = number if outcome == OPTIMAL else NONE
        run.place += 1


@sparse_routine
def _load(s: Simplex, run: Record, members: Members, number: int) -> bool:
    """Load what differs from the last member, and return whether that includes bounds."""
    lp, is_first = member(members, number), run.last == NONE
    if run.place == 0 or len(members.A_values) > 1:
        load_matrix(s, lp)
    if is_first or len(members.c) > 1 or s.head.are_costs_shifted:
        load_costs(s, lp.c)
    has_new_bounds = is_first or columns_vary(members) or rows_vary(members)
    if has_new_bounds:
        run.unit = load_bounds(s, lp)
    begin_solve(s, TOLERANCE, run.unit)
    return has_new_bounds
