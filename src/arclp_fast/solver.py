"""Solving one problem again and again as its numbers change."""

import copy
import dataclasses
import threading
from typing import Any, Self

from numpy.typing import ArrayLike

from arclp_fast import inputs
from arclp_fast.ipm import starts
from arclp_fast.linalg import backends
from arclp_fast.options import checked_options
from arclp_fast.problem import Problem, require_problem
from arclp_fast.result import Result, Status
from arclp_fast.solving import driver
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.strategy import first_strategy, for_changing_costs

_NO_BOUND = {"lower": -float("inf"), "upper": float("inf")}


class Solver:
    """Keeps the ordering, the factor's structure and all work arrays between solves.

    It takes the options of `solve`. `close`, or a `with` block, frees the factor early.
    """

    def __init__(self, problem: Problem, **options: Any) -> None:
        self._options = checked_options(options)
        backends.require(self._options.backend)
        self._problem = dataclasses.replace(require_problem(problem))
        self._strategy = first_strategy(self._options)
        self._cache, self._lock = SolveCache(), threading.Lock()
        self._last_status: Status | None = None

    @property
    def problem(self) -> Problem:
        """A copy of the problem with all updates so far."""
        return dataclasses.replace(self._problem)

    def solve(
        self,
        c: ArrayLike | None = None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        col_lower: ArrayLike | None = None,
        col_upper: ArrayLike | None = None,
        A_values: ArrayLike | None = None,
        *,
        warm_start: bool = False,
    ) -> Result:
        """Apply the given updates, which stay in force, and solve.

        A_values: one for each entry of the first problem's `A.data`, in that order; zeros are fine.
        warm_start: start near the last solution, and start again from cold should that stall.
        """
        bounds = dict(
            row_lower=row_lower, row_upper=row_upper, col_lower=col_lower, col_upper=col_upper
        )
        with self._lock:
            self._problem = updated(self._problem, c=c, A_values=A_values, **bounds)
            if c is not None:
                self._strategy = for_changing_costs(self._strategy)
            strategy = self._strategy
            is_cold = strategy.start is starts.cold_start
            if warm_start and self._last_status is Status.optimal and is_cold:
                strategy = strategy._replace(start=starts.warm_start)
            self._last_status = None
            result = driver.run(self._problem, self._options, strategy, self._cache)
            self._last_status = result.status
            return result

    def close(self) -> None:
        with self._lock:
            self._cache.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def updated(problem: Problem, **changes: ArrayLike | None) -> Problem:
    """A problem that shares all but the changed vectors. Its matrix may hold explicit zeros."""
    problem = copy.copy(problem)
    for name, values in changes.items():
        if values is None:
            continue
        if name == "A_values":
            problem.A = copy.copy(problem.A)
            problem.A.data = inputs.finite_vector(name, values, len(problem.A.data))
        elif name == "c":
            problem.c = inputs.finite_vector(name, values, len(problem.c))
        else:
            length, missing = len(getattr(problem, name)), _NO_BOUND[name[4:]]
            setattr(problem, name, inputs.bound_vector(name, values, length, missing))
    return problem
