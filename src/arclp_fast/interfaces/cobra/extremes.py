"""The least and the most flux of reactions, with as few LPs as will prove them.

Each side of a reaction is an LP that starts from the basis of another, as in fast flux variability
analysis (Gudmundsson and Thiele, 2010). Two facts spare about half of them. A flux that is at its
bound in a verified solution can go no further. And where a balance says that two fluxes are equal
or opposite, as along a pathway, their LPs are the same.
"""

import dataclasses

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from arclp_fast.batch.changes import Changes
from arclp_fast.batch.driver import solve_batch
from arclp_fast.interfaces.cobra.description import starting_from
from arclp_fast.interfaces.cobra.network import Network, Numbers
from arclp_fast.options import SolveOptions
from arclp_fast.parallel.progress import progress_bar
from arclp_fast.problem import Problem
from arclp_fast.result import Result, Status
from arclp_fast.solving.driver import solve
from arclp_kernels.arrays import Floats

#: The LPs between two looks at their solutions. Starting a batch costs as much as some 30 of them.
_ROUND = 256


class Extremes:
    """Both sides are maxima: a *goal* is a flux or its negative."""

    def __init__(self, network: Network, reactions: Numbers, options: SolveOptions) -> None:
        problem, fluxes = network.problem, network.fluxes[reactions]
        goals = sp.vstack([-fluxes, fluxes], format="csr")
        _, distinct, goal_of = np.unique(
            _classes(problem, goals), return_index=True, return_inverse=True
        )
        #: The distinct goals, and the number among them of each reaction's two sides.
        self._goals, self._sides = goals[distinct], goal_of.reshape(2, -1)
        self._ceiling = np.full(len(distinct), np.inf)
        columns = goals.indices
        farthest = np.where(goals.data > 0, problem.col_upper[columns], -problem.col_lower[columns])
        reach = sp.csr_array((farthest, columns, goals.indptr), goals.shape).sum(axis=1)
        np.minimum.at(self._ceiling, goal_of, reach)
        self._problem = dataclasses.replace(
            problem, c=np.zeros_like(problem.c), offset=0.0, maximize=True
        )
        self._first: Result = solve(self._problem, **options)
        self._options = starting_from(options, self._first.basis)
        #: The statuses of the LPs that had no optimum.
        self.failures: set[Status] = {self._first.status} - {Status.optimal}

    def ranges(self, progress: bool) -> Floats:
        """A row of minima and one of maxima. An LP without an optimum leaves NaN."""
        best = np.full(len(self._ceiling), np.nan)
        if not self.failures:
            best = self._goals @ self._first.x
            left = np.flatnonzero(best < self._ceiling)
            best[left] = self._solved(left, progress=progress)[0]
        return best[self._sides] * [[-1.0], [1.0]] + 0.0

    def stay_below(self, cutoff: float, progress: bool) -> Numbers:
        """The places of the reactions that are proved to carry less, in either direction.

        One solution shows many reactions to carry flux, so the LPs are solved in rounds.
        """
        if self.failures:
            return np.zeros(0, np.int64)
        is_low, points = self._ceiling < cutoff, self._first.x[None]
        is_open = ~is_low
        with progress_bar(int(is_open.sum()), progress) as advance:
            while len(waiting := np.flatnonzero(is_open)):
                seen = np.abs(self._goals[waiting] @ points.T).max(axis=1, initial=0.0)
                is_open[waiting[seen >= cutoff]] = False
                chosen = np.flatnonzero(is_open)[:_ROUND]
                best, points = self._solved(chosen, keeps_points=True)
                is_low[chosen], is_open[chosen] = best < cutoff, False
                advance(len(waiting) - int(is_open.sum()))
        return np.flatnonzero(is_low[self._sides].all(axis=0))

    def _solved(
        self, goals: Numbers, keeps_points: bool = False, progress: bool = False
    ) -> tuple[Floats, Floats]:
        """Their maxima, and on request the solutions of those that have one."""
        none = np.zeros((0, len(self._problem.c)))
        if not len(goals):
            return np.zeros(0), none
        batch = solve_batch(
            self._problem,
            c=Changes(self._goals[goals]),
            keep=["x"] if keeps_points else (),
            progress=progress,
            **self._options,
        )
        is_optimal = batch.status == Status.optimal
        self.failures.update(batch.status[~is_optimal])
        points = none if batch.x is None else batch.x[is_optimal]
        return np.where(is_optimal, batch.objective, np.nan), points


def _classes(problem: Problem, goals: sp.csr_array) -> Numbers:
    """A label for each goal. Goals with one label are equal at every feasible point.

    Node j of a graph stands for x_j, and node n + j for -x_j. Rows a x_j ± a x_k = 0 join them.
    """
    rows, n = sp.csr_array(problem.A), len(problem.c)
    is_balance = (problem.row_lower == 0) & (problem.row_upper == 0)
    starts = rows.indptr[:-1][is_balance & (np.diff(rows.indptr) == 2)]
    starts = starts[
        (abs(rows.data[starts]) == abs(rows.data[starts + 1])) & (rows.data[starts] != 0)
    ]
    one = rows.indices[starts].astype(np.int64)
    other = rows.indices[starts + 1] + n * (rows.data[starts] == rows.data[starts + 1])
    ends = np.append(one, one + n), np.append(other, (other + n) % (2 * n))
    graph = sp.csr_matrix((np.ones(len(ends[0])), ends), (2 * n, 2 * n))
    labels = connected_components(graph, directed=False)[1]
    first = goals.indptr[:-1]
    nodes = goals.indices[first] + n * (goals.data[first] < 0)
    # A flux that is still the difference of two variables has a label of its own.
    return np.where(np.diff(goals.indptr) == 1, labels[nodes], 2 * n + np.arange(len(first)))
