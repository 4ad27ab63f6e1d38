"""The simplex methods on one member after another, in one set of arrays.

An optimal basis stays primal feasible under new costs and dual feasible under new bounds, so a
similar member needs few pivots from it, and its factors stay valid. Each member goes through:

    remembered optima → presolve → pivots → postsolve → verify → remember

A remembered basis is often still optimal, which ends the member at no pivot.
"""

from arclp_kernels.arrays import Integers, LinearProgram, Record, Records, Statuses, signed
from arclp_kernels.batch.certificates import (
    certify_infeasible,
    certify_unbounded,
)
from arclp_kernels.batch.differences import list_differences
from arclp_kernels.batch.in_turn import fixes_the_same, optimize_in_turn
from arclp_kernels.batch.loading import load_start
from arclp_kernels.batch.members import (
    IS_CUT_OFF,
    IS_INFEASIBLE,
    IS_STOPPED,
    IS_UNBOUNDED,
    UNSOLVED,
    member,
)
from arclp_kernels.batch.memory import MOST_LISTED
from arclp_kernels.batch.optima import (
    answer_from,
    give_optimum,
    remember,
    varies_only_bounds,
    verify_optimum,
)
from arclp_kernels.batch.run import LAST, Job, Starts, credit_after
from arclp_kernels.batch.starts import (
    bound_from,
    choose_start,
    is_tied,
)
from arclp_kernels.jit import dense_routine, fixed_kernel, routine, sparse_routine
from arclp_kernels.jit.reference import by_reference
from arclp_kernels.jit.struct import Table
from arclp_kernels.linalg.vectors import fill
from arclp_kernels.presolve.bounds import replay_bounds
from arclp_kernels.presolve.costs import replay_costs
from arclp_kernels.simplex.bounding import run_to_cutoff
from arclp_kernels.simplex.crossover import load_values, run_crossover
from arclp_kernels.simplex.lu.solve import NEARLY_NOTHING
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.misses import BY_ROUNDING, BY_VERIFIER, magnify_misses
from arclp_kernels.simplex.new_bounds import follow_bounds
from arclp_kernels.simplex.new_matrix import reload_matrix
from arclp_kernels.simplex.optimize import remove_shifts, run_rounds
from arclp_kernels.simplex.progress import should_pause
from arclp_kernels.simplex.solution import compute_reduced_costs
from arclp_kernels.simplex.state import (
    CRASH,
    CUT_OFF,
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
    load_basis,
    load_bounds,
    load_costs,
    load_point,
    unload_solution,
)
from arclp_kernels.verify.solution import clip_and_price

#: The tries at a member: on updated values, on exact ones, at a stricter tolerance, and after its
#: misses have been magnified and mended.
_TRUSTING, _EXACT, _STRICT, _MENDED = range(4)
#: A member has come back to its own optimum if it takes no more pivots from there.
_PIVOTS_OF_RETURN = 2
#: A failed try on updated values costs as much as this many save. After a few in a row, only every
#: so many members try.
_FAILURE_WEIGHT, _MOST_MISPLACED_TRUST = 3, 12


@fixed_kernel
def solve_by_simplex(
    table: Table, runs: Records, all_starts: Starts, whole_job: Job, queue: Integers
) -> None:
    """Solve the members in `queue`, until one takes more work than the run's credit.

    A further call goes on after that member, or where an exception ended the first.
    """
    s, run = open_simplex(table), runs[0]
    starts, job = by_reference(all_starts), by_reference(whole_job)
    run.has_given_up, run.restored = False, NONE  # more room comes without the old factors
    while run.place < len(queue) and not run.has_given_up:
        before, granted = s.lu.head.work, int(run.credit * run.price)
        s.head.pause_at_steps, s.head.pause_at_work = run.most_steps, before + granted
        should_pause(s)
        outcome = _solve_member(s, run, starts, job, queue[run.place])
        run.has_given_up = outcome == PAUSED and s.lu.head.work >= s.head.pause_at_work
        spent = s.lu.head.work - before
        run.credit = credit_after(run.credit, spent / run.price, run.most_credit)
        run.place, run.must_load_basis = run.place + 1, False


