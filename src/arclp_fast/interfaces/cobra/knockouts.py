"""The optima of a problem with sets of its columns closed, which means fixed at zero.

An optimum stays optimal when columns that are zero in it are closed: it is still feasible, and no
point has been gained. An infeasible problem stays so when columns whose bounds admit zero are
closed. So each verified answer has columns that *matter* to it, and holds for any further knockout
that touches none of them. Single knockouts try the wild type's answer, and pairs their halves'.
"""

from typing import Any, NamedTuple, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from arclp_fast.batch.changes import Changes
from arclp_fast.batch.driver import solve_batch
from arclp_fast.interfaces.cobra.description import starting_from
from arclp_fast.interfaces.cobra.network import Numbers
from arclp_fast.options import SolveOptions
from arclp_fast.problem import Problem
from arclp_fast.result import Status
from arclp_fast.solving.driver import solve
from arclp_kernels.arrays import Floats

Mask = NDArray[np.bool_]


class Answers(NamedTuple):
    """An entry for each LP that was solved."""

    growth: Floats
    status: NDArray[np.object_]

    def then(self, more: "Answers") -> Self:
        return type(self)(np.append(self.growth, more.growth), np.append(self.status, more.status))

    def at(self, numbers: Numbers) -> Self:
        return type(self)(self.growth[numbers], self.status[numbers])


class Knockouts:
    """Growth is the objective, or the variable in `growth_column` if that is given."""

    def __init__(
        self, problem: Problem, growth_column: int | None, options: SolveOptions, progress: bool
    ) -> None:
        self._problem, self._progress = problem, progress
        self._reported = np.array([] if growth_column is None else [growth_column], np.int64)
        wild = solve(problem, **options)
        self._options = starting_from(options, wild.basis)
        status = np.array([wild.status], object)
        self._wild = self._answers(status, np.array([wild.objective]), wild.x[None, self._reported])
        self._wild_matters = self._matters(status, wild.x[None], slice(None))[0]

    def singles(self, closed: sp.csr_array) -> Answers:
        """`closed` marks the columns of each knockout in a row."""
        source, answers, _ = self._singles(closed, np.zeros(0, np.int64))
        return answers.at(source)

    def pairs(
        self, closed: sp.csr_array, first: Numbers, second: Numbers, joint: sp.csr_array
    ) -> Answers:
        """Pair i closes the rows `first[i]` and `second[i]` of `closed`, and row i of `joint`."""
        watched = np.union1d(closed.indices, joint.indices)
        source, answers, matters = self._singles(closed, watched)
        # For each single knockout and each answer: whether it closes a column that matters to it.
        upsets = closed[:, watched] @ matters.T
        pair, column = joint[:, watched].nonzero()
        origin = np.full(len(first), -1)
        for half, other in ((first, second), (second, first)):
            holds = ~upsets[other, source[half]]
            holds[pair[matters[source[half[pair]], column]]] = False
            origin[holds] = source[half[holds]]
        left = np.flatnonzero(origin < 0)
        origin[left] = len(answers.growth) + np.arange(len(left))
        both = closed[first[left]] + closed[second[left]] + joint[left]
        return answers.then(self._solved(both, watched[:0])[0]).at(origin)

    def _singles(self, closed: sp.csr_array, watched: Numbers) -> tuple[Numbers, Answers, Mask]:
        """Each knockout's place in the answers, those, and the watched columns that matter."""
        left = np.flatnonzero(closed @ self._wild_matters)
        source = np.zeros(closed.shape[0], np.int64)
        source[left] = 1 + np.arange(len(left))
        answers, x = self._solved(closed[left], watched)
        matters = np.vstack(
            [self._wild_matters[watched], self._matters(answers.status, x, watched)]
        )
        return source, self._wild.then(answers), matters

    def _solved(self, closed: sp.csr_array, watched: Numbers) -> tuple[Answers, Floats]:
        """One batch, which solves equal knockouts once. Also the values of the watched columns."""
        if not closed.shape[0]:
            return self._wild.at(watched[:0]), np.zeros((0, len(watched)))
        stored = np.union1d(watched, self._reported)
        zeros = Changes(
            sp.csr_array((np.zeros(closed.nnz), closed.indices, closed.indptr), closed.shape)
        )
        batch = solve_batch(
            self._problem,
            col_lower=zeros,
            col_upper=zeros,
            keep={"x": stored} if len(stored) else (),
            progress=self._progress,
            **self._options,
        )
        x = batch.x if len(stored) else np.zeros((len(zeros), 0))
        reported = x[:, np.searchsorted(stored, self._reported)]
        answers = self._answers(batch.status, batch.objective, reported)
        return answers, x[:, np.searchsorted(stored, watched)]

    def _answers(self, status: Any, objective: Floats, reported: Floats) -> Answers:
        growth = reported[:, 0] if len(self._reported) else objective
        return Answers(np.where(status == Status.optimal, growth, np.nan), status)

    def _matters(self, status: Any, x: Floats, columns: Any) -> Mask:
        """Without an optimum or a proof of infeasibility, all columns do."""
        excludes_zero = (self._problem.col_lower > 0) | (self._problem.col_upper < 0)
        matters = x != 0
        matters[status != Status.optimal] = True
        matters[status == Status.infeasible] = excludes_zero[columns]
        return matters
