"""Solving one problem again and again as its numbers change."""

import threading
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from arclp_fast import inputs
from arclp_fast.ipm import starts
from arclp_fast.linalg import backends
from arclp_fast.options import checked_options
from arclp_fast.problem import Problem, rebuilt
from arclp_fast.result import Basis, Result, Status
from arclp_fast.simplex.engine import lengthened
from arclp_fast.solving import driver
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.strategy import Strategy, first_strategy, for_changing_costs
from arclp_fast.updates import updated, with_columns, with_rows


class Solver:
    """Keeps the ordering, the factor's structure and all work arrays between solves.

    With `vertex=True` it keeps the last basis and its factors too, and starts from there.
    It takes the options of `solve`. `close`, or a `with` block, frees the factor early.
    Threads that share a solver take turns. Its own callback may only read its `problem`.
    """

    def __init__(self, problem: Problem, **options: Any) -> None:
        self._options = checked_options(options)
        backends.require(self._options.backend)
        self._problem = rebuilt(problem)
        if self._options.basis is not None:
            inputs.statuses(self._options.basis, *self._problem.A.shape)
        self._strategy = first_strategy(self._options)
        self._cache, self._lock = SolveCache(keeps_basis=True), threading.RLock()
        self._is_solving = self._was_cut_short = False
        self._last_status: Status | None = None

    @property
    def problem(self) -> Problem:
        """A copy of the problem with all updates so far."""
        return rebuilt(self._problem)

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

        A_values: one for each entry that A was given, column by column; zeros are fine.
        warm_start: start near the last solution, and start again from cold should that stall.
        """
        bounds = dict(
            row_lower=row_lower, row_upper=row_upper, col_lower=col_lower, col_upper=col_upper
        )
        with self._lock:
            self._refuse_reentry()
            self._problem = updated(self._problem, c=c, A_values=A_values, **bounds)
            if c is not None:
                self._strategy = for_changing_costs(self._strategy)
            strategy = self._strategy
            is_cold = strategy.start is starts.cold_start
            if warm_start and self._last_status is Status.optimal and is_cold:
                strategy = strategy._replace(start=starts.warm_start)
            self._last_status = None
            result = self._run(strategy)
            self._last_status = result.status
            return result

    def _run(self, strategy: Strategy) -> Result:
        if self._was_cut_short:  # an exception leaves the kernels' arrays in no defined state
            self._cache.close()
            self._cache = SolveCache(keeps_basis=True)
        try:
            self._is_solving = self._was_cut_short = True
            result = driver.run(self._problem, self._options, strategy, self._cache)
            self._was_cut_short = False
        finally:
            self._is_solving = False
        return result

    def _refuse_reentry(self) -> None:
        """With the lock held, only this thread can be solving."""
        if self._is_solving:
            raise RuntimeError(
                "a Solver cannot be used while it solves, as from its own callback: "
                "return True there to stop the solve, and change the Solver afterwards"
            )

    def add_rows(
        self,
        A: Any,
        row_lower: ArrayLike | None,
        row_upper: ArrayLike | None,
        *,
        names: Iterable[str] | None = None,
    ) -> None:
        """Append constraints. `A` has a column for each variable, or is a vector for one row."""
        with self._lock:
            self._refuse_reentry()
            self._extend(with_rows(self._problem, A, row_lower, row_upper, names))

    def add_columns(
        self,
        c: ArrayLike,
        A: Any,
        col_lower: ArrayLike | None = 0.0,
        col_upper: ArrayLike | None = np.inf,
        *,
        names: Iterable[str] | None = None,
    ) -> None:
        """Append variables. `A` has a row for each constraint, or is a vector for one column."""
        with self._lock:
            self._refuse_reentry()
            self._extend(with_columns(self._problem, c, A, col_lower, col_upper, names))

    def _extend(self, problem: Problem) -> None:
        if (basis := self._options.basis) is not None:
            longer = Basis(*lengthened(basis[0], basis[1], problem.A.shape))
            self._options = self._options._replace(basis=longer)
        self._problem, self._last_status = problem, None

    def close(self) -> None:
        with self._lock:
            self._refuse_reentry()
            self._cache.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
