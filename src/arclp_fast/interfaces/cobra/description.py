"""An optlang model as plain numbers and names, whichever solver it belongs to.

A COBRApy model keeps its linear program there, with all that the user has added or changed.
"""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
import swiglpk as glpk
from optlang import glpk_interface, matrix_interface

from arclp_fast.names.printable import printable
from arclp_fast.options import SolveOptions
from arclp_fast.result import Basis, Status
from arclp_kernels.arrays import Floats

#: A linear form: its constant, and the coefficient of each variable by that variable's number.
Form = tuple[float, dict[int, float]]

#: optlang's word for each outcome.
STATUSES = {status: str(status) for status in Status} | {
    Status.numerical_failure: "numeric",
    Status.error: "undefined",
}
#: COBRApy's default for how far a constraint may be violated.
FEASIBILITY = 1e-7


class Description(NamedTuple):
    #: Name, lower bound, upper bound and type. None is no bound.
    variables: list[tuple[str, Any, Any, str]]
    #: Name, lower bound and upper bound.
    constraints: list[tuple[str, Any, Any]]
    rows: list[Form]
    objective: Form
    objective_name: str
    direction: str


def describe(solver: Any) -> Description:
    """Raises ValueError for a constraint or an objective that is not linear."""
    variables, constraints, objective = solver.variables, solver.constraints, solver.objective
    number = {variable.name: column for column, variable in enumerate(variables)}
    if hasattr(solver, "_forms"):
        costs, *rows = solver._forms()
    else:
        # After a variable is removed, the objective's expression may still name it.
        coefficients = objective.get_linear_coefficients(variables).items()
        constant = linear_terms(objective)[0]
        costs = constant, {number[each.name]: float(cost) for each, cost in coefficients if cost}
        if isinstance(solver, glpk_interface.Model):
            rows = _glpk_rows(solver, number)
        else:
            rows = [_numbered(constraint, number) for constraint in constraints]
    return Description(
        [(each.name, each.lb, each.ub, each.type) for each in variables],
        [(each.name, each.lb, each.ub) for each in constraints],
        rows,
        costs,
        objective.name,
        objective.direction,
    )


def linear_terms(owner: Any, expression: Any = None) -> tuple[float, dict[Any, float]]:
    """The constant and the coefficients of a constraint or objective, or of a new expression."""
    if expression is None:
        expression = owner.expression
    terms = expression.as_coefficients_dict()
    if not all(map(_is_plain, terms)):  # expanding is slow, and seldom needed
        terms = expression.expand().as_coefficients_dict()
    if not all(map(_is_plain, terms)):
        raise ValueError(
            f"{printable(owner.name)} is not linear, and arclp solves only linear programs"
        )
    constant = sum(float(term * value) for term, value in terms.items() if not term.is_Symbol)
    return constant, {term: float(value) for term, value in terms.items() if term.is_Symbol}


def _is_plain(term: Any) -> bool:
    return term.is_Symbol or term.is_Number


def _numbered(constraint: Any, number: Mapping[str, int]) -> Form:
    constant, terms = linear_terms(constraint)
    return constant, {number[variable.name]: value for variable, value in terms.items()}


def _glpk_rows(solver: Any, number: Mapping[str, int]) -> list[Form]:
    """COBRApy's default solver holds the matrix, and reading it there spares SymPy's time."""
    held, width = solver.problem, len(number)
    column = [-1, *(number[glpk.glp_get_col_name(held, j + 1)] for j in range(width))]
    indices, values = glpk.intArray(width + 1), glpk.doubleArray(width + 1)
    rows = []
    for constraint in solver.constraints:
        row = glpk.glp_find_row(held, str(constraint.name))
        count = glpk.glp_get_mat_row(held, row, indices, values)
        rows.append((0.0, {column[indices[k]]: values[k] for k in range(1, count + 1)}))
    return rows


def matrix_of(rows: Sequence[Mapping[int, float]], width: int) -> sp.csr_array:
    starts = np.cumsum([0, *map(len, rows)])
    columns = np.fromiter(itertools.chain.from_iterable(rows), np.int64, starts[-1])
    entries = itertools.chain.from_iterable(row.values() for row in rows)
    values = np.fromiter(entries, float, starts[-1])
    return sp.csr_array((values, columns, starts), (len(rows), width))


def limits(lower: Any, upper: Any) -> tuple[float, float]:
    return -np.inf if lower is None else float(lower), np.inf if upper is None else float(upper)


def as_columns(pairs: Iterable[tuple[float, float]]) -> tuple[Floats, Floats]:
    lower, upper = np.array(list(pairs), float).reshape(-1, 2).T.copy()
    return lower, upper


def integer_error(name: str) -> ValueError:
    return ValueError(
        f"{printable(name)} is an integer variable, and arclp solves only linear programs"
    )


def options_of(configuration: Any) -> SolveOptions:
    """What an optlang configuration asks for. Rows hold to 100 times `tol`."""
    feasibility = getattr(configuration.tolerances, "feasibility", FEASIBILITY)
    tol = min(max(feasibility / 100, 1e-11), 1e-8)
    return {"vertex": True, "tol": tol, "time_limit": timeout_of(configuration)}


def timeout_of(configuration: Any) -> float | None:
    """optlang's hybrid interface, which is built on its matrix interface, writes no limit as 0."""
    if isinstance(configuration, matrix_interface.Configuration):
        return configuration.timeout or None
    return configuration.timeout


def starting_from(options: SolveOptions, basis: Basis | None) -> SolveOptions:
    return {**options, "basis": basis}
