"""What is known of a batch's base problem. This is the only place that solves it."""

import functools
from typing import NamedTuple

import numpy as np

from arclp_fast import inputs
from arclp_fast.options import Options
from arclp_fast.presolve import Reduction, Rules, presolve
from arclp_fast.problem import Problem, checked, minimization
from arclp_fast.result import Result
from arclp_fast.solving import driver
from arclp_fast.solving.hot_starts import predict_fresh_work
from arclp_fast.solving.messages import crossed_bounds
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.search import Search
from arclp_fast.solving.strategy import first_strategy
from arclp_fast.updates import updated
from arclp_kernels.arrays import NO_BASIS, Floats, Statuses
from arclp_kernels.jit.interrupt import watching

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

    def __init__(self, problem: Problem, options: Options, hint: Statuses = NO_BASIS) -> None:
        self.problem, self.lp, self._options = problem, minimization(problem), options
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
        if not self._options.presolve or crossed_bounds(self.problem):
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
        if crossed_bounds(self.problem):
            return 0.0
        if "vertex" in vars(self) and self.vertex.predicted_interior_work is not None:
            return self.vertex.predicted_interior_work
        return predict_fresh_work(self.lp, first_strategy(options), Monitor(options, False))

    def vertex_of(self, variant: Problem, races: bool = True) -> SolvedVertex:
        """Of the base, or of a problem that stands in for it."""
        options, (problem, lp) = self._options._replace(vertex=True), checked(variant)
        start = self._start if len(self._start) and variant is self.problem else None
        monitor = Monitor(options, problem.maximize)
        if self._options.wants_interior:
            monitor.most_crossover = _MOST_CROSSOVER
        search, strategy = Search(lp, 0.0, monitor), first_strategy(options)
        if not crossed_bounds(problem):
            with np.errstate(all="ignore"), watching(is_out_of_time=monitor.is_out_of_time):
                search.run(strategy._replace(races=strategy.races and races), start)
        basis = search.evidence.solution.basis if search.has_vertex else NO_BASIS
        work = monitor.interior_work, monitor.simplex_work - monitor.conceded_work
        return SolvedVertex(
            basis, search.evidence.solution.x, *work, monitor.predicted_interior_work
        )