@sparse_routine
def _solve_member(s: Simplex, run: Record, starts: Starts, job: Job, number: int) -> int:
    lp, answers, presolve = member(job.members, number), job.answers, job.presolve
    s.lu.head.work += len(lp.c) + len(lp.row_lower)
    if job.vertices.origin[number] >= run.known:  # from a try that was cut short
        job.vertices.origin[number] = NONE
    start, found, favourite = NONE, starts.differences, job.vertices.origin[number]
    if run.is_probing:
        start = 0
    if run.reuses_bases:
        list_differences(starts.varies, lp, starts.base, found)
    chooses = run.reuses_bases and not job.has_basis[number]
    if (
        job.has_basis[number]
        and run.has_last
        and _are_equal(job.vertices.basis[number], starts.found.bases[LAST])
    ):
        start = run.known + LAST
    may_move = chooses and varies_only_bounds(run) and found.ends[2] <= MOST_LISTED
    if len(job.turns.costs) and run.reuses_bases and not fixes_the_same(lp, starts.base, found):
        may_move, job.needs_refinement[number] = False, True  # which keeps its optimum unmoved too
    if (
        may_move
        and favourite != NONE
        and answer_from(s, run, starts, job, lp, signed(favourite), number)
    ):
        run.returns += favourite > 0
        return OPTIMAL
    if chooses:
        start, bound = choose_start(s, run, starts, job.vertices.origin[number : number + 1])
        if (
            may_move
            and start != NONE
            and _answer_from_tied(s, run, starts, job, lp, start, bound, number)
        ):
            return OPTIMAL
    run.uses += start > run.known + LAST
    is_at_home = favourite > 0 and favourite == (run.origin if start == run.known + LAST else start)
    s.lu.head.work += run.member_work
    answers.outcome[number], job.vertices.origin[number] = UNSOLVED, NONE
    if run.is_presolved:
        if run.varies_bounds and not replay_bounds(presolve.model, lp, presolve.lp):
            return FAILED
        if run.varies_costs:
            replay_costs(presolve.model, lp.c, presolve.lp.c)
    _load(s, run, starts, job, presolve.lp if run.is_presolved else lp, start, number)
    outcome = _optimize(s, run, starts, job, lp, number)
    run.returns += is_at_home and job.vertices.pivots[number] <= _PIVOTS_OF_RETURN
    return outcome


@dense_routine
def _are_equal(basis: Statuses, other: Statuses) -> bool:
    differs = False
    for j in range(len(basis)):
        differs |= basis[j] != other[j]
    return not differs


@sparse_routine
def _answer_from_tied(
    s: Simplex,
    run: Record,
    starts: Starts,
    job: Job,
    lp: LinearProgram,
    start: int,
    bound: float,
    number: int,
) -> bool:
    """Only an optimum with the tightest bound can be the member's. Try all that have it."""
    if answer_from(s, run, starts, job, lp, start, number):
        return True
    for memory, rows, offset in (
        (starts.known, starts.candidates, 0),
        (starts.found, starts.numbers[LAST + 1 : run.found], run.known),
    ):
        for row in rows[: len(rows) * run.moves_optima]:
            is_new = offset + row != start and memory.optima[row].directions > 0
            is_tight = is_new and is_tied(bound_from(run, memory, row, starts.differences), bound)
            if is_tight and answer_from(s, run, starts, job, lp, offset + row, number):
                return True
    return False


@sparse_routine
def _load(
    s: Simplex, run: Record, starts: Starts, job: Job, lp: LinearProgram, start: int, number: int
) -> None:
    """Give the engine the numbers of `lp` that it lacks, and the start."""
    if run.varies_matrix:
        run.has_places = reload_matrix(s, lp, job.places, run.has_places)
    load_start(s, run, starts, lp, start, run.varies_costs or not run.is_loaded, run.varies_bounds)
    if start == NONE and job.has_point[number]:
        load_point(s, job.answers.x[number], job.answers.y[number])
    elif start == NONE and job.has_basis[number] and not run.must_load_basis:
        load_basis(s, job.vertices.basis[number])
    elif start == NONE:
        load_basis(s, starts.basis)
        if len(starts.values):
            load_values(s, starts.values)
    run.misplaced_trust = max(run.misplaced_trust - 1, 0)
    is_trusted = run.misplaced_trust < _MOST_MISPLACED_TRUST and not job.needs_refinement[number]
    # An optimum that is to be moved needs all its digits, or its small rows come out unbalanced.
    s.head.trusts_updates = run.may_trust_updates and is_trusted and not run.moves_optima


