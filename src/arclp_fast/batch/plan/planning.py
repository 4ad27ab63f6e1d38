"""Makes the plan of a batch. Every choice among routes is made here, by size and counted work."""

import functools
import math
from collections.abc import Callable

from arclp_fast import steering
from arclp_fast.batch.inputs.stacks import Chunk, size_of
from arclp_fast.batch.interior.lanes import is_small
from arclp_fast.batch.plan import likeness
from arclp_fast.batch.plan.trial import Trial, Trials
from arclp_fast.batch.routes.base_optimum import base_optimum
from arclp_fast.batch.routes.finish import finish
from arclp_fast.batch.routes.lockstep import lockstep
from arclp_fast.batch.routes.near_base import near_base
from arclp_fast.batch.routes.pivots import pivots
from arclp_fast.batch.routes.shaped import shaped
from arclp_fast.batch.state.plan import Plan, Route
from arclp_fast.batch.state.presolves import Presolve, full_presolve
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.options import Options
from arclp_fast.presolve import Reduction, Rules, presolve
from arclp_fast.reoptimize import budget
from arclp_fast.reoptimize.pivoting import BOUNDS
from arclp_fast.shapes.choosing import shape_of
from arclp_fast.shapes.network import NetworkShape
from arclp_fast.simplex import memory
from arclp_fast.solving.race import guessed_iteration_work
from arclp_fast.solving.shaped import solve_within_price


def make_plan(draft: Plan, stacks: Chunk, workspace: Workspace) -> tuple[Plan, Trial | None]:
    """Fill in the routes. Also return the first members, if the simplex has begun on them."""
    problem, options = draft.base.problem, draft.options
    length = steering.CHUNK_SIZE // (problem.A.nnz + sum(problem.A.shape) + 1)
    plan = draft._replace(chunk_length=length)
    if not suits_kernels(plan):
        return plan._replace(reason="only that takes these options"), None
    if size_of(stacks) and _may_use_shape(plan) and (by_shape := _for_shape(plan, stacks)):
        return by_shape, None
    shared = functools.cache(functools.partial(_shared_presolve, plan))
    in_lockstep = options.method != "simplex" and is_small(plan.base.lp)
    first, needs_vertex = None, plan.base.needs_vertex
    if not options.wants_interior and size_of(stacks):
        trials = Trials(plan, stacks, workspace)
        # Members are like the base, so they would lose the race that it has lost.
        plan = plan._replace(races=trials.start.interior_work == 0)
        may_presolve = (
            problem.A.nnz >= steering.LEAST_ENTRIES_TO_PRESOLVE and not trials.has_few_parameters
        )
        may_presolve &= not needs_vertex and plan.base.later is None
        if trial := _best_trial(plan, trials, shared() if may_presolve else None, in_lockstep):
            return _for_simplex(plan, trials, trial, stacks), trial
        first = trials.salvage
    plan = _for_interior(plan, shared, in_lockstep)
    if needs_vertex:  # which the other interior routes never reach
        plan = plan._replace(
            routes=tuple(each for each in plan.routes if each in (lockstep, finish))
        )
    return plan, first


def _may_use_shape(plan: Plan) -> bool:
    """In a series, a small member does better to go back to its own optimum."""
    is_small = plan.base.problem.A.nnz < steering.LEAST_ENTRIES_TO_KEEP_SHAPE
    keeps_optima = plan.collects_optima and is_small and "A_values" not in plan.varied
    is_plain = plan.options.basis is None and plan.base.later is None
    return plan.strategy.races and is_plain and not keeps_optima


def _for_shape(plan: Plan, stacks: Chunk) -> Plan | None:
    """A network's chunks start from the base's tree, if there are several, and if that is found."""
    base = plan.base
    if (shape := shape_of(base.lp, "A_values" in plan.varied)) is None:
        return None
    price, length = budget.price_of_vertex(base.lp), shaped_chunk_length(plan, stacks)
    plan = plan._replace(shape=shape, price=price, chunk_length=length, reason="they have a shape")
    if not isinstance(shape, NetworkShape):
        return plan._replace(routes=(shaped, finish))
    if length < size_of(stacks) and plan.options.time_limit is None and not base.is_crossed:
        engine = shape.new_engine()
        solve_within_price(engine, base.lp, 0.0, plan.options.tol, base.predict_interior_work)
        if engine.is_paused:
            return None
        plan = plan._replace(shape=engine.saved(), price=max(price, engine.work))
    return plan._replace(routes=(shaped,))


