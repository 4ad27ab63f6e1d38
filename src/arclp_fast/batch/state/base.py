"""What is known of a batch's base problem. This is the only place that solves it."""

import copy
import math
from collections.abc import Set

import numpy as np

from arclp_fast import inputs, steering
from arclp_fast.later import Later
from arclp_fast.options import Options
from arclp_fast.problem import Problem, minimization, sharing_arrays
from arclp_fast.result import Result
from arclp_fast.solving import driver
from arclp_fast.solving.attempt import predict_fresh_work
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.starting_vertex import SolvedVertex, solve_to_vertex
from arclp_fast.solving.strategy import first_strategy
from arclp_fast.solving.tidying import Tidier, Tidy
from arclp_fast.updates import updated
from arclp_kernels.arrays import NO_BASIS, LinearProgram, Statuses
from arclp_kernels.verify.noise import CROSSED_BOUNDS, survey


class Base:
    """Each of its solves runs only once, and only on demand, since many batches need none.

    None depends on a member, so it does not matter which thread or worker calls for it first.
    """

    def __init__(
        self, given: Problem, options: Options, varied: Set[str], later: Later | None = None
    ) -> None:
        """`problem` and `lp` are tidy. Members are made from the `given` problem."""
        self.given, self._options, self.later = given, options, later
        self.lp, self.noise, self.is_crossed, self.needs_vertex = _tidied(
            given, varied, options.tol
        )
        self.problem, self._hint = _as_problem(given, self.lp), NO_BASIS
        self._inside: Result | None = None
        self._vertex: SolvedVertex | None = None
        self._feasible: Statuses | None = None
        self._predicted = 0.0 if self.is_crossed else None

    def start_from(self, hint: Statuses) -> None:
        """Unless it is empty, in place of the basis that the options name."""
        self._hint = hint

    @property
    def has_start(self) -> bool:
        return len(self._hint) > 0 or self._options.basis is not None

    def solve_inside(self) -> Result:
        """To the middle of the optimal face."""
        if self._inside is None:
            self._inside = driver.run(self.problem, self._options, first_strategy(self._options))
        return self._inside

    def solve_to_vertex(self) -> SolvedVertex:
        if self._vertex is None:
            start, named = self._hint, self._options.basis
            if named is not None and len(start) == 0:
                start = inputs.statuses(named, *self.problem.A.shape)
            self._vertex = self._solved(self.problem, start)
        return self._vertex

    def find_feasible_basis(self) -> Statuses:
        """Of the optimum, or else of any feasible point. It is empty if there is none."""
        if self._feasible is None:
            basis = self.solve_to_vertex().basis
            self._feasible = (
                basis if len(basis) else self._solved(updated(self.problem, c=0.0)).basis
            )
        return self._feasible

    def predict_interior_work(self) -> float:
        if self._predicted is None and self._vertex is not None:
            self._predicted = self._vertex.predicted_interior_work
        if self._predicted is None:
            options = self._options._replace(method="arc", basis=None, vertex=False)
            self._predicted = predict_fresh_work(
                self.lp, first_strategy(options), Monitor(options, False)
            )
        return self._predicted

    def _solved(self, problem: Problem, start: Statuses = NO_BASIS) -> SolvedVertex:
        most = steering.MOST_BASE_CROSSOVER if self._options.wants_interior else math.inf
        return solve_to_vertex(problem, self._options, start, most_crossover=most)


def _tidied(problem: Problem, varied: Set[str], tol: float) -> Tidy:
    """What members replace keeps its place: entries of A, and one of two crossed bounds."""
    given = minimization(problem)
    tidy = Tidier(keeps_pattern="A_values" in varied).of(given, tol)
    for pair in ({"row_lower", "row_upper"}, {"col_lower", "col_upper"}):
        if tidy.lp is not given and pair & varied:
            lp = tidy.lp._replace(**{name: getattr(given, name) for name in pair})
            tidy = tidy._replace(lp=lp, is_crossed=bool(survey(lp) & CROSSED_BOUNDS))
    return tidy


def _as_problem(given: Problem, lp: LinearProgram) -> Problem:
    problem = sharing_arrays(given)
    problem.row_lower, problem.row_upper, problem.col_lower, problem.col_upper = lp[2:]
    problem.c = -lp.c if given.maximize else lp.c
    if lp.A.value is not given.A.data:
        problem.A = A = copy.copy(given.A)
        A.indptr, A.indices, A.data = (
            lp.A.start.view(np.int32),
            lp.A.index.view(np.int32),
            lp.A.value,
        )
    return problem
