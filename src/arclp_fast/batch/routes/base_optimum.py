"""Members whose few changed bounds leave the base problem's optimum where it is.

In a screen of knockouts or outages, most are of this kind. With the same costs, a point in the
middle of the base's optimal face that is still optimal is in the middle of the member's too.
"""

from typing import Any

import numpy as np

from arclp_fast.batch import route_names
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.result import Result, Status
from arclp_kernels.arrays import NO_BASIS, Floats, Integers
from arclp_kernels.batch.members import record_optimal
from arclp_kernels.verify.sums import sums_for

#: With more of its variables and rows changed, a member is no reason to solve the base.
_FEW, _SMALL_SHARE = 2, 0.01
#: An interior point stops about this far from the bounds that it is heading for.
_ON_BOUND = 1e-10
#: A value this near its bound may only have been stopped on its way there.
_NEAR_BOUND = 1e-7


def base_optimum(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    """For members with the base's costs and matrix."""
    base, problem, members, answers = plan.base, plan.base.problem, chunk.members, chunk.answers
    rows = (members.row_lower != problem.row_lower) | (members.row_upper != problem.row_upper)
    columns = (members.col_lower != problem.col_lower) | (members.col_upper != problem.col_upper)
    changes = np.count_nonzero(rows, axis=1) + np.count_nonzero(columns, axis=1)
    most_changes = max(_FEW, _SMALL_SHARE * sum(problem.A.shape))
    is_near = np.broadcast_to(changes <= most_changes, len(chunk.result))
    if not is_near[queue].any() or base.optimum.status is not Status.optimal:
        return queue

    def is_cut_off(point: Result, margin: float) -> Any:
        activity = problem.A @ point.x
        by_row = _cuts_off(activity, rows, members[-4:-2], base.lp[-4:-2], margin)
        return by_row | _cuts_off(point.x, columns, members[-2:], base.lp[-2:], margin)

    def verify(point: Result, is_wanted: Any) -> None:
        tried, y = queue[(is_wanted & ~is_cut_off(point, _ON_BOUND))[queue]], point.row_duals
        answers.x[tried], answers.y[tried] = point.x, -y if problem.maximize else y
        chunk.name_route(tried, route_names.BASE_OPTIMUM)
        record_optimal(members, tried, plan.options.tol, NO_BASIS, answers, sums_for(base.lp))

    verify(base.optimum, is_near)
    is_narrow = is_cut_off(base.optimum, _ON_BOUND) & ~is_cut_off(base.optimum, _NEAR_BOUND)
    if (is_near & is_narrow)[queue].any() and base.closer_optimum.status is Status.optimal:
        verify(base.closer_optimum, is_near & is_narrow)
    return chunk.unanswered(queue)


def _cuts_off(values: Floats, is_changed: Any, new: Any, old: Any, margin: float) -> Any:
    """The `margin` holds only at zero and at the `old` bounds. Elsewhere any miss may be real."""
    members, places = np.nonzero(is_changed)
    value, is_cut_off = values[places], np.zeros(len(is_changed), bool)
    nearest = value.clip(
        *(np.broadcast_to(side, is_changed.shape)[members, places] for side in new)
    )
    is_heading_there = (nearest == 0.0) | (nearest == old[0][places]) | (nearest == old[1][places])
    is_cut_off[members[np.abs(value - nearest) > margin * is_heading_there]] = True
    return is_cut_off