def shaped_chunk_length(plan: Plan, stacks: Chunk) -> float:
    lp = plan.base.lp
    least = steering.SHAPED_CHUNK_SIZE / (len(lp.c) + len(lp.row_lower) + len(lp.A.index) + 1)
    length = max(least, size_of(stacks) / steering.SHAPED_CHUNKS)
    return max(min(length, _most_members(plan, stacks)), 1.0)


def _most_members(plan: Plan, stacks: Chunk) -> float:
    """That a chunk has room for. Scratch for the answers counts less: most is never written."""
    width = sum(rows.shape[1] for rows in stacks.values()) + sum(plan.base.problem.A.shape) / 2
    return float(steering.CHUNK_FLOATS / max(width, 1))


def _for_interior(plan: Plan, shared: Callable[[], Reduction | None], in_lockstep: bool) -> Plan:
    options = plan.options
    routes: tuple[Route, ...] = ()
    if not (options.wants_vertex or {"c", "A_values"} & plan.varied):
        routes += (base_optimum,)
    alone = plan._replace(routes=routes, reason="they are too large for lockstep")
    # Where the simplex has won the base's race, it should get each member's too.
    is_interior = options.wants_interior or not (options.wants_vertex or plan.races)
    is_shared = options.time_limit is None and "A_values" not in plan.varied
    if not (in_lockstep or (is_interior and is_shared)):
        return alone
    lp, reduction = plan.base.lp, shared()
    full = full_presolve(lp, plan.varied) if _may_presolve(plan) else None
    has_steps = reduction and len(reduction.model.steps)
    general = Presolve(reduction.lp, reduction) if reduction and has_steps else None
    presolves = _worthwhile(full, general, Presolve(lp), steering.FULL_PRESOLVE_SHARE)
    if is_shared and _suits_near_base(options, presolves[0]):
        routes, plan = (*routes, near_base), plan._replace(near_presolves=presolves)
    if in_lockstep:
        plan = plan._replace(chunk_length=max(plan.chunk_length, steering.LOCKSTEP_MEMBERS))
        if reduction is None or not _repays_lanes(plan, reduction):
            presolves = _worthwhile(full, None, presolves[-1], steering.SHARED_PRESOLVE_SHARE)
    # A presolve can make a large problem small enough.
    if not (small := tuple(each for each in presolves if is_small(each.lp))):
        return plan._replace(routes=routes + (finish,) * (near_base in routes), reason=alone.reason)
    reason = "they are small enough to be iterated together"
    return plan._replace(routes=(*routes, lockstep, finish), reason=reason, presolves=small)


def _worthwhile(
    full: Presolve | None,
    general: Presolve | None,
    given: Presolve,
    share: float,
) -> tuple[Presolve, ...]:
    """The full presolve must leave at most this `share` of what the next one does."""
    weaker = (general, given) if general else (given,)
    is_worthwhile = full and budget.size(full.lp) <= share * budget.size(weaker[0].lp)
    return (full, *weaker) if full and is_worthwhile else weaker


def _suits_near_base(options: Options, presolve: Presolve) -> bool:
    """A count of iterations that the user names is for the whole problem."""
    is_plain = options.wants_interior and options.max_iterations is None
    return is_plain and guessed_iteration_work(presolve.lp) >= steering.LEAST_WORK_NEAR_BASE


def suits_kernels(plan: Plan) -> bool:
    options, later = plan.options, plan.base.later
    return (
        not (later and later.leeway)
        and options.method in ("arc", "simplex", "auto")
        and options.backend in ("auto", "native")
        and not (options.verbose or options.callback)
        and 0 not in (options.max_iterations, options.time_limit)
    )


