"""The simplex methods on one member after another, in one set of arrays.

An optimal basis stays primal feasible under new costs and dual feasible under new bounds, so a
similar member needs few pivots from it, and its factors stay valid. Each member goes through:

    remembered optima → known rays → presolve → pivots → postsolve → verify → remember

A remembered basis is often still optimal, and a dual ray often proves the next member infeasible
too. Both end the member at no pivot.
"""

from arclp_kernels.arrays import Integers, LinearProgram, Record, Records, signed
from arclp_kernels.batch.certificates import (
    certify_by_known_ray,
    certify_infeasible,
    certify_unbounded,
)
from arclp_kernels.batch.differences import list_differences, squared_length
from arclp_kernels.batch.members import IS_INFEASIBLE, IS_UNBOUNDED, UNSOLVED, member
from arclp_kernels.batch.memory import MOST_LISTED, snapshot_at
from arclp_kernels.batch.optima import (
    answer_from,
    give_optimum,
    memory_of,
    remember,
    varies_only_bounds,
    verify_optimum,
)
from arclp_kernels.batch.run import LAST, Job, credit_after
from arclp_kernels.batch.starts import (
    CLEARLY_NEARER,
    NO_START,
    best_start,
    bound_from,
    has_bounds,
    is_tied,
)
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.jit.reference import by_reference
from arclp_kernels.jit.struct import Table
from arclp_kernels.linalg.vectors import fill
from arclp_kernels.presolve.bounds import replay_bounds
from arclp_kernels.presolve.costs import replay_costs
from arclp_kernels.simplex.crossover import load_values, run_crossover
from arclp_kernels.simplex.lu.solve import NEARLY_NOTHING
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.new_bounds import follow_bounds
from arclp_kernels.simplex.new_matrix import reload_matrix
from arclp_kernels.simplex.optimize import run_rounds
from arclp_kernels.simplex.progress import should_pause
from arclp_kernels.simplex.snapshot import restore
from arclp_kernels.simplex.state import (
    CRASH,
    FAILED,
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
    load_point,
    unload_solution,
)

#: The tries at a member: on updated values, on exact ones, and at a stricter tolerance.
_TRUSTING, _EXACT, _STRICT = range(3)
#: A failed try on updated values costs as much as this many save. After a few in a row, only every
#: so many members try.
_FAILURE_WEIGHT, _MOST_MISPLACED_TRUST = 3, 12


@kernel
def solve_by_simplex(table: Table, runs: Records, queue: Integers, whole_job: Job) -> None:
    """Solve the members in `queue`, until one takes more work than the run's credit.

    A further call goes on after that member, or where an exception ended the first.
    """
    s, run, job = open_simplex(table), runs[0], by_reference(whole_job)
    run.has_given_up, run.restored = False, NONE  # more room comes without the old factors
    while run.place < len(queue) and not run.has_given_up:
        before = s.lu.head.work
        s.head.pause_at_steps, s.head.pause_at_work = run.most_steps, before + run.credit
        should_pause(s)
        outcome = _solve_member(s, run, job, queue[run.place])
        run.has_given_up = outcome == PAUSED and s.lu.head.work >= s.head.pause_at_work
        spent = s.lu.head.work - before
        run.credit = credit_after(run.credit, spent, run.allowance, run.most_credit)
        run.place, run.must_load_basis = run.place + 1, False


