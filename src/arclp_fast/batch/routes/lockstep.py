"""The interior method on eight members at once, after the presolve that they share."""

import numpy as np

from arclp_fast.batch.interior.cold_starts import ColdStarts
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.pivoting import after_lockstep, pivot_through
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.solving.evidence import agreement, cost_unit_of
from arclp_kernels.arrays import Integers
from arclp_kernels.batch.members import IN_DOUBT, IS_OPTIMAL, UNSOLVED


def answer(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    """Where vertices are wanted, an optimum is only noted in `chunk.has_point`."""
    answers = chunk.answers
    if plan.options.wants_vertex:
        answers = answers._replace(outcome=answers.outcome.copy())
    # The members end together, and their iterations are limited anyway.
    with (
        chunk.within(plan.options.time_limit, together=len(chunk.result)),
        workspace.borrow("lockstep", lambda: ColdStarts(plan)) as lockstep,
    ):
        lockstep.solve(chunk.members, queue, answers)
    if plan.options.wants_vertex:
        chunk.has_point[:] = (answers.outcome == IS_OPTIMAL) | (answers.outcome == IN_DOUBT)
        return chunk.unanswered(queue)
    outcome = answers.outcome[queue]
    is_doubted = (outcome == IN_DOUBT) | (outcome == IS_OPTIMAL) & chunk.needs_vertex[queue]
    if len(doubted := queue[is_doubted]):
        _confirm_at_vertices(plan, chunk, doubted, workspace)
    return chunk.unanswered(queue)


def _confirm_at_vertices(
    plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace
) -> None:
    """A crossover ends most doubts, at a small part of a single solve's time.

    Where the vertex has the interior point's objective, the member keeps that point.
    """
    answers = chunk.answers
    tables = answers.objective, answers.x, answers.y, answers.z
    interior = [table[queue] for table in tables]
    chunk.has_point[queue], answers.outcome[queue] = True, UNSOLVED
    with chunk.within(plan.options.time_limit, together=len(chunk.result)):
        pivoting = after_lockstep(plan.base, chunk, queue)
        pivot_through(pivoting, plan.options._replace(vertex=True), chunk, queue, workspace)
    chunk.has_point[queue] = False
    units = np.broadcast_to(cost_unit_of(chunk.members.c), len(chunk.result))[queue]
    sizes = np.maximum(np.abs(interior[0] - chunk.members.offset[queue]), units)
    agrees = np.abs(answers.objective[queue] - interior[0]) <= agreement(plan.options.tol) * sizes
    agrees &= answers.outcome[queue] == IS_OPTIMAL
    for table, rows in zip(tables, interior, strict=True):
        table[queue[agrees]] = rows[agrees]
