"""Makes the plan of a batch. Every choice among routes is made here, by size and counted work."""

import functools
import math
from collections.abc import Callable

from arclp_fast.batch.inputs.stacks import Chunk, size_of
from arclp_fast.batch.interior.lanes import is_small
from arclp_fast.batch.plan.trial import FIRST_STEPS, Trial, Trials
from arclp_fast.batch.routes.alone import TINY_ENTRIES
from arclp_fast.batch.routes.base_optimum import base_optimum
from arclp_fast.batch.routes.finish import finish
from arclp_fast.batch.routes.interior import in_turn, lockstep
from arclp_fast.batch.routes.near_base import near_base
from arclp_fast.batch.routes.pivots import simplex, unreduced_simplex
from arclp_fast.batch.state.pivoting import BOUNDS
from arclp_fast.batch.state.plan import Plan, Route
from arclp_fast.batch.state.presolves import Presolve, full_presolve
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.options import Options
from arclp_fast.presolve import Reduction, Rules, presolve
from arclp_fast.reoptimize import budget
from arclp_fast.simplex import memory
from arclp_fast.simplex.engine import UNLIMITED
from arclp_fast.solving.race import guessed_iteration_work

#: Taking each member's bounds through presolve and back pays if at most this share is left.
_WORTHWHILE_FOR_LANES = 0.85
#: The full presolve is worth its checks and its failures if it leaves at most this share.
_WORTHWHILE_FULL = 0.92
#: A large member's own presolve and analysis cost about this factor.
_COST_OF_OWN = 1.1
#: With cheaper iterations, lockstep takes less than the Python of a member's pivots and faces.
_LEAST_WORK_NEAR_BASE = 1e5
#: With fewer entries, pivots are too cheap for presolve to repay its way back.
_LEAST_PRESOLVED = 1000
#: Below this share of what a shared presolve leaves, a member's own gains more than lanes do.
_FAR_SMALLER = 0.15

#: Where the simplex has won the base's race, the interior method seldom takes less than this share
#: of its work.
_LEAST_SHARE_OF_WINNER = 0.3

#: Entries and variables of all members of a chunk, which then takes a few hundredths of a second.
_CHUNK_SIZE = 500_000
#: Fewest members in a chunk for lockstep, so that the lanes left idle at its end cost little.
_LOCKSTEP_MEMBERS = 128
#: The work of a chunk for the simplex. A longer one uses its own optima more often,
_CHUNK_WORK = 8e7
#: but its arrays should hold no more floats than this.
_CHUNK_FLOATS = 3_000_000
#: A sequence's chunk starts far from the base, at the cost of up to two fresh solves. So it gets
#: the work of this many, and this many times the floats.
_SEQUENCE_SOLVES, _SEQUENCE_ROOM = 12, 4


def make_plan(draft: Plan, stacks: Chunk, workspace: Workspace) -> tuple[Plan, Trial | None]:
    """Fill in the routes. Also return the first members, if the simplex has begun on them."""
    problem, options = draft.base.problem, draft.options
    length = _CHUNK_SIZE // (problem.A.nnz + sum(problem.A.shape) + 1)
    plan = draft._replace(chunk_length=length)
    if not _suits_kernels(options):
        return plan._replace(reason="only that takes these options"), None
    shared = functools.cache(functools.partial(_shared_presolve, plan))
    in_lockstep = functools.cache(functools.partial(_suits_lockstep, plan))
    # Members with matrices of their own get no route that this rules out.
    first, needs_vertex = None, plan.base.needs_vertex
    if not options.wants_interior and size_of(stacks):
        trials = Trials(plan, stacks, workspace)
        # Members are like the base, so they would lose the race that it has lost.
        plan = plan._replace(races=trials.start.interior_work == 0)
        may_presolve = problem.A.nnz >= _LEAST_PRESOLVED and not trials.has_few_parameters
        may_presolve &= not needs_vertex
        if trial := _best_trial(plan, trials, shared() if may_presolve else None, in_lockstep):
            return _for_simplex(plan, trials, trial, stacks), trial
        first = trials.salvage
    plan = _for_interior(plan, shared, in_lockstep())
    if needs_vertex:  # which the other interior routes never reach
        plan = plan._replace(
            routes=tuple(each for each in plan.routes if each in (lockstep, finish))
        )
    return plan, first


