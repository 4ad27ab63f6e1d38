"""The interior method on eight members at once, after a presolve that they share."""

from arclp_fast.batch import route_names
from arclp_fast.batch.interior.cold_starts import ColdStarts
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_kernels.arrays import Integers
from arclp_kernels.batch.members import IN_DOUBT, IS_OPTIMAL


def lockstep(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    chunk.name_route(queue, route_names.LOCKSTEP)
    # The members end together, and their iterations are limited anyway.
    with (
        chunk.within(plan.options.time_limit, together=len(chunk.result)),
        workspace.borrow("lockstep", lambda: ColdStarts(plan)) as together,
    ):
        together.solve(chunk.members, queue, chunk.answers)
    # An optimum that is in doubt, or that must be a vertex, goes on to `finish`.
    outcome = chunk.answers.outcome[queue]
    needs_vertex = chunk.needs_vertex[queue] | plan.options.wants_vertex
    chunk.keep_points(queue[(outcome == IN_DOUBT) | (outcome == IS_OPTIMAL) & needs_vertex])
    return chunk.unanswered(queue)
