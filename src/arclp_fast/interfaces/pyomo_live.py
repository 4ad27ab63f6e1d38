"""A Pyomo model that stays in a `Solver` while it changes.

Pyomo reports which components have come, gone or changed. Each expression is walked once, into a
form that keeps its mutable parts. Before a solve those are evaluated, and the solver gets what
differs from its problem. A new coefficient takes a new solver, which starts from the last basis.
"""

import itertools
from typing import Any

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp
from pyomo.core.expr.numvalue import is_constant
from pyomo.repn import generate_standard_repn

from arclp_fast.interfaces import pyomo_model
from arclp_fast.interfaces.pyomo_model import Components
from arclp_fast.options import Options
from arclp_fast.problem import Problem
from arclp_fast.result import Basis, Result
from arclp_fast.solver import Solver
from arclp_kernels.arrays import AT_ZERO, BASIC, Floats


class _Form:
    """A linear expression with its sides, as numbers and as the expressions that give them."""

    def __init__(self, component: Any, lower: Any, body: Any, upper: Any) -> None:
        terms = generate_standard_repn(body, quadratic=False, compute_values=False)
        if terms.nonlinear_expr is not None:
            raise pyomo_model.nonlinear_error(component)
        self._component, self.keys = component, tuple(map(id, terms.linear_vars))
        parts = [lower, upper, terms.constant, *terms.linear_coefs]
        self._mutable = [(k, each) for k, each in enumerate(parts) if not is_constant(each)]
        self._numbers: list[Any] = [None if each is None else pyo.value(each) for each in parts]
        self.entries: list[float] = []
        self.evaluate()

    def evaluate(self) -> None:
        numbers = self._numbers
        for k, expression in self._mutable:
            numbers[k] = expression()
        self.sides, self.constant = (numbers[0], numbers[1]), numbers[2]
        if numbers[3:] != self.entries:  # an unchanged list keeps its identity
            self.entries = numbers[3:]
        total = self.constant + sum(self.entries)
        if total - total != 0 or numbers[0] != numbers[0] or numbers[1] != numbers[1]:
            raise pyomo_model.not_finite_error(self._component)

    @property
    def is_mutable(self) -> bool:
        return bool(self._mutable)


