"""Plans that need no trial: the members pivot from a basis that a `Solver` has at hand."""

import math

import numpy as np

from arclp_fast import steering
from arclp_fast.batch.inputs.stacks import Chunk
from arclp_fast.batch.plan.planning import simplex_chunk_length, suits_kernels
from arclp_fast.batch.routes.pivots import pivots
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.options import Options
from arclp_fast.problem import Problem
from arclp_fast.reoptimize.budget import price_of_vertex
from arclp_fast.reoptimize.pivoting import member_work
from arclp_fast.reoptimize.reoptimizer import Reoptimizer
from arclp_fast.reoptimize.warm_simplex import WarmSimplex
from arclp_fast.result import Basis
from arclp_fast.solver_state import as_basis, slack_basis
from arclp_fast.solving.starting_vertex import solve_to_vertex
from arclp_kernels.arrays import LinearProgram


def can_start_from_basis(draft: Plan) -> bool:
    """Its factors serve only members with the same matrix."""
    options, is_shared = draft.options, "A_values" not in draft.varied
    is_sound = is_shared and not draft.base.is_crossed
    return is_sound and not options.wants_interior and suits_kernels(draft)


def plan_from_basis(
    simplex: WarmSimplex, draft: Plan, stacks: Chunk, work: float, last: Plan | None = None
) -> Plan:
    """`work` is that of a member, if it is known. What the `last` plan has measured still holds."""
    pivoting, price = simplex.as_start(draft.varied), price_of_vertex(draft.base.lp)
    rival = price if last is None else last.rival_work
    if last is not None and last.pivoting is not None:
        pivoting = pivoting._replace(prefers_dual=last.pivoting.prefers_dual)
        price = max(price, last.price)
    work = work or steering.WORK_OF_FIRST_MEMBERS * member_work(draft.base.lp)
    return draft._replace(
        routes=(pivots,),
        reason="the solver has a basis",
        pivoting=pivoting,
        price=price,
        rival_work=rival,
        chunk_length=simplex_chunk_length(draft, stacks, work),
    )


def start_of_probes(
    problem: Problem, lp: LinearProgram, options: Options, own: Reoptimizer, given: Basis | None
) -> tuple[Reoptimizer, Basis]:
    """The solver's `own` basis stays. If it has none, the optimum of its problem becomes that."""
    if given is not None:
        return own if own.stands_at(lp, np.concatenate(given)) else Reoptimizer(given), given
    if not own.has_basis:
        found = solve_to_vertex(problem, options).basis
        own.start_from(*(as_basis(found, problem) if len(found) else slack_basis(problem)))
    return own, as_basis(own.last_basis(problem.A.shape), problem)


def plan_of_probes(
    warm: Reoptimizer, cutoff: float, draft: Plan, stacks: Chunk, workspace: Workspace
) -> tuple[Plan, None]:
    """Each member starts from the basis of `warm`, which the options name too, and has a bound."""
    draft, most = draft._replace(cutoff=cutoff), draft.options.max_iterations
    if not can_start_from_basis(draft):
        return draft._replace(reason="they cannot share the factors of the basis"), None
    simplex = warm.simplex_at(draft.base.lp)
    plan = plan_from_basis(simplex, draft, stacks, 0.0)
    assert plan.pivoting is not None
    pivoting = plan.pivoting._replace(reuses_bases=False, cutoff=cutoff)
    workspace.keep_only(pivoting)
    price = max(plan.price, warm.budget.price) if most is None else math.inf
    return plan._replace(pivoting=pivoting, price=price), None