@sparse_routine
def _solve_member(s: Simplex, run: Record, job: Job, number: int) -> int:
    lp, answers, presolve = member(job.members, number), job.answers, job.presolve
    x, y, z = answers.x[number], answers.y[number], answers.z[number]
    s.lu.head.work += len(x) + len(y)
    if job.vertices.origin[number] >= run.known:  # from a try that was cut short
        job.vertices.origin[number] = NONE
    start, found, favourite = NONE, job.differences, job.vertices.origin[number]
    if run.reuses_bases:
        list_differences(job.varies, lp, job.base, found)
    may_move = run.reuses_bases and varies_only_bounds(run) and found.ends[2] <= MOST_LISTED
    if may_move and favourite != NONE and answer_from(s, run, job, lp, signed(favourite), number):
        return OPTIMAL
    if run.reuses_bases:
        start, bound = _choose_start(s, run, job, number)
        if may_move and start != NONE and _answer_from_tied(s, run, job, lp, start, bound, number):
            return OPTIMAL
    if certify_by_known_ray(job.rays, lp, x, y, z, job.vertices.causes[number]):
        s.lu.head.work += run.member_work // 2
        answers.outcome[number], job.vertices.origin[number] = IS_INFEASIBLE, NONE
        return INFEASIBLE
    run.uses += start > run.known + LAST
    s.lu.head.work += run.member_work
    answers.outcome[number], job.vertices.origin[number] = UNSOLVED, NONE
    if run.is_presolved:
        if run.varies_bounds and not replay_bounds(presolve.model, lp, presolve.lp):
            return FAILED
        if run.varies_costs:
            replay_costs(presolve.model, lp.c, presolve.lp.c)
    _load(s, run, job, presolve.lp if run.is_presolved else lp, start, number)
    return _optimize(s, run, job, lp, number)


