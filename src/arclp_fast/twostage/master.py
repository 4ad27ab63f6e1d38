"""The first stage with a variable θ for each group's mean cost, which its cuts hold up."""

import copy

import numpy as np
import scipy.sparse as sp

from arclp_fast import steering
from arclp_fast.problem import Problem
from arclp_fast.result import Result, Status
from arclp_fast.solver import Solver
from arclp_fast.twostage.cuts import Cuts
from arclp_kernels.arrays import BASIC, Floats, Integers

#: A cut is news if it exceeds all others of its group by this share.
_NEWS = 1e-11


class Master:
    """Of a minimization. A group's θ stays at zero until it has a cut."""

    def __init__(self, first: Problem, weights: Floats, floors: Floats, tol: float) -> None:
        """`weights` are the groups' probabilities, and `floors` bound their θ."""
        self._first, self._weights, zeros = first, weights, np.zeros(len(weights))
        A = sp.hstack([first.A, sp.csc_array((first.A.shape[0], len(weights)))])
        lower, upper = (np.append(each, zeros) for each in (first.col_lower, first.col_upper))
        problem = Problem(
            np.append(first.c, weights), A, first.row_lower, first.row_upper, lower, upper
        )
        self._solver = Solver(problem, vertex=True, threads=1, tol=tol)
        self._has_cut, self._floors = np.zeros(len(weights), bool), floors
        self._cuts = Cuts.none(len(first.c))  # in the order of their rows
        self._is_optimality = np.zeros(0, bool)
        self._idle: Integers = np.zeros(0, np.int32)  # the rounds since each was last tight
        self._last: Result | None = None

    @property
    def is_complete(self) -> bool:
        """Only then does its optimum bound the model's."""
        return bool((self._has_cut | (self._weights == 0.0)).all())

    @property
    def is_held_back(self) -> bool:
        """False if the last solution is still optimal, also without the bounds of that solve."""
        first, last = self._first, self._last
        if last is None or last.status is not Status.optimal:
            return True
        x, z = (each[: len(first.c)] for each in (last.x, last.reduced_costs))
        return bool(((z > 0.0) & (x > first.col_lower) | (z < 0.0) & (x < first.col_upper)).any())

    def value_at(self, x: Floats) -> tuple[float, Floats]:
        """What the cuts so far make of the cost, and each group's part of that."""
        thetas, cuts = np.where(self._has_cut, self._floors, 0.0), self._cuts
        chosen = self._is_optimality
        np.maximum.at(thetas, cuts.owner[chosen], cuts.at(x)[chosen])
        parts = self._weights * thetas
        return float(np.sum(self._first.c * x) + parts.sum()), parts

    def add(self, optimality: Cuts, feasibility: Cuts, x: Floats | None = None) -> None:
        """Optimality cuts that were made at x count only if they are news there."""
        columns, weights = len(self._first.c), self._weights
        cuts = optimality.take(np.isfinite(optimality.intercept) & (weights[optimality.owner] > 0))
        if x is not None:
            values, known = cuts.at(x), self.value_at(x)[1][cuts.owner]
            cuts = cuts.take((values - known > _NEWS * np.abs(values)) | ~self._has_cut[cuts.owner])
        share, count = weights[cuts.owner], len(cuts.owner)
        means = Cuts(cuts.owner, cuts.intercept / share, cuts.slope / share[:, None])
        if len((new := Cuts.joined([means, feasibility])).owner) == 0:
            return
        A = np.zeros((len(new.owner), columns + len(weights)))
        A[:, :columns], A[np.arange(count), columns + cuts.owner] = -new.slope, 1.0
        self._last = None
        self._solver.add_rows(A, new.intercept, None)
        self._has_cut[cuts.owner], self._cuts = True, Cuts.joined([self._cuts, new])
        self._is_optimality = np.append(self._is_optimality, np.arange(len(A)) < count)
        self._idle = np.append(self._idle, np.zeros_like(new.owner))

    def solve(self, lower: Floats, upper: Floats) -> Result:
        """With x within these bounds too. The result's vectors go on with the θ."""
        self._last = result = self._solve(self._solver, lower, upper)
        if result.basis is not None:
            self._idle *= result.basis.rows[self._first.A.shape[0] :] == BASIC
        return result

    def solve_freely(self) -> Result:
        """Without those. It works on a copy, so the next solve still starts near the last."""
        first, last = self._first, self._last
        if last is not None and not self.is_held_back:
            return last
        with copy.copy(self._solver) as twin:
            return self._solve(twin, first.col_lower, first.col_upper)

    def _solve(self, solver: Solver, lower: Floats, upper: Floats) -> Result:
        first, free = self._first, np.where(self._has_cut, np.inf, 0.0)
        return solver.solve(
            col_lower=np.append(
                np.maximum(first.col_lower, lower), np.where(free, self._floors, 0.0)
            ),
            col_upper=np.append(np.minimum(first.col_upper, upper), free),
        )

    def end_round(self, may_drop: bool) -> None:
        """Optimality cuts that have long been slack may go."""
        goes = (self._idle >= steering.ROUNDS_TO_DROP_CUT) & self._is_optimality
        self._idle += 1
        if may_drop and goes.any():
            self._solver.delete_rows(np.append(np.zeros(self._first.A.shape[0], bool), goes))
            self._cuts, self._idle = self._cuts.take(~goes), self._idle[~goes]
            self._is_optimality = self._is_optimality[~goes]

    def scenarios_in(self, ray: Floats | None) -> Integers:
        """Those whose feasibility cuts a dual ray combines. Crossed bounds have no ray."""
        is_used = True if ray is None else ray[self._first.A.shape[0] :] != 0.0
        return np.unique(self._cuts.owner[is_used & ~self._is_optimality])

    def close(self) -> None:
        self._solver.close()
