"""What the interior method leaves to the simplex methods: vertices, doubts and rays.

A member starts from its interior point, or else from the base, and so affects no other. That takes
a small part of a single solve's time.
"""

import numpy as np

from arclp_fast.batch import route_names
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.pivoting import Pivoting, pivot_through
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.solving.evidence import agreement, cost_unit_of
from arclp_kernels.arrays import NO_BASIS, Integers
from arclp_kernels.batch.members import IS_OPTIMAL, SEEMS_WITHOUT_OPTIMUM, UNSOLVED

#: For each variable and entry. A member that needs more is better off alone.
_MOST_WORK = 3000


def finish(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    answers, has_point = chunk.answers, chunk.has_point[queue]
    if plan.options.wants_vertex:
        _pivot(plan, chunk, queue, workspace)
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
    base, options = plan.base, plan.options._replace(vertex=True)
    work = _MOST_WORK * (base.problem.A.nnz + sum(base.problem.A.shape) + 1000)
    with chunk.within(options.time_limit, together=len(chunk.result)):
        needs_basis = "A_values" not in chunk.stacks and not chunk.has_point[queue].all()
        basis = base.feasible_basis if needs_basis else NO_BASIS
        pivoting = Pivoting(base.lp, frozenset(chunk.stacks), basis, shares_credit=False)
        pivoting = pivoting._replace(allowance=work, first_credit=work)
        pivot_through(pivoting, options, chunk, queue, workspace)
