"""The interior method on one large member at a time, with the base's presolve and analysis."""

from arclp_fast.batch.members import OpenChunk
from arclp_fast.batch.plan import Plan
from arclp_fast.batch.presolves import Presolves
from arclp_fast.batch.routes.alone import has_few_new_zeros
from arclp_fast.batch.workspace import Workspace
from arclp_kernels.arrays import Integers


def answer(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    near = queue
    if "c" in plan.varied:
        near = queue[has_few_new_zeros(plan, chunk.members.c[queue])]
    if len(near):
        with workspace.borrow("in turn", lambda: Presolves(plan, in_lanes=False)) as presolves:
            presolves.solve(chunk.members, near, chunk.answers)
    return chunk.unanswered(queue)