@sparse_routine
def _choose_start(s: Simplex, run: Record, job: Job, number: int) -> tuple[int, float]:
    """The number of a remembered optimum, or NONE for the job's basis. And the best bound."""
    found, known, numbers = job.differences, run.known, job.numbers
    favourite, run.has_bounds = job.vertices.origin[number : number + 1], has_bounds(run, found)
    start, bound, distance = NO_START
    # In a tie, the member's own last basis wins, and the basis at hand is preferred.
    is_own = favourite[0] == run.origin and run.origin != NONE
    for memory, rows, offset, share in (
        (
            job.found,
            numbers[: int(run.has_last)],
            known,
            0.0 if is_own else CLEARLY_NEARER,
        ),
        (job.known, favourite[: int(favourite[0] != NONE)], 0, 0.0),
        (job.known, job.candidates, 0, 1.0),
        (job.found, numbers[LAST + 1 : run.found], known, 1.0),
    ):
        row, bound, distance = best_start(run, memory, rows, share, found, bound, distance)
        start = start if row == NONE else offset + row
        s.lu.head.work += len(rows) * (10 + found.ends[3] // 4)
    to_base = squared_length(found.sketch)
    if run.must_load_basis or (known == 0 and distance > to_base):
        start = NONE
    return start, bound


@sparse_routine
def _answer_from_tied(
    s: Simplex, run: Record, job: Job, lp: LinearProgram, start: int, bound: float, number: int
) -> bool:
    """Only an optimum with the tightest bound can be the member's. Try all that have it."""
    if answer_from(s, run, job, lp, start, number):
        return True
    for memory, rows, offset in (
        (job.known, job.candidates, 0),
        (job.found, job.numbers[LAST + 1 : run.found], run.known),
    ):
        for row in rows[: len(rows) * run.moves_optima]:
            is_new = offset + row != start and memory.optima[row].directions > 0
            is_tight = is_new and is_tied(bound_from(run, memory, row, job.differences), bound)
            if is_tight and answer_from(s, run, job, lp, offset + row, number):
                return True
    return False


@sparse_routine
def _load(s: Simplex, run: Record, job: Job, lp: LinearProgram, start: int, number: int) -> None:
    """Give the engine the numbers of `lp` that it lacks, and the start."""
    goes_on = start == run.known + LAST
    run.has_last = False
    if run.varies_matrix:
        run.has_places = reload_matrix(s, lp, job.places, run.has_places)
    if run.varies_costs or s.head.are_costs_shifted or not run.is_loaded:
        load_costs(s, lp.c)
    begin_solve(s, TOLERANCE, run.unit)
    if start != NONE and not goes_on:
        memory, row = memory_of(run, job, start)
        has_factors = start == run.restored and s.lu.head.factorizations == run.factorizations
        run.restored = NONE  # until the copy is complete
        restore(s, snapshot_at(memory, row), has_factors)
        run.origin = run.restored = start
        run.factorizations = s.lu.head.factorizations
        s.head.has_exact_z = not run.varies_costs
    has_new_bounds = run.varies_bounds or not goes_on
    if has_new_bounds:
        run.unit = load_bounds(s, lp)
        begin_solve(s, TOLERANCE, run.unit)
    run.is_loaded = True
    if start == NONE:
        run.origin = NONE
        forget_history(s)
        if job.has_point[number]:
            load_point(s, job.answers.x[number], job.answers.y[number])
        else:
            load_basis(s, job.basis)
            if len(job.values):
                load_values(s, job.values)
    run.misplaced_trust = max(run.misplaced_trust - 1, 0)
    is_trusted = run.misplaced_trust < _MOST_MISPLACED_TRUST and not job.needs_refinement[number]
    s.head.prefers_dual = run.prefers_dual
    s.head.trusts_updates = run.may_trust_updates and is_trusted
    if start != NONE and has_new_bounds:
        follow_bounds(s)
    elif goes_on and not run.varies_matrix:
        s.head.has_updated_x = s.head.has_rough_x


@routine
def _optimize(s: Simplex, run: Record, job: Job, lp: LinearProgram, number: int) -> int:
    """What fails verification, or leans on the tolerance, gets another try."""
    head, is_kept = s.head, False
    outcome = run_crossover(s) if head.phase >= CRASH else OPTIMAL
    for attempt in range(_TRUSTING if head.trusts_updates else _EXACT, _STRICT + 1):
        if outcome == PAUSED:
            break
        head.pause_at_steps = run.most_steps - job.vertices.pivots[number]
        outcome = run_rounds(s)
        job.vertices.pivots[number] += head.pivots
        run.origin = run.origin if head.pivots + head.pushes == 0 else NONE
        if outcome == OPTIMAL:
            is_kept = verify_optimum(s, run, job, lp, number)
            if is_kept:
                give_optimum(run, job, run.known + LAST, number, True)
                break
        elif _certify(s, run, job, lp, outcome, number):
            break
        is_strict = attempt >= _EXACT
        run.misplaced_trust += 0 if is_strict else _FAILURE_WEIGHT + 1
        if attempt < _STRICT and outcome != PAUSED:
            begin_solve(s, STRICT_TOLERANCE if is_strict else TOLERANCE, run.unit)
            s.lu.head.negligible = NEARLY_NOTHING if is_strict else s.lu.head.negligible
            head.has_exact_x = head.has_exact_z = False
    if is_kept and run.reuses_bases:
        remember(s, run, job, lp)
        run.has_last, job.vertices.origin[number] = True, run.origin
    return outcome


@sparse_routine
def _certify(
    s: Simplex, run: Record, job: Job, lp: LinearProgram, outcome: int, number: int
) -> bool:
    """Record a ray if it is a proof. An improving one is left to the run without presolve."""
    answers, causes, basis = job.answers, job.vertices.causes[number], job.found.bases[LAST]
    x, y, z = answers.x[number], answers.y[number], answers.z[number]
    if outcome == INFEASIBLE:
        if run.is_presolved:
            fill(x, 0.0)
        else:
            unload_solution(s, x, y, z, basis)
        if certify_infeasible(s, job.rays, lp, x, y, z, causes, job.presolve, run.is_presolved):
            answers.outcome[number] = IS_INFEASIBLE
    elif outcome == UNBOUNDED:
        if run.is_presolved:
            return True
        unload_solution(s, x, y, z, basis)
        if certify_unbounded(s, lp, x, y, z, causes, job.sums):
            answers.outcome[number] = IS_UNBOUNDED
    return answers.outcome[number] != UNSOLVED
