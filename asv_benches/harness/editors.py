"""One model under a loop's edits, in a `Solver` or in highspy. Only their methods are timed."""

import collections
import functools
import math
from collections.abc import Callable
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

import arclp_fast as al
from asv_benches.harness import forms
from asv_benches.harness.jobs import editing

#: Of the run under way: "seconds", and the "solves" and "pivots" of single LPs, and "fresh" ones.
_tally: collections.Counter[str] = collections.Counter()


class Run(NamedTuple):
    seconds: float
    objective: float
    solves: int = 0
    pivots: int = 0
    fresh: int = 0  # of the solves after a model's first, those that left its basis


def run(job: Callable[[Any], float], editor: Any) -> Run:
    """An infinite time, if the peer fails."""
    _tally.clear()
    try:
        objective = job(editor)
    except _PeerFailed:
        return Run(math.inf, math.nan)
    return Run(_tally["seconds"], objective, _tally["solves"], _tally["pivots"], _tally["fresh"])


def warm_up() -> None:
    for job in (
        functools.partial(editing.hydro, rounds=3),
        functools.partial(editing.commodities, side=8),
        functools.partial(editing.tour, cities=40, nodes=3),
    ):
        for editor in (WholeVectors, Entries):
            run(job, editor)


def _timed(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def call(*arguments: Any, **options: Any) -> Any:
        began = perf_counter()
        value = method(*arguments, **options)
        _tally["seconds"] += perf_counter() - began
        return value

    return call


class _PeerFailed(Exception):
    pass


class WholeVectors:
    """It passes whole vectors to `solve`, and solves each branch to its end."""

    @_timed
    def __init__(self, lp: al.Problem) -> None:
        self.solver, self._has_solved = al.Solver(lp, vertex=True, threads=1), False
        self.bounds = {
            "row": np.array([lp.row_lower, lp.row_upper]),
            "col": np.array([lp.col_lower, lp.col_upper]),
        }

    def _updates(self, axis: str, at: Any, lower: Any, upper: Any) -> Any:
        self.bounds[axis][:, at] = lower, upper
        return self.bounds[axis]

    @_timed
    def solve(self, axis: str = "", *bounds: Any) -> tuple[float, Any, Any]:
        """Set the bounds of some rows or columns. Returns the objective, x and the duals."""
        names = f"{axis}_lower", f"{axis}_upper"
        new = dict(zip(names, self._updates(axis, *bounds), strict=True)) if axis else {}
        result = self.solver.solve(**new)
        if result.status not in ("optimal", "infeasible"):
            raise RuntimeError(result.message)
        _tally["solves"] += 1
        _tally["pivots"] += result.pivots
        _tally["fresh"] += self._has_solved and not result.route.startswith("warm simplex")
        self._has_solved = True
        return result.bound, result.x, result.row_duals

    @_timed
    def outcomes(self, at: Any, lowers: Any, uppers: Any) -> tuple[Any, Any]:
        """The objective, and the duals of the rows `at`, for each set of their bounds."""
        lower, upper = al.Changes(lowers, at=at), al.Changes(uppers, at=at)
        batch = self.solver.solve_batch(row_lower=lower, row_upper=upper, keep={"row_duals": at})
        if not (batch.status == "optimal").all():
            raise RuntimeError(repr(batch))
        return batch.objective, batch.row_duals

    def _probes(self, fixes: list[tuple[int, float]], **limits: Any) -> Any:
        fixed = al.Changes([{j: value} for j, value in fixes])
        return self.solver.solve_batch(col_lower=fixed, col_upper=fixed, keep=(), **limits).bound

    @_timed
    def probe(self, fixes: list[tuple[int, float]]) -> Any:
        """A bound on the objective with each (column, value) fixed in turn."""
        return self._probes(fixes)

    def _add_rows(self, A: Any, lower: Any) -> None:
        self.solver.add_rows(A, lower, None)
        self.bounds["row"] = np.c_[self.bounds["row"], [lower, lower + np.inf]]

    @_timed
    def add_rows(self, A: Any, lower: Any) -> None:
        self._add_rows(A, lower)

    @_timed
    def add_columns(self, c: Any, A: Any) -> None:
        self.solver.add_columns(c, A)


class Entries(WholeVectors):
    """It passes a few new bounds as dicts, and gives each branch 25 pivots."""

    def _updates(self, axis: str, at: Any, lower: Any, upper: Any) -> Any:
        if axis == "col":  # these jobs set nearly all of them
            return super()._updates(axis, at, lower, upper)
        return [dict(zip(at.tolist(), each.tolist(), strict=True)) for each in (lower, upper)]

    @_timed
    def probe(self, fixes: list[tuple[int, float]]) -> Any:
        return self._probes(fixes, max_iterations=25)

    def _add_rows(self, A: Any, lower: Any) -> None:
        self.solver.add_rows(A, lower, None)


class Highs:
    @_timed
    def __init__(self, lp: al.Problem, **options: Any) -> None:
        self.highs = forms.new_highs(presolve="off", parallel="off", **options)
        self.highs.passModel(forms.for_highs(lp))

    def _run(self) -> float:
        for _ in range(2):  # from cold, if the hot start fails
            self.highs.run()
            status = self.highs.getModelStatus().name
            if status in ("kOptimal", "kInfeasible"):
                return self.highs.getObjectiveValue() if status == "kOptimal" else math.inf
            self.highs.clearSolver()
        raise _PeerFailed

    @_timed
    def _solve(self, axis: str, bounds: Any) -> tuple[float, Any, Any]:
        if axis:
            change = self.highs.changeRowsBounds if axis == "row" else self.highs.changeColsBounds
            change(len(bounds[0]), *bounds)
        objective, solution = self._run(), self.highs.getSolution()
        return objective, np.array(solution.col_value), np.array(solution.row_dual)

    def solve(self, axis: str = "", *bounds: Any) -> tuple[float, Any, Any]:
        answer = self._solve(axis, bounds)
        _tally.update(solves=1, pivots=self.highs.getInfo().simplex_iteration_count)
        return answer

    @_timed
    def outcomes(self, at: Any, lowers: Any, uppers: Any) -> tuple[Any, Any]:
        objectives, duals, end = np.empty(len(lowers)), np.empty(lowers.shape), at.max() + 1
        for k, bounds in enumerate(zip(lowers, uppers, strict=True)):
            self.highs.changeRowsBounds(len(at), at, *bounds)
            objectives[k] = self._run()
            duals[k] = np.array(self.highs.getSolution().row_dual[:end])[at]
        return objectives, duals

    @_timed
    def probe(self, fixes: list[tuple[int, float]]) -> Any:
        found, basis = [], self.highs.getBasis()
        for j, value in fixes:
            self.highs.changeColBounds(j, value, value)
            found.append(self._run())
            self.highs.changeColBounds(j, 0, 1)
            self.highs.setBasis(basis)
        return np.array(found)

    @_timed
    def add_rows(self, A: Any, lower: Any) -> None:
        entries = A.nnz, A.indptr[:-1], A.indices, A.data
        self.highs.addRows(len(lower), lower, lower + np.inf, *entries)

    @_timed
    def add_columns(self, c: Any, A: Any) -> None:
        self.highs.addCols(len(c), c, 0 * c, c + np.inf, A.nnz, A.indptr[:-1], A.indices, A.data)


HIGHS_MODES = {
    "dual": Highs,
    "Devex": functools.partial(Highs, simplex_dual_edge_weight_strategy=1),
    "primal": functools.partial(Highs, simplex_strategy=4),
}
