"""What other routes leave to the simplex methods on the problem as given.

That is a vertex, a doubt or a ray after the interior method, and a member that the shared presolve
does not fit. Each starts from its interior point, or else from the base, and so affects no other.
That takes a small part of a single solve's time.
"""

import numpy as np

from arclp_fast import steering
from arclp_fast.batch import route_names
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.reoptimize.budget import Budget, price_of_vertex
from arclp_fast.reoptimize.pivoting import Pivoting
from arclp_fast.solving.evidence import agreement, cost_unit_of
from arclp_kernels.arrays import NO_BASIS, Integers
from arclp_kernels.batch.members import IS_OPTIMAL, SEEMS_WITHOUT_OPTIMUM, UNSOLVED


def finish(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    answers, has_point = chunk.answers, chunk.has_point[queue]
    if plan.has_vertices:
        _pivot(plan, chunk, queue[~chunk.is_far[queue]], workspace)
        chunk.name_route(queue[has_point], route_names.LOCKSTEP_AND_CROSSOVER)
        return chunk.unanswered(queue)
    has_diverged = answers.outcome[queue] == SEEMS_WITHOUT_OPTIMUM
    if len(due := queue[has_point | has_diverged]) == 0:
        return queue
    doubted, diverged = queue[has_point], queue[has_diverged]
    tables = answers.objective, answers.x, answers.y, answers.z
    interior = [table[doubted] for table in tables]
    _pivot(plan, chunk, due, workspace)
    chunk.name_route(doubted, route_names.SETTLED)
    # Where the vertex has the interior point's objective, the member keeps that point.
    units = cost_unit_of(chunk.members.c.take(doubted, axis=0, mode="clip"))  # it may have one row
    sizes = np.maximum(np.abs(interior[0] - chunk.members.offset[doubted]), units)
    agrees = np.abs(answers.objective[doubted] - interior[0]) <= agreement(plan.options.tol) * sizes
    agrees &= answers.outcome[doubted] == IS_OPTIMAL
    for table, rows in zip(tables, interior, strict=True):
        table[doubted[agrees]] = rows[agrees]
    if plan.options.wants_interior:  # a vertex is not the middle of the optimal face
        answers.outcome[diverged[answers.outcome[diverged] == IS_OPTIMAL]] = UNSOLVED
    return chunk.unanswered(queue)


def _pivot(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> None:
    """Members that run out of credit are passed over. None may spend what another has saved."""
    if len(queue) == 0:
        return
    base, task = plan.base, chunk.task(plan.options._replace(vertex=True))
    budget = Budget(steering.MOST_CREDIT * price_of_vertex(base.lp), credit=1.0, most_credit=1.0)
    with chunk.within(plan.options.time_limit, together=len(chunk.result)):
        needs_basis = "A_values" not in chunk.stacks and not chunk.has_point[queue].all()
        basis = base.find_feasible_basis() if needs_basis else NO_BASIS
        pivoting = Pivoting(base.lp, plan.varied, basis)
        chunk.name_route(queue, route_names.of_pivots(pivoting.has_start))
        with workspace.borrow_simplex(pivoting, len(queue)) as simplex:
            while len(queue):
                queue = simplex.take(task, queue, budget)[1:]
