"""The interior method on one large member at a time, with the base's presolve, analysis and path."""

from arclp_fast.batch.members import OpenChunk
from arclp_fast.batch.plan import Plan
from arclp_fast.batch.presolves import Presolves
from arclp_fast.batch.workspace import Workspace
from arclp_kernels.arrays import Integers


def answer(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    if len(queue) == 0:
        return queue
    # A thread's first member also waits for the base.
    with (
        chunk.within(plan.options.time_limit, together=len(chunk.result)),
        workspace.borrow("warm starts", lambda: Presolves(plan, in_lanes=False)) as presolves,
    ):
        presolves.solve(chunk.members, queue, chunk.answers)
    return chunk.unanswered(queue)
