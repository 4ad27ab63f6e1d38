"""A linear program that is edited entry by entry, and re-solved from its last basis.

Each row and column has a key, which outlasts the removal of others. New bounds and costs go to the
live `Solver`, which keeps its factors. Any other edit makes a new `Solver`, which starts from the
last basis of the rows and columns that are left.

A loop of fluxes that costs nothing may stand at its bound of 1,000 in an optimal vertex. GLPK
starts such fluxes at zero, and users expect that. So before anyone reads such a vertex, the least
total flux among the optima is found. Analyses that read only the objective never pay for it.
"""

import itertools
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from arclp_fast.interfaces.cobra.description import Form, as_columns, matrix_of, starting_from
from arclp_fast.later import Later
from arclp_fast.options import SolveOptions, checked_options
from arclp_fast.problem import Problem
from arclp_fast.result import Basis, Result, Status
from arclp_fast.solver import Solver
from arclp_fast.solving.driver import go_on_in_turn
from arclp_kernels.arrays import Floats

#: The place of each key in a vector.
Places = dict[int, int]
_AT_LOWER, _BASIC = 0, 1
#: Of a reduced cost.
_NO_GAIN = 1e-12


class Keyed(NamedTuple):
    """A vector of a past solve."""

    places: Places
    values: Any

    def of(self, keys: Collection[int], missing: float) -> Any:
        """With `missing` for keys that are newer than that solve."""
        if keys is self.places or list(keys) == list(self.places):
            return self.values
        places = np.fromiter(map(self.places.get, keys, itertools.repeat(-1)), np.int64, len(keys))
        return np.append(self.values, missing)[places]


class TrackedProgram:
    def __init__(self) -> None:
        self.columns: dict[int, tuple[float, float]] = {}
        self.rows: dict[int, Form] = {}
        self.objective: Form = 0.0, {}
        self._sides: dict[int, tuple[float, float]] = {}
        self._vectors: dict[str, Keyed] = {}
        self._unread: tuple[_Live, Result, float] | None = None  # with the sign of its objective
        self.value: float | None = None
        #: Of the last optimum, for the columns and the rows.
        self.basis: tuple[Keyed, Keyed] | None = None
        self._live: _Live | None = None

    @property
    def vectors(self) -> dict[str, Keyed]:
        """Of the last solve: "x", "reduced_costs", "activities" and "row_duals"."""
        if self._unread is not None:
            live, result, sign = self._unread
            self._keep(live, live.without_loops(result), sign)
        return self._vectors

    @vectors.setter
    def vectors(self, vectors: dict[str, Keyed]) -> None:
        self._vectors, self._unread = vectors, None

    def set_column(self, key: int, bounds: tuple[float, float]) -> None:
        """Add a column, or change its bounds."""
        if key not in self.columns:
            self._live = None
        elif self._live:
            self._live.edit("col", self._live.columns[key], bounds)
        self.columns[key] = bounds

    def set_row(self, key: int, form: Form) -> None:
        """Add a row, or replace its form. `set_sides` must follow."""
        self.rows[key], self._live = form, None

    def set_sides(self, key: int, sides: tuple[float, float]) -> None:
        constant = self.rows[key][0]
        self._sides[key] = sides = sides[0] - constant, sides[1] - constant
        if self._live:
            self._live.edit("row", self._live.rows[key], sides)

    def set_entries(self, key: int | None, entries: Mapping[int, float]) -> None:
        """Of a row, or of the objective if the key is None."""
        terms = (self.objective if key is None else self.rows[key])[1]
        for column, value in entries.items():
            if terms.get(column, 0.0) == value:
                continue
            terms[column] = value
            if not value:
                del terms[column]
            if key is not None:
                self._live = None

    def remove_columns(self, keys: set[int]) -> None:
        for key in keys:
            del self.columns[key]
        for _, terms in (self.objective, *self.rows.values()):
            for key in terms.keys() & keys:
                del terms[key]
        self._live = None

    def remove_rows(self, keys: Iterable[int]) -> None:
        for key in keys:
            del self.rows[key], self._sides[key]
        self._live = None

    def solve(self, maximize: bool, options: SolveOptions) -> Result:
        """A `Solver` keeps its sense, so this always minimizes, and turns the signs back."""
        if self._live is None or self._live.options != options:
            self._live = self._built(options)
        live, sign = self._live, -1.0 if maximize else 1.0
        constant, terms = self.objective
        costs = np.zeros(len(live.columns))
        costs[list(map(live.columns.__getitem__, terms))] = list(terms.values())
        self.vectors = {}
        result = live.solve(sign * costs)
        is_optimal = result.status is Status.optimal
        self.value = sign * result.objective + constant if is_optimal else None
        self._keep(live, result, sign)
        self._unread = (live, result, sign) if is_optimal else None
        return result

    def _keep(self, live: "_Live", result: Result, sign: float) -> None:
        is_optimal = result.status is Status.optimal
        # Without an optimum the vectors hold an iterate, which must not pass for fluxes.
        x = result.x if is_optimal else np.full_like(result.x, np.nan)
        factor = sign if is_optimal else np.nan
        constants = live.constants if is_optimal else np.nan
        self.vectors = {
            "x": Keyed(live.columns, x),
            "reduced_costs": Keyed(live.columns, factor * result.reduced_costs + 0.0),
            "activities": Keyed(live.rows, live.matrix @ x + constants),
            "row_duals": Keyed(live.rows, factor * result.row_duals + 0.0),
        }
        if is_optimal and result.basis is not None:
            self.basis = Keyed(live.columns, result.basis[0]), Keyed(live.rows, result.basis[1])

    def last_basis(self) -> Basis | None:
        """For the present rows and columns. The simplex method repairs what removals spoil."""
        if self.basis is None:
            return None
        columns, rows = self.basis
        return Basis(columns.of(self.columns, _AT_LOWER), rows.of(self.rows, _BASIC))

    def _built(self, options: SolveOptions) -> "_Live":
        keys = list(self.columns)
        matrix = matrix_of([terms for _, terms in self.rows.values()], max(keys, default=-1) + 1)
        sides = as_columns(map(self._sides.__getitem__, self.rows))
        bounds = *sides, *as_columns(self.columns.values())
        return _Live(self, matrix[:, np.array(keys, np.int64)], bounds, options)


