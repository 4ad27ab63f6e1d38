"""Makes the plan of a batch. Every choice among routes is made here, by size and counted work."""

import contextlib
import math

from arclp_fast.batch.base import Base, SolvedVertex
from arclp_fast.batch.chunks import ChunkSolver
from arclp_fast.batch.keep import Keep
from arclp_fast.batch.lanes import is_small
from arclp_fast.batch.pivoting import Pivoting
from arclp_fast.batch.plan import Plan, Route
from arclp_fast.batch.result import BatchResult
from arclp_fast.batch.routes import alone, base_optimum, certificates, crossover, lockstep, simplex
from arclp_fast.batch.stacks import Chunk, floats_of_member, member_problem, part_of, size_of
from arclp_fast.options import Options
from arclp_fast.presolve import Reduction, Rules, presolve
from arclp_fast.problem import Problem
from arclp_fast.simplex.engine import UNLIMITED
from arclp_fast.solving.messages import crossed_bounds
from arclp_kernels.arrays import NO_BASIS

#: Taking each member's bounds through presolve and back pays if at most this share is left.
_WORTHWHILE_REDUCTION = 0.85
#: Below this share of what a shared presolve leaves, a member's own gains more than lanes do.
_FAR_SMALLER = 0.15

#: The simplex is tried on this share of the members, but on no more than this many.
_SHARE_TRIED, _MOST_TRIED = 1 / 16, 16
#: Lockstep does this much of the interior method's counted work in the time of one unit.
_GAIN_OF_LOCKSTEP = 4.5
#: A fresh solve also presolves, orders and verifies, which is not counted.
_UNCOUNTED = 1.7
#: Beyond this many fresh solves' work, the simplex hands a member to the single solver.
_PATIENCE = 20

#: Entries and variables of all members of a chunk, which then takes a few hundredths of a second.
_CHUNK_SIZE = 500_000
#: Fewest members in a chunk for lockstep, so that the lanes left idle at its end cost little.
_LOCKSTEP_MEMBERS = 128
#: Least work and fewest members in a chunk for the simplex, to repay factoring the base's basis,
_CHUNK_WORK, _CHUNK_MEMBERS = 2e7, 20
#: unless its arrays would then hold more floats than this.
_CHUNK_FLOATS = 4_000_000


def make_plan(
    problem: Problem, options: Options, keep: Keep, stacks: Chunk
) -> tuple[Plan, BatchResult | None]:
    """Also return the first members' result, if they were solved in making the plan."""
    options = options._replace(threads=1)
    length = _CHUNK_SIZE // (problem.A.nnz + sum(problem.A.shape) + 1)
    plan = Plan(Base(problem, options), options, keep, frozenset(stacks), chunk_length=length)
    if not _suits_kernels(options):
        return plan._replace(reason="only that takes these options"), None
    in_lockstep = _suits_lockstep(plan)
    if (
        options.wants_vertex
        and size_of(stacks)
        and (tried := _try_simplex(plan, stacks, in_lockstep))
    ):
        return tried
    routes: tuple[Route, ...] = ()
    if not (options.wants_vertex or {"c", "A_values"} & plan.varied):
        routes += (base_optimum.answer,)
    if not in_lockstep:
        reason = "they are too large for lockstep, or gain more from a presolve of their own"
        return plan._replace(routes=routes, reason=reason), None
    routes += lockstep.answer, crossover.answer if options.wants_vertex else certificates.answer
    return plan._replace(
        routes=routes,
        reason="they are small enough to be iterated together",
        presolve=_shared_presolve(plan),
        chunk_length=max(length, _LOCKSTEP_MEMBERS),
    ), None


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
    return base.problem.A.nnz < alone.TINY_ENTRIES or not 0 < base.own_presolve_share < _FAR_SMALLER


def _shared_presolve(plan: Plan) -> Reduction | None:
    problem = plan.base.problem
    if "A_values" in plan.varied or not plan.options.presolve or crossed_bounds(problem):
        return None
    with_bounds = plan.varied != {"c"}
    reduction = presolve(plan.base.lp, Rules.BOUND_FREE if with_bounds else Rules.COST_FREE)
    if not isinstance(reduction, Reduction) or reduction.dual_ray is not None:
        return None
    left = len(reduction.lp.c) + len(reduction.lp.row_lower)
    pays = not with_bounds or left <= _WORTHWHILE_REDUCTION * sum(problem.A.shape)
    return reduction if pays else None


def _try_simplex(plan: Plan, stacks: Chunk, in_lockstep: bool) -> tuple[Plan, BatchResult] | None:
    """Pivot on the first members, for at most the work that the interior method would take.

    Both the base's basis and the slacks are tried as the start. None if neither is cheaper.
    """
    problem, options, start = plan.base.problem, plan.options, _first_vertex(plan.base, stacks)
    size = problem.A.nnz + 10 * sum(problem.A.shape) + 100
    interior = max(start.interior_work, 50 * size) / (_GAIN_OF_LOCKSTEP if in_lockstep else 1)
    fresh = _UNCOUNTED * (interior + max(start.simplex_work, 20 * size))
    most_work = int(min(_PATIENCE * (fresh + 1e6), UNLIMITED))
    first = part_of(stacks, range(min(max(int(_SHARE_TRIED * size_of(stacks)), 2), _MOST_TRIED)))
    tried = max(size_of(first) - 1, 1)  # the first member is often the base itself
    is_asked_for = options.method == "simplex" or options.basis is not None
    budget = math.inf if is_asked_for or start.interior_work == 0 else fresh * tried
    reason = "that was asked for" if is_asked_for else "it took less work on the first members"
    plan, best = plan._replace(routes=(simplex.answer,), reason=reason), None
    for basis in [start.basis, NO_BASIS] if len(start.basis) and tried > 2 else [start.basis]:
        pivoting = Pivoting(basis, len(basis) > 0, most_work)
        limited = pivoting._replace(total_work=int(min(budget, UNLIMITED)))
        chunk, left = ChunkSolver(plan._replace(pivoting=limited)).try_routes(first)
        if chunk.simplex_work < budget:
            budget, best = chunk.simplex_work, (pivoting, chunk, left)
    if best is None:
        return None
    wanted = max(_CHUNK_WORK / (budget / tried + 1), _CHUNK_MEMBERS)
    length = max(min(wanted, _CHUNK_FLOATS // floats_of_member(problem, stacks)), 1)
    plan = plan._replace(pivoting=best[0], chunk_length=length)
    with contextlib.closing(ChunkSolver(plan)) as solver:
        return plan, solver.finish(*best[1:])


def _first_vertex(base: Base, stacks: Chunk) -> SolvedVertex:
    """If the base problem has no optimum, the first member stands in for it."""
    if len(base.vertex.basis) == 0:
        with contextlib.suppress(ValueError):  # that member is invalid
            return base.vertex_of(member_problem(base.problem, stacks, 0))
    return base.vertex
