"""The vertex of a batch's base problem, from which the simplex starts on the members."""

from typing import NamedTuple

import numpy as np

from arclp_fast import inputs
from arclp_fast.options import Options
from arclp_fast.problem import Problem, checked
from arclp_fast.solving.messages import crossed_bounds
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.search import Search
from arclp_fast.solving.strategy import first_strategy
from arclp_kernels.arrays import NO_BASIS, Statuses
from arclp_kernels.jit.interrupt import watching


class SolvedBase(NamedTuple):
    basis: Statuses  # empty if there is no optimum
    interior_work: float
    simplex_work: float


def solve_base(problem: Problem, options: Options) -> SolvedBase:
    options, (problem, lp) = options._replace(vertex=True), checked(problem)
    start = None if options.basis is None else inputs.statuses(options.basis, *problem.A.shape)
    monitor = Monitor(options, problem.maximize)
    search = Search(lp, 0.0, monitor)
    if not crossed_bounds(problem):
        with np.errstate(all="ignore"), watching(is_out_of_time=monitor.is_out_of_time):
            search.run(first_strategy(options), start)
    basis = search.evidence.solution.basis if search.has_vertex else NO_BASIS
    return SolvedBase(basis, monitor.interior_work, monitor.simplex_work)
