"""Members whose few changed bounds leave the base problem's optimum where it is.

In a screen of knockouts or outages, most are of this kind. With the same costs, a point in the
middle of the base's optimal face that is still optimal is in the middle of the member's too.
"""

import functools
from typing import Any

import numpy as np

from arclp_fast.options import Options
from arclp_fast.problem import Problem
from arclp_fast.result import Result, Status
from arclp_fast.solving import driver
from arclp_fast.solving.strategy import first_strategy
from arclp_kernels.arrays import NO_BASIS, Floats, Integers
from arclp_kernels.batch.members import IS_OPTIMAL, Answers, Members, record_optimal

#: With more of its variables and rows changed, a member is no reason to solve the base.
_FEW, _SMALL_SHARE = 2, 0.01
#: Far below what verification forgives, since a tiny flow can be essential.
_ON_BOUND = 1e-10


class BaseOptimum:
    """It is computed when the first member asks, and depends on none of them."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem, self._options = problem, options

    @functools.cached_property
    def _result(self) -> Result:
        return driver.run(self._problem, self._options, first_strategy(self._options))

    def answer(self, members: Members, queue: Integers, answers: Answers) -> Integers:
        """Verify it on members with the base's costs and matrix. Return those that are left."""
        problem, count = self._problem, len(answers.outcome)
        rows = (members.row_lower != problem.row_lower) | (members.row_upper != problem.row_upper)
        columns = (members.col_lower != problem.col_lower) | (
            members.col_upper != problem.col_upper
        )
        changes = np.count_nonzero(rows, axis=1) + np.count_nonzero(columns, axis=1)
        is_near = np.broadcast_to(changes <= max(_FEW, _SMALL_SHARE * sum(problem.A.shape)), count)
        if not is_near[queue].any() or self._result.status is not Status.optimal:
            return queue

        x, y = self._result.x, self._result.row_duals
        is_cut_off = _cuts_off(problem.A @ x, rows, members.row_lower, members.row_upper)
        is_cut_off = is_cut_off | _cuts_off(x, columns, members.col_lower, members.col_upper)
        tried = queue[(is_near & ~is_cut_off)[queue]]
        answers.x[tried], answers.y[tried] = x, -y if problem.maximize else y
        record_optimal(members, tried, self._options.tol, NO_BASIS, answers, np.empty((len(y), 2)))
        return queue[answers.outcome[queue] != IS_OPTIMAL]


def _cuts_off(values: Floats, is_changed: Any, lower: Floats, upper: Floats) -> Any:
    is_outside = (values + _ON_BOUND < lower) | (values - _ON_BOUND > upper)
    return (is_changed & is_outside).any(axis=1)