@routine
def _optimize(
    s: Simplex, run: Record, starts: Starts, job: Job, lp: LinearProgram, number: int
) -> int:
    """What fails verification, or leans on the tolerance, gets another try."""
    head, is_kept = s.head, False
    outcome = run_crossover(s) if head.phase >= CRASH else OPTIMAL
    for attempt in range(_TRUSTING if head.trusts_updates else _EXACT, _MENDED + 1):
        if outcome == PAUSED:
            break
        head.pause_at_steps = run.most_steps - job.vertices.pivots[number]
        outcome = _probe(s, run, job, lp, number) if run.is_probing else run_rounds(s)
        job.vertices.pivots[number] += head.pivots
        is_stopped = run.has_limit and outcome == PAUSED and head.pivots >= head.pause_at_steps
        if run.is_probing and (is_stopped or outcome == CUT_OFF):
            _give_basis_reached(s, run, starts, job, lp, number)
            job.answers.outcome[number] = IS_STOPPED if is_stopped else IS_CUT_OFF
            break
        run.origin = run.origin if head.pivots + head.pushes == 0 else NONE
        if outcome == OPTIMAL:
            excused = BY_ROUNDING if attempt == _MENDED else BY_VERIFIER
            is_kept = verify_optimum(s, run, starts, job, lp, number, excused)
            if is_kept and len(job.turns.costs):
                is_kept = optimize_in_turn(s, run, starts, job, lp, number)
                if not is_kept:
                    return FAILED
            if is_kept:
                give_optimum(run, starts, job, run.known + LAST, number, True)
                break
        elif _certify(s, run, starts, job, lp, outcome, number):
            break
        is_strict = attempt >= _EXACT
        run.misplaced_trust += 0 if is_strict else _FAILURE_WEIGHT + 1
        if attempt < _STRICT and outcome != PAUSED:
            begin_solve(s, STRICT_TOLERANCE if is_strict else TOLERANCE, run.unit)
            s.lu.head.negligible = NEARLY_NOTHING if is_strict else s.lu.head.negligible
            head.has_exact_x = head.has_exact_z = False
        elif attempt == _MENDED or outcome != OPTIMAL or not _mend(s, run, job, lp, number):
            break
    if is_kept and run.reuses_bases:
        remember(s, run, starts, job, lp, number)
        run.has_last, job.vertices.origin[number] = True, run.origin
    return outcome


@sparse_routine
def _mend(s: Simplex, run: Record, job: Job, lp: LinearProgram, number: int) -> bool:
    """Pivot on the magnified misses, and load the member again. False unless that succeeds.

    In a loop, one solver's rounding is the next one's data, and such misses come in hundreds.
    """
    if not magnify_misses(s, BY_ROUNDING, False):
        return False
    s.head.pause_at_steps = run.most_steps - job.vertices.pivots[number]
    outcome, own = run_rounds(s), job.presolve.lp if run.is_presolved else lp
    job.vertices.pivots[number], run.origin = job.vertices.pivots[number] + s.head.pivots, NONE
    load_costs(s, own.c)
    begin_solve(s, TOLERANCE, load_bounds(s, own))
    s.head.has_rough_x, s.lu.head.negligible = False, NEARLY_NOTHING
    follow_bounds(s)
    return outcome == OPTIMAL


@routine
def _probe(s: Simplex, run: Record, job: Job, lp: LinearProgram, number: int) -> int:
    bound, offset, x, y = (
        job.vertices.bound,
        job.members.offset[number],
        job.x,
        job.answers.y[number],
    )
    outcome = run_to_cutoff(s, lp, run.cutoff - offset, run.most_steps, x, y, job.sums)
    bound[number] = max(bound[number], s.head.bound + offset)
    return outcome


@sparse_routine
def _give_basis_reached(
    s: Simplex, run: Record, starts: Starts, job: Job, lp: LinearProgram, number: int
) -> None:
    """With its duals, and with its point put within the bounds."""
    x, y, z = job.answers.x[number], job.answers.y[number], job.answers.z[number]
    if run.keeps[2] or run.keeps[3]:
        remove_shifts(s)
        compute_reduced_costs(s)
    basis = job.vertices.basis[number] if run.keeps[3] else starts.found.bases[LAST]
    unload_solution(s, x, y, z, basis)
    job.answers.objective[number] = clip_and_price(lp, 1.0, x) + job.members.offset[number]


@sparse_routine
def _certify(
    s: Simplex, run: Record, starts: Starts, job: Job, lp: LinearProgram, outcome: int, number: int
) -> bool:
    """Record a ray if it is a proof. An improving one is left to the run without presolve."""
    answers, causes, basis = job.answers, job.vertices.causes[number], starts.found.bases[LAST]
    x, y, z = answers.x[number], answers.y[number], answers.z[number]
    if outcome == INFEASIBLE:
        if run.is_presolved:
            fill(x, 0.0)
        else:
            unload_solution(s, x, y, z, basis)
        if certify_infeasible(s, lp, x, y, z, causes, job.presolve, run.is_presolved):
            answers.outcome[number] = IS_INFEASIBLE
    elif outcome == UNBOUNDED:
        if run.is_presolved:
            return True
        unload_solution(s, x, y, z, basis)
        if certify_unbounded(s, lp, x, y, z, causes, job.sums):
            answers.outcome[number] = IS_UNBOUNDED
    return answers.outcome[number] != UNSOLVED
