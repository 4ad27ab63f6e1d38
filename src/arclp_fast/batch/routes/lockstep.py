"""The interior method on eight members at once, after the presolve that they share."""

from arclp_fast.batch.cold_starts import ColdStarts
from arclp_fast.batch.members import OpenChunk
from arclp_fast.batch.plan import Plan
from arclp_fast.batch.workspace import Workspace
from arclp_kernels.arrays import Integers
from arclp_kernels.batch.members import IS_OPTIMAL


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
        chunk.has_point[:] = answers.outcome == IS_OPTIMAL
    return chunk.unanswered(queue)
