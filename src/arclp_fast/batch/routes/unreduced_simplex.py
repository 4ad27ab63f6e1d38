"""The simplex methods without presolve, for the members that the shared one does not fit."""

from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.pivoting import Pivoting, pivot_through
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_kernels.arrays import Integers
from arclp_kernels.simplex.lu.state import NONE


def answer(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    assert plan.pivoting is not None
    base, varied = plan.pivoting[:2]
    pivoting = Pivoting(base, varied, plan.basis, reuses_bases=True)._replace(
        allowance=plan.pivoting.allowance, first_credit=plan.pivoting.first_credit
    )
    queue, left = queue[~chunk.is_far[queue]], queue
    chunk.origin[queue] = NONE
    with chunk.within(plan.options.time_limit):
        pivot_through(pivoting, plan.options, chunk, queue, workspace)
    return chunk.unanswered(left)
