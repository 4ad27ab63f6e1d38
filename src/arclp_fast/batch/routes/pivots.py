"""The simplex methods alone, each member from the nearest remembered optimum.

A member that is too far for them is solved afresh, and its basis gives the next ones a new start.
That serves a sweep, in which a chunk begins far from the base. If the next ones are too far as
well, ever more are passed on between such tries.
"""

import numpy as np

from arclp_fast.batch import route_names
from arclp_fast.batch.inputs.stacks import member_problem
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.reoptimize.budget import Budget
from arclp_fast.reoptimize.warm_simplex import WarmSimplex
from arclp_fast.solving.starting_vertex import solve_to_vertex
from arclp_kernels.arrays import Integers


def pivots(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    assert plan.pivoting is not None
    if len(queue):
        chunk.name_route(queue, route_names.of_pivots(plan.pivoting.has_start))
        ordered = _in_order(plan, chunk, queue)
        with (
            chunk.within(plan.options.time_limit),
            workspace.borrow_simplex(plan.pivoting, len(queue)) as simplex,
        ):
            before = simplex.engine.work
            _pivot(plan, chunk, ordered, simplex)
            chunk.simplex_work += simplex.engine.work - before
            if plan.collects_optima:
                chunk.found, chunk.returns = simplex.worth_keeping, simplex.returns
    return chunk.unanswered(queue)


def _in_order(plan: Plan, chunk: OpenChunk, queue: Integers) -> Integers:
    """Members that prefer the same start follow one another, which saves setting it up."""
    if chunk.has_basis.any():
        bases = chunk.vertices.basis
        return queue[bases.view(f"S{bases.shape[1]}")[queue, 0].argsort(kind="stable")]
    if plan.favourites is None:
        return queue
    # Short keys get a radix sort, and there are fewer optima than they can number. Members without
    # a favourite come last, when it is known whether theirs are worth remembering.
    return queue[chunk.origin[queue].astype(np.uint16).argsort(kind="stable")]


def _pivot(plan: Plan, chunk: OpenChunk, queue: Integers, simplex: WarmSimplex) -> None:
    assert plan.pivoting is not None
    task, budget = chunk.task(plan.options), Budget(plan.price, plan.first_credit)
    while len(queue := simplex.take(task, queue, budget)):
        budget.give_way()
        far, queue = queue[: budget.rest + 1], queue[budget.rest + 1 :]
        chunk.is_far[far] = True
        # Only a member that another follows is worth a basis.
        if len(queue) and plan.pivoting.reuses_bases:
            member = member_problem(plan.base.problem, chunk.stacks, far[-1])
            vertex = solve_to_vertex(member, plan.options, races=plan.races)
            basis, values = vertex.start_in(plan.pivoting.presolve)
            if len(basis):
                simplex.take(task, far[-1:], Budget(plan.price), basis, values)
