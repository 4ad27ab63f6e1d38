"""The interior method from its usual start, after a presolve that the members share."""

from arclp_fast.batch import route_names
from arclp_fast.batch.interior.cold_starts import ColdStarts
from arclp_fast.batch.routes.alone import with_few_new_zeros
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_kernels.arrays import Integers
from arclp_kernels.batch.members import IN_DOUBT, IS_OPTIMAL


def lockstep(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    """On eight members at once."""
    chunk.name_route(queue, route_names.LOCKSTEP)
    # The members end together, and their iterations are limited anyway.
    with (
        chunk.within(plan.options.time_limit, together=len(chunk.result)),
        workspace.borrow("lockstep", lambda: ColdStarts(plan)) as together,
    ):
        together.solve(chunk.members, queue, chunk.answers)
    return _left(plan, chunk, queue)


def in_turn(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    """On one large member at a time, with the base's analysis."""
    if len(alike := with_few_new_zeros(plan, chunk, queue)):
        chunk.name_route(alike, route_names.IN_TURN)
        with workspace.borrow("in turn", lambda: ColdStarts(plan)) as one_by_one:
            one_by_one.solve(chunk.members, alike, chunk.answers)
    return _left(plan, chunk, queue)


def _left(plan: Plan, chunk: OpenChunk, queue: Integers) -> Integers:
    """An optimum that is in doubt, or that must be a vertex, goes on to `finish`."""
    outcome = chunk.answers.outcome[queue]
    needs_vertex = chunk.needs_vertex[queue] | plan.options.wants_vertex
    chunk.keep_points(queue[(outcome == IN_DOUBT) | (outcome == IS_OPTIMAL) & needs_vertex])
    return chunk.unanswered(queue)