class LiveModel:
    """The caller edits the public attributes. `solve` brings all else up to date."""

    def __init__(self) -> None:
        self.variables: dict[int, Any] = {}
        self.constraints: dict[Any, _Form | None] = {}  # None until it is walked
        self.has_new_parameters = self.has_new_variables = True
        self._objective: Any = None
        self._cost: _Form | None = None
        self._solver: Solver | None = None
        self._settings: tuple[Options, bool] | None = None
        #: What the solver has: its columns by their keys, its rows with theirs, and its vectors.
        self._columns: dict[int, Any] = {}
        self._rows: dict[Any, tuple[tuple[int, ...], list[float]]] = {}
        self._vectors: dict[str, Floats] = {}
        self._matrix = sp.csr_array((0, 0))
        self._last: tuple[list[int], list[Any], Basis] | None = None

    def set_objective(self, objective: Any) -> None:
        self._objective, self._cost = objective, None

    def update_variables(self, variables: list[Any], users: dict[int, Any]) -> None:
        """`users` has the constraints of each. To those, a variable that is fixed is a constant."""
        self.has_new_variables |= bool(variables)
        for variable in variables:
            if variable.fixed or id(variable) not in self._columns:
                self.constraints.update(dict.fromkeys(users[id(variable)][0]))
                self._cost = None

    def solve(self, options: Options) -> tuple[Components, Result, float]:
        """Also return the objective's constant, which the result lacks."""
        forms, cost = self._evaluated()
        columns = {key: each for key, each in self.variables.items() if not each.fixed}
        rows = {each: (form.keys, form.entries) for each, form in forms.items()}
        is_maximum = self._objective is not None and self._objective.sense == pyo.maximize
        settings = options._replace(time_limit=None, basis=None), is_maximum
        solver, self._solver = self._solver, None  # until it is in step again
        if solver is None or settings != self._settings or not self._can_edit(rows):
            solver = None
        if solver is None or columns.keys() != self._columns.keys() or rows != self._rows:
            solver = self._restructured(solver, columns, rows)
        vectors = self._new_vectors(forms, cost)
        basis, changes = None, vectors
        if solver is None:
            problem = Problem(A=self._matrix, **vectors, maximize=is_maximum)  # type: ignore[arg-type]
            solver, basis, changes = Solver(problem, **settings[0]._asdict()), self._basis(), {}
        old, self._vectors, self._settings = self._vectors, vectors, settings
        new: dict[str, Any] = {
            name: each
            for name, each in changes.items()
            if not np.array_equal(each, old.get(name, ()))
        }
        result = solver.solve(**new, basis=basis, time_limit=options.time_limit)
        self._solver = solver
        if result.basis is not None:
            self._last = list(self._columns), list(self._rows), result.basis
        fixed = [each for key, each in self.variables.items() if key not in columns]
        parts = Components(list(self._columns.values()), list(self._rows), fixed, bool(cost))
        return parts, result, cost.constant if cost else 0.0

    def _evaluated(self) -> tuple[dict[Any, _Form], _Form | None]:
        forms: dict[Any, Any] = self.constraints
        for constraint, form in forms.items():
            if form is None:
                forms[constraint] = _Form(constraint, *constraint.to_bounded_expression())
            elif self.has_new_parameters and form.is_mutable:
                form.evaluate()
        if self._cost is not None and self.has_new_parameters:
            self._cost.evaluate()
        elif self._cost is None and self._objective is not None:
            self._cost = _Form(self._objective, None, self._objective.expr, None)
        self.has_new_variables |= self.has_new_parameters
        self.has_new_parameters = False
        return forms, self._cost

    def _can_edit(self, rows: dict[Any, Any]) -> bool:
        """Whether the rows that stay have their coefficients, so that whole lines come and go."""
        return all(rows.get(each, old) == old for each, old in self._rows.items())

    def _restructured(
        self, solver: Solver | None, columns: dict[int, Any], rows: dict[Any, Any]
    ) -> Solver | None:
        """What stays keeps its order, and what is new follows. The vectors are yet to be set."""
        stay = [
            list(map(new.__contains__, old))
            for new, old in ((rows, self._rows), (columns, self._columns))
        ]
        self._rows = {each: rows[each] for each in itertools.compress(self._rows, stay[0])} | rows
        self._columns = dict(itertools.compress(self._columns.items(), stay[1])) | columns
        self._matrix, self._vectors = _matrix(list(self._rows.values()), self._columns), {}
        self.has_new_variables = True
        if solver is not None:
            m, n = map(sum, stay)
            solver.delete_rows(np.flatnonzero(np.logical_not(stay[0])))
            solver.delete_columns(np.flatnonzero(np.logical_not(stay[1])))
            if added := len(columns) - n:
                solver.add_columns(np.zeros(added), sp.csc_array((m, added)))
            if len(rows) > m:
                solver.add_rows(self._matrix[m:], None, None)
        return solver

    def _new_vectors(self, forms: dict[Any, _Form], cost: _Form | None) -> dict[str, Floats]:
        A, constraints, old = self._matrix, list(self._rows), self._vectors
        in_order = list(map(forms.__getitem__, constraints))
        sides, constants = [each.sides for each in in_order], [each.constant for each in in_order]
        is_empty = A.indptr[1:] == A.indptr[:-1]
        lower, upper = pyomo_model.row_bounds(
            constraints, sides, np.array(constants, float), is_empty
        )
        costs = dict.fromkeys(self._columns, 0.0)
        costs.update(zip(cost.keys, cost.entries, strict=True) if cost else ())
        c = np.fromiter(costs.values(), float, len(costs))
        if self.has_new_variables or not old or ((c == 0) != (old["c"] == 0)).any():
            is_idle = (np.bincount(A.indices, minlength=len(c)) == 0) & (c == 0)
            bounds = pyomo_model.column_bounds(list(self._columns.values()), is_idle)
        else:
            bounds = old["col_lower"], old["col_upper"]
        self.has_new_variables = False
        return dict(c=c, row_lower=lower, row_upper=upper, col_lower=bounds[0], col_upper=bounds[1])

    def _basis(self) -> Basis | None:
        """The last one, for the present columns and rows."""
        if self._last is None:
            return None
        parts = zip(
            self._last[:2],
            self._last[2],
            (self._columns, self._rows),
            (AT_ZERO, BASIC),
            strict=True,
        )
        return Basis._make(
            np.fromiter(
                map(dict(zip(old, codes.tolist(), strict=True)).get, new, itertools.repeat(usual)),
                np.int8,
            )
            for old, codes, new, usual in parts
        )


def _matrix(
    rows: list[tuple[tuple[int, ...], list[float]]], columns: dict[int, Any]
) -> sp.csr_array:
    place, chained = dict(zip(columns, itertools.count())), itertools.chain.from_iterable
    keys, entries = zip(*rows, strict=True) if rows else ((), ())
    index = np.fromiter(map(place.__getitem__, chained(keys)), np.int64)
    parts = np.fromiter(chained(entries), float), index, np.cumsum([0, *map(len, keys)])
    A = sp.csr_array(parts, (len(rows), len(columns)))
    A.eliminate_zeros()
    return A
