"""The simplex methods alone, from the base's basis or from the previous member's."""

from arclp_fast.batch.members import OpenChunk
from arclp_fast.batch.pivoting import pivot_through
from arclp_fast.batch.plan import Plan
from arclp_fast.batch.workspace import Workspace
from arclp_kernels.arrays import Integers


def answer(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    assert plan.pivoting is not None
    with chunk.within(plan.options.time_limit):
        pivot_through(plan.base, plan.options, plan.pivoting, chunk, queue)
    return chunk.unanswered(queue)
