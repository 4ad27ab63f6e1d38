"""Rays, by the simplex methods, for the members that lockstep has seen diverge."""

from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.pivoting import after_lockstep, pivot_through
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_kernels.arrays import Integers
from arclp_kernels.batch.members import IS_OPTIMAL, SEEMS_WITHOUT_OPTIMUM, UNSOLVED


def answer(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    outcome = chunk.answers.outcome
    if len(diverged := queue[outcome[queue] == SEEMS_WITHOUT_OPTIMUM]) == 0:
        return queue
    with chunk.within(plan.options.time_limit, together=len(chunk.result)):
        pivoting = after_lockstep(plan.base, chunk, diverged)
        pivot_through(pivoting, plan.options, chunk, diverged, workspace)
    # A vertex is not the middle of the optimal face, which the default promises.
    if plan.options.wants_interior:
        outcome[diverged[outcome[diverged] == IS_OPTIMAL]] = UNSOLVED
    return chunk.unanswered(queue)
