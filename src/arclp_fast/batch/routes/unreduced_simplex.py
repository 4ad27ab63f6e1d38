"""The simplex methods on the problem as given, for members that the shared presolve does not fit."""

from arclp_fast.batch.members import OpenChunk
from arclp_fast.batch.pivoting import pivot_through
from arclp_fast.batch.plan import Plan
from arclp_fast.batch.workspace import Workspace
from arclp_kernels.arrays import Integers


def answer(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    assert plan.pivoting is not None
    pivoting = plan.pivoting._replace(basis=plan.basis, presolve=None, known=None, room=0)
    with chunk.within(plan.options.time_limit):
        pivot_through(pivoting, plan.options, chunk, queue[~chunk.is_far[queue]], workspace)
    return chunk.unanswered(queue)
