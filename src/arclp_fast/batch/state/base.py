"""What is known of a batch's base problem. This is the only place that solves it."""

import copy
import functools
import math
from collections.abc import Set
from typing import NamedTuple

import numpy as np

from arclp_fast import inputs
from arclp_fast.options import Options
from arclp_fast.presolve import Reduction, Rules, presolve
from arclp_fast.problem import Problem, checked, minimization, sharing_arrays
from arclp_fast.reoptimize.reoptimizer import Reoptimizer
from arclp_fast.result import Result
from arclp_fast.solving import driver
from arclp_fast.solving.hot_start import predict_fresh_work
from arclp_fast.solving.minimizing import minimize
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.strategy import first_strategy
from arclp_fast.solving.tidying import Tidier, Tidy
from arclp_fast.updates import updated
from arclp_kernels.arrays import NO_BASIS, Floats, LinearProgram, Statuses
from arclp_kernels.verify.noise import CROSSED_BOUNDS, survey

#: Near the optimum an iteration gains a digit or two, so this many reach a far smaller tolerance.
_MORE_ITERATIONS = 5
#: Where no vertex is wanted, the base's only saves time. It gets this many interior solves.
_MOST_CROSSOVER = 3.0
NO_VALUES: Floats = np.zeros(0)


class SolvedVertex(NamedTuple):
    basis: Statuses  # empty if there is no optimum
    x: Floats
    interior_work: float
    simplex_work: float  # without that of a race which it lost
    predicted_interior_work: float | None = None

    def start_in(self, presolve: Reduction | None) -> tuple[Statuses, Floats]:
        """The basis in the reduced problem, with the values that its repair may need."""
        if presolve is None or len(self.basis) == 0:
            return self.basis, NO_VALUES
        return presolve.reduce_basis(self.basis, self.x)


class Base:
    """Each answer is computed when a route first asks, since many batches need none.

    None depends on a member, so it does not matter which thread or worker asks first.
    """

    def __init__(
        self, given: Problem, options: Options, varied: Set[str], hint: Statuses = NO_BASIS
    ) -> None:
        """`problem` and `lp` are tidy. Members are made from the `given` problem."""
        self.given, self._options = given, options
        self.lp, self.noise, self.is_crossed, self.needs_vertex = _tidied(
            given, varied, options.tol
        )
        self.problem = problem = _as_problem(given, self.lp)
        has_hint = len(hint) or options.basis is None
        self._start = hint if has_hint else inputs.statuses(options.basis, *problem.A.shape)

    @property
    def has_start(self) -> bool:
        return len(self._start) > 0

    @functools.cached_property
    def optimum(self) -> Result:
        """In the middle of the optimal face."""
        return driver.run(self.problem, self._options, first_strategy(self._options))

    @functools.cached_property
    def closer_optimum(self) -> Result:
        """The same, a few iterations further."""
        options = self._options._replace(
            tol=0.01 * self._options.tol, max_iterations=self.optimum.iterations + _MORE_ITERATIONS
        )
        return driver.run(self.problem, options, first_strategy(options))

    @functools.cached_property
    def vertex(self) -> SolvedVertex:
        return self.vertex_of(self.problem)

    @functools.cached_property
    def feasible_basis(self) -> Statuses:
        """Of the optimum, or else of any feasible point. It is empty if there is none."""
        basis = self.vertex.basis
        return basis if len(basis) else self.vertex_of(updated(self.problem, c=0.0)).basis

    @functools.cached_property
    def own_presolve_share(self) -> float:
        """The entries that a full presolve leaves, over those that one for any costs leaves."""
        if not self._options.presolve or self.is_crossed:
            return 1.0
        own = presolve(self.lp, Rules.ALL)
        if own.dual_ray is not None or own.primal_ray is not None:
            return 0.0
        if (left := len(own.lp.A.index)) == self.problem.A.nnz:
            return 1.0
        return left / max(len(presolve(self.lp, Rules.COST_FREE).lp.A.index), 1)

    @functools.cached_property
    def predicted_interior_work(self) -> float:
        options = self._options._replace(method="arc", basis=None, vertex=False)
        if self.is_crossed:
            return 0.0
        if "vertex" in vars(self) and self.vertex.predicted_interior_work is not None:
            return self.vertex.predicted_interior_work
        return predict_fresh_work(self.lp, first_strategy(options), Monitor(options, False))

    def vertex_of(self, variant: Problem, races: bool = True) -> SolvedVertex:
        """Of the base, or of a problem that stands in for it."""
        options, (problem, lp) = self._options._replace(vertex=True), checked(variant)
        warm = None
        if self.has_start and variant is self.problem:
            warm = Reoptimizer((self._start[: len(lp.c)], self._start[len(lp.c) :]))
        most_crossover = _MOST_CROSSOVER if self._options.wants_interior else math.inf
        monitor = Monitor(options, problem.maximize, most_crossover=most_crossover)
        strategy = first_strategy(options)
        strategy = strategy._replace(races=strategy.races and races)
        ending = minimize(Tidier().of(lp, options.tol), 0.0, monitor, strategy, warm=warm)
        solution = ending.evidence.solution
        basis = solution.basis if ending.evidence.has_vertex else NO_BASIS
        work = monitor.interior_work, monitor.simplex_work - monitor.conceded_work
        return SolvedVertex(basis, solution.x, *work, ending.predicted_interior_work)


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
