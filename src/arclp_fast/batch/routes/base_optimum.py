"""Members whose few changed bounds leave the base problem's optimum where it is.

In a screen of knockouts or outages, most are of this kind. With the same costs, a point in the
middle of the base's optimal face that is still optimal is in the middle of the member's too.
"""

from typing import Any

import numpy as np

from arclp_fast import steering
from arclp_fast.batch import route_names
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.result import Status
from arclp_kernels.arrays import NO_BASIS, Floats, Integers
from arclp_kernels.batch.members import record_optimal
from arclp_kernels.verify.sums import sums_for

#: An interior point stops about this far from the bounds that it is heading for.
_ON_BOUND = 1e-10


def base_optimum(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    """For members with the base's costs and matrix."""
    base, problem, members, answers = plan.base, plan.base.problem, chunk.members, chunk.answers
    rows = (members.row_lower != problem.row_lower) | (members.row_upper != problem.row_upper)
    columns = (members.col_lower != problem.col_lower) | (members.col_upper != problem.col_upper)
    changes = np.count_nonzero(rows, axis=1) + np.count_nonzero(columns, axis=1)
    most_changes = max(steering.FEW_CHANGES, steering.FEW_CHANGES_SHARE * sum(problem.A.shape))
    is_near = np.broadcast_to(changes <= most_changes, len(chunk.result))
    near = queue[is_near[queue]]
    if len(near) == 0 or (point := base.solve_inside()).status is not Status.optimal:
        return queue
    is_cut_off = _cuts_off(problem.A @ point.x, rows, members[-4:-2], base.lp[-4:-2], near)
    is_cut_off |= _cuts_off(point.x, columns, members[-2:], base.lp[-2:], near)
    tried, y = near[~is_cut_off], point.row_duals
    answers.x[tried], answers.y[tried] = point.x, -y if problem.maximize else y
    chunk.name_route(tried, route_names.BASE_OPTIMUM)
    record_optimal(members, tried, plan.options.tol, NO_BASIS, answers, sums_for(base.lp))
    return chunk.unanswered(queue)


def _cuts_off(values: Floats, is_changed: Any, new: Any, old: Any, near: Integers) -> Any:
    """For each member in `near`. A miss is forgiven only at zero and at the `old` bounds."""
    order, places = np.nonzero(is_changed.take(near, axis=0, mode="clip"))  # it may have one row
    value, is_cut_off = values[places], np.zeros(len(near), bool)
    nearest = value.clip(*(side[np.minimum(near[order], len(side) - 1), places] for side in new))
    is_heading_there = (nearest == 0.0) | (nearest == old[0][places]) | (nearest == old[1][places])
    is_cut_off[order[np.abs(value - nearest) > _ON_BOUND * is_heading_there]] = True
    return is_cut_off