def _for_interior(plan: Plan, shared: Callable[[], Reduction | None], in_lockstep: bool) -> Plan:
    options = plan.options
    routes: tuple[Route, ...] = ()
    if not (options.wants_vertex or {"c", "A_values"} & plan.varied):
        routes += (base_optimum,)
    reason = "they are too large for lockstep, or gain more from a presolve of their own"
    # Where the simplex has won the base's race, it should get each member's too.
    is_interior = options.wants_interior or not (options.wants_vertex or plan.races)
    is_shared = options.time_limit is None and "A_values" not in plan.varied
    if not (in_lockstep or (is_interior and is_shared)):
        return plan._replace(routes=routes, reason=reason)
    lp, reduction = plan.base.lp, shared()
    full = full_presolve(lp, plan.varied) if _may_presolve(plan) else None
    general = (
        Presolve(reduction.lp, reduction) if reduction and len(reduction.model.steps) else None
    )
    presolves = _worthwhile(full, general, Presolve(lp), _WORTHWHILE_FULL)
    if is_shared and _suits_near_base(options, presolves[0]):
        routes, plan = (*routes, near_base), plan._replace(near_presolves=presolves)
    if not in_lockstep:
        most = _COST_OF_OWN * budget.size((full or presolves[-1]).lp)
        return plan._replace(
            routes=(*routes, in_turn, finish),
            reason=reason,
            presolves=tuple(each for each in presolves if budget.size(each.lp) <= most),
        )
    if reduction is None or not _repays_lanes(plan, reduction):
        presolves = _worthwhile(full, None, presolves[-1], _WORTHWHILE_FOR_LANES)
    return plan._replace(
        routes=(*routes, lockstep, finish),
        reason="they are small enough to be iterated together",
        presolves=presolves,
        chunk_length=max(plan.chunk_length, _LOCKSTEP_MEMBERS),
    )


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
    return is_plain and guessed_iteration_work(presolve.lp) >= _LEAST_WORK_NEAR_BASE


def _suits_kernels(options: Options) -> bool:
    return (
        options.method in ("arc", "simplex", "auto")
        and options.backend in ("auto", "native")
        and not (options.verbose or options.callback)
        and 0 not in (options.max_iterations, options.time_limit)
    )


def _suits_lockstep(plan: Plan) -> bool:
    base = plan.base
    if plan.options.method not in ("arc", "auto") or not is_small(base.lp):
        return False
    return base.problem.A.nnz < TINY_ENTRIES or not 0 < base.own_presolve_share < _FAR_SMALLER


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
    return plan.varied == {"c"} or left <= _WORTHWHILE_FOR_LANES * sum(plan.base.problem.A.shape)


def _fresh_work(plan: Plan, trials: Trials, interior: float, in_lockstep: bool) -> float:
    """Of a member that the interior method solves, given that method's counted work."""
    lp, start = plan.base.lp, trials.start
    work = budget.price_of_interior(lp, interior, in_lockstep)
    if plan.options.wants_vertex:
        pushing = start.simplex_work if start.interior_work else 0.0
        work += budget.price_of_crossover(lp, pushing, in_lockstep)
    return work


def _best_trial(
    plan: Plan, trials: Trials, shared: Reduction | None, in_lockstep: Callable[[], bool]
) -> Trial | None:
    """The simplex gets the work that the interior method would take."""
    warm, interior = trials.prepared(shared), trials.start.interior_work
    if plan.options.method == "simplex":
        return trials.best(warm, math.inf)
    if interior == 0:
        # Predicting the work takes an ordering, which members that need few pivots are spared.
        by_size = _fresh_work(plan, trials, 0.0, is_small(plan.base.lp))
        least = max(by_size, _LEAST_SHARE_OF_WINNER * trials.start.simplex_work)
        if trial := trials.best(warm, least):
            return trial
        interior = plan.base.predicted_interior_work
    return trials.best(warm, _fresh_work(plan, trials, interior, in_lockstep()))


def _for_simplex(plan: Plan, trials: Trials, trial: Trial, stacks: Chunk) -> Plan:
    pivoting, start = trial.pivoting, trials.start
    if pivoting.known is not None and (found := trial.chunk.found) and len(found.optima):
        # These optima are known from here on, which takes the row LAST out of their numbers.
        trial.chunk.origin -= trial.chunk.origin > len(pivoting.known.optima)
        known, trial.chunk.found = memory.joined(pivoting.known, found), None
        pivoting = pivoting._replace(known=known)
    fresh = _fresh_work(plan, trials, start.interior_work or start.simplex_work, False)
    allowance = int(min(max(fresh, 2 * trial.work), UNLIMITED // 8))
    length = simplex_chunk_length(plan, stacks, trial.work)
    first_credit = budget.FIRST_CREDIT * allowance
    if length < size_of(stacks) and trials.is_sequence:
        length = simplex_chunk_length(plan, stacks, trial.work / FIRST_STEPS, fresh)
        first_credit = allowance // 2  # the way from the base is seldom the shorter
    is_asked_for = plan.options.method == "simplex"
    return plan._replace(
        routes=(simplex, unreduced_simplex)[: 1 + (pivoting.presolve is not None)],
        reason="that was asked for" if is_asked_for else "it took less work on the first members",
        pivoting=pivoting._replace(allowance=allowance, first_credit=first_credit),
        basis=start.basis,
        rival_work=trial.rival_work,
        chunk_length=length,
    )


def simplex_chunk_length(plan: Plan, stacks: Chunk, work: float, to_start: float = 0.0) -> float:
    """For members that take this work each, after a fresh solve's work `to_start` a sequence."""
    # Scratch for the answers counts less, since most of it is never written.
    width = sum(rows.shape[1] for rows in stacks.values()) + sum(plan.base.problem.A.shape) / 2
    most = _CHUNK_FLOATS / max(width, 1)
    for_sequence = min(_SEQUENCE_SOLVES * to_start / (work + 1), _SEQUENCE_ROOM * most)
    return max(min(_CHUNK_WORK / (work + 1), most), for_sequence, 1)