class _Live:
    """A `Solver` for the present matrix, and the bounds that it has not yet been told."""

    def __init__(
        self,
        program: TrackedProgram,
        matrix: sp.csr_array,
        bounds: tuple[Floats, Floats, Floats, Floats],
        options: SolveOptions,
    ) -> None:
        self.columns: Places = dict(zip(program.columns, itertools.count()))
        self.rows: Places = dict(zip(program.rows, itertools.count()))
        self.constants = np.array([constant for constant, _ in program.rows.values()])
        self.matrix, self.options = matrix, options
        names = ("row_lower", "row_upper", "col_lower", "col_upper")
        self._vectors = {"c": np.zeros(matrix.shape[1]), **dict(zip(names, bounds, strict=True))}
        self._changed: set[str] = set()
        self._start: Basis | None = None  # of the next solve, if not where the last has ended
        problem = Problem(self._vectors["c"], matrix, *bounds)
        self._solver = Solver(problem, **starting_from(options, program.last_basis()))

    def edit(self, kind: str, place: int, bounds: tuple[float, float]) -> None:
        for name, bound in zip((f"{kind}_lower", f"{kind}_upper"), bounds, strict=True):
            self._vectors[name][place] = bound
            self._changed.add(name)

    def solve(self, costs: Floats) -> Result:
        if not np.array_equal(costs, self._vectors["c"]):
            self._vectors["c"] = costs
            self._changed.add("c")
        updates: dict[str, Any] = {name: self._vectors[name] for name in self._changed}
        result, self._start = self._solver.solve(**updates, basis=self._start), None
        self._changed.clear()
        return result

    def without_loops(self, result: Result) -> Result:
        """Of the last solve. Only a variable that rests far from zero for no gain can drive one."""
        problem, x = self._solver.problem, result.x
        rests = True if result.basis is None else result.basis.columns != _BASIC
        is_far = rests & (x != np.clip(0.0, problem.col_lower, problem.col_upper))
        if not (is_far & (np.abs(result.reduced_costs) <= _NO_GAIN)).any():
            return result
        sizes = (problem.col_lower >= 0.0) * 1.0 - (problem.col_upper <= 0.0)
        least = go_on_in_turn(
            problem, result, Later(sizes[None], 0.0), checked_options(self.options)
        )
        if least.status is not Status.optimal:
            return result
        self._start = least.basis
        return least
