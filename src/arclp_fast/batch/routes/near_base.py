"""A few pivots from the base's vertex, and from there into the middle of the optimal face."""

from arclp_fast.batch.near_members import NearMembers
from arclp_fast.batch.routes.alone import with_few_new_zeros
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_kernels.arrays import Integers


def answer(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    alike = with_few_new_zeros(plan, chunk, queue)
    if len(alike) and len(plan.base.vertex.basis):
        with workspace.borrow("near base", lambda: NearMembers(plan)) as near:
            near.solve(chunk.members, alike, chunk.answers)
    return chunk.unanswered(queue)
