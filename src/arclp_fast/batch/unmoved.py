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
from arclp_kernels.verify.sums import new_sums

#: With more of its variables and rows changed, a member is no reason to solve the base.
_FEW, _SMALL_SHARE = 2, 0.01
#: Far below what verification forgives, since a tiny flow can be essential.
_ON_BOUND = 1e-10
#: A value this near its bound may only have been stopped on its way there.
_NEAR_BOUND, _MORE_ITERATIONS = 1e-7, 5


class BaseOptimum:
    """It is computed when the first member asks, and depends on none of them."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem, self._options = problem, options

    @functools.cached_property
    def _result(self) -> Result:
        return driver.run(self._problem, self._options, first_strategy(self._options))

    @functools.cached_property
    def _closer(self) -> Result:
        """A few iterations further, for the members that the first result narrowly fails."""
        options = self._options._replace(
            tol=0.01 * self._options.tol, max_iterations=self._result.iterations + _MORE_ITERATIONS
        )
        return driver.run(self._problem, options, first_strategy(options))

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

        def is_cut_off(point: Result, margin: float) -> Any:
            activity = problem.A @ point.x
            by_row = _cuts_off(activity, rows, members.row_lower, members.row_upper, margin)
            return by_row | _cuts_off(
                point.x, columns, members.col_lower, members.col_upper, margin
            )

        def verify(point: Result, is_wanted: Any) -> None:
            tried, y = queue[(is_wanted & ~is_cut_off(point, _ON_BOUND))[queue]], point.row_duals
            answers.x[tried], answers.y[tried] = point.x, -y if problem.maximize else y
            sums = new_sums(len(y))
            record_optimal(members, tried, self._options.tol, NO_BASIS, answers, sums)

        verify(self._result, is_near)
        is_narrow = is_cut_off(self._result, _ON_BOUND) & ~is_cut_off(self._result, _NEAR_BOUND)
        if (is_near & is_narrow)[queue].any() and self._closer.status is Status.optimal:
            verify(self._closer, is_near & is_narrow)
        return queue[answers.outcome[queue] != IS_OPTIMAL]


def _cuts_off(values: Floats, is_changed: Any, lower: Floats, upper: Floats, margin: float) -> Any:
    is_outside = (values + margin < lower) | (values - margin > upper)
    return (is_changed & is_outside).any(axis=1)