def _may_presolve(plan: Plan) -> bool:
    is_shared = "A_values" not in plan.varied
    return is_shared and plan.options.presolve and not plan.base.is_crossed


def _shared_presolve(plan: Plan) -> Reduction | None:
    if not _may_presolve(plan):
        return None
    rules = Rules.BOUND_FREE if plan.varied & BOUNDS else Rules.COST_FREE
    reduction = presolve(plan.base.lp, rules)
    if not isinstance(reduction, Reduction) or reduction.dual_ray is not None:
        return None
    return reduction.trimmed()


def _repays_lanes(plan: Plan, reduction: Reduction) -> bool:
    left = len(reduction.lp.c) + len(reduction.lp.row_lower)
    return plan.varied == {"c"} or left <= steering.SHARED_PRESOLVE_SHARE * sum(
        plan.base.problem.A.shape
    )


def _fresh_work(plan: Plan, trials: Trials, interior: float, in_lockstep: bool) -> float:
    """Of a member that the interior method solves, given that method's counted work."""
    lp, start = plan.base.lp, trials.start
    work = budget.price_of_interior(lp, interior, in_lockstep)
    if plan.options.wants_vertex:
        pushing = start.simplex_work if start.interior_work else 0.0
        work += budget.price_of_crossover(lp, pushing, in_lockstep)
    return work


def _best_trial(
    plan: Plan, trials: Trials, shared: Reduction | None, in_lockstep: bool
) -> Trial | None:
    """The simplex gets the work that the interior method would take."""
    warm, interior = trials.prepared(shared), trials.start.interior_work
    if plan.options.method == "simplex":
        return trials.best(warm, math.inf)
    if interior == 0:
        # Predicting the work takes an ordering, which members that need few pivots are spared.
        by_size = _fresh_work(plan, trials, 0.0, in_lockstep)
        least = max(by_size, steering.LEAST_SHARE_OF_WINNER * trials.start.simplex_work)
        if trial := trials.best(warm, least):
            return trial
        interior = plan.base.predict_interior_work()
    return trials.best(warm, _fresh_work(plan, trials, interior, in_lockstep))


def _for_simplex(plan: Plan, trials: Trials, trial: Trial, stacks: Chunk) -> Plan:
    pivoting, start = trial.pivoting, trials.start
    if pivoting.known is not None and (found := trial.chunk.found) and len(found.optima):
        # These optima are known from here on, which takes the row LAST out of their numbers.
        trial.chunk.origin -= trial.chunk.origin > len(pivoting.known.optima)
        known, trial.chunk.found = memory.joined(pivoting.known, found), None
        pivoting = pivoting._replace(known=known)
    fresh = _fresh_work(plan, trials, start.interior_work or start.simplex_work, False)
    length, first_credit = simplex_chunk_length(plan, stacks, trial.work), steering.FIRST_CREDIT
    if length < size_of(stacks) and likeness.is_sequence(plan.base.problem, stacks):
        step = trial.work / steering.SEQUENCE_FIRST_STEPS
        length = simplex_chunk_length(plan, stacks, step, fresh)
        first_credit = steering.SEQUENCE_FIRST_CREDIT
    is_asked_for = plan.options.method == "simplex"
    return plan._replace(
        routes=(pivots,) if pivoting.presolve is None else (pivots, finish),
        reason="that was asked for" if is_asked_for else "it took less work on the first members",
        pivoting=pivoting,
        price=max(fresh, 2 * trial.work),
        first_credit=first_credit,
        rival_work=trial.rival_work,
        chunk_length=length,
    )


def simplex_chunk_length(plan: Plan, stacks: Chunk, work: float, to_start: float = 0.0) -> float:
    """For members that take this work each, after a fresh solve's work `to_start` a sequence."""
    most = _most_members(plan, stacks)
    for_sequence = min(
        steering.SEQUENCE_SOLVES * to_start / (work + 1), steering.SEQUENCE_ROOM * most
    )
    return max(min(steering.CHUNK_WORK / (work + 1), most), for_sequence, 1)
