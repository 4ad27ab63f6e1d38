"""An optimal basis from which the simplex method can go on to similar problems."""

import math
from typing import NamedTuple

from arclp_fast.options import Options
from arclp_fast.presolve import Reduction
from arclp_fast.problem import Problem, checked
from arclp_fast.reoptimize.pivoting import NO_VALUES
from arclp_fast.reoptimize.reoptimizer import Reoptimizer
from arclp_fast.solving.minimizing import minimize
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.strategy import first_strategy
from arclp_fast.solving.tidying import Tidier
from arclp_kernels.arrays import NO_BASIS, Floats, Statuses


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


def solve_to_vertex(
    problem: Problem,
    options: Options,
    start: Statuses = NO_BASIS,
    races: bool = True,
    most_crossover: float = math.inf,
) -> SolvedVertex:
    """`most_crossover` limits the pivots' work, as a multiple of the interior method's."""
    options, (problem, lp) = options._replace(vertex=True), checked(problem)
    warm = Reoptimizer((start[: len(lp.c)], start[len(lp.c) :])) if len(start) else None
    monitor = Monitor(options, problem.maximize, most_crossover=most_crossover)
    strategy = first_strategy(options)
    strategy = strategy._replace(races=strategy.races and races)
    ending = minimize(Tidier().of(lp, options.tol), 0.0, monitor, strategy, warm=warm)
    solution = ending.evidence.solution
    basis = solution.basis if ending.evidence.has_vertex else NO_BASIS
    work = monitor.interior_work, monitor.simplex_work - monitor.conceded_work
    return SolvedVertex(basis, solution.x, *work, ending.predicted_interior_work)
