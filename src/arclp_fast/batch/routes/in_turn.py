"""The interior method on one large member at a time, with the base's presolve and analysis."""

from arclp_fast.batch.interior.cold_starts import ColdStarts
from arclp_fast.batch.routes.alone import with_few_new_zeros
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_kernels.arrays import Integers


def answer(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    if len(alike := with_few_new_zeros(plan, chunk, queue)):
        with workspace.borrow("in turn", lambda: ColdStarts(plan)) as in_turn:
            in_turn.solve(chunk.members, alike, chunk.answers)
    return chunk.unanswered(queue)
