"""Vertices for the members that have an interior point, and any answer for the others."""

from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.pivoting import after_lockstep, pivot_through
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_kernels.arrays import Integers


def answer(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    with chunk.within(plan.options.time_limit, together=len(chunk.result)):
        pivoting = after_lockstep(plan.base, chunk, queue)
        pivot_through(pivoting, plan.options, chunk, queue, workspace)
    return chunk.unanswered(queue)
