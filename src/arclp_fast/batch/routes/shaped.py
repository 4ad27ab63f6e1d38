"""Members that are networks or dense polytopes, by the simplex method for that shape."""

from arclp_fast.batch import route_names
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.reoptimize.budget import Budget
from arclp_kernels.arrays import Integers
from arclp_kernels.verify.sums import sums_for


def shaped(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    shape, lp, tol = plan.shape, plan.base.lp, plan.options.tol
    assert shape is not None
    with (
        chunk.within(plan.options.time_limit),
        workspace.borrow("shaped", lambda: (shape.new_engine(), sums_for(lp))) as (engine, sums),
    ):
        chunk.name_route(queue, route_names.OF_SHAPE[engine.stage])
        engine.restart()
        most_work = Budget(plan.price).grant()
        engine.solve(chunk.members, queue, tol, chunk.answers, chunk.vertices, sums, most_work)
    return chunk.unanswered(queue)
