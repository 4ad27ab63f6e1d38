"""A Pyomo model as a `Problem`.

Pyomo's own compiler to standard form would lose the variables whose coefficients are all zero and
the constraints that hold only constants, and it tests those without a tolerance.
"""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp
from numpy.typing import NDArray
from pyomo.common.errors import (
    InfeasibleConstraintException,
    InvalidConstraintError,
    InvalidExpressionError,
)
from pyomo.common.gc_manager import PauseGC
from pyomo.contrib.solver.common.util import IncompatibleModelError
from pyomo.core.expr import RangedExpression
from pyomo.network import Port
from pyomo.repn.linear import LinearRepnVisitor
from pyomo.repn.util import InvalidNumber, categorize_valid_components

from arclp_fast.names.printable import printable
from arclp_fast.problem import Problem
from arclp_kernels.arrays import Floats
from arclp_kernels.verify.problem import NO_BOUND

Mask = NDArray[np.bool_]

_UNDERSTOOD = {
    *(pyo.Block, pyo.Constraint, pyo.Objective, pyo.Var, pyo.Param, pyo.Expression, pyo.Suffix),
    *(pyo.Set, pyo.RangeSet, pyo.ExternalFunction, Port),
}
#: By how much constants may miss a bound: HiGHS's tolerance, and the rounding of a sum.
_TOLERANCE, _ROUNDING = 1e-7, 1e-13


class Components(NamedTuple):
    """Those of a model that make up a problem."""

    #: In the order of the problem's columns and rows.
    variables: list[Any]
    constraints: list[Any]
    #: The fixed variables in its expressions, which are constants of the problem.
    fixed: list[Any]
    has_objective: bool


class _Walker(LinearRepnVisitor):
    """Collects linear terms, and notes every variable that it meets, whatever its coefficient."""

    def __init__(self) -> None:
        self.var_map: dict[int, Any] = {}
        self.fixed: dict[int, Any] = {}
        super().__init__({}, var_recorder=self)
        record = self.record_monomial  # type: ignore[has-type]

        def record_fixed_too(visitor: Any, terms: Any, coefficient: Any, variable: Any) -> None:
            if variable.fixed:
                self.fixed[id(variable)] = variable
            record(visitor, terms, coefficient, variable)

        self.record_monomial = record_fixed_too

    def add(self, variable: Any) -> None:
        self.var_map[id(variable)] = variable

    def linear(self, component: Any, expression: Any) -> Any:
        terms = self.walk_expression(expression)
        if terms.nonlinear is not None:
            raise nonlinear_error(component)
        return terms


def translate(model: Any) -> tuple[Components, Problem]:
    """Raises InfeasibleConstraintException for a constraint on constants that does not hold."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    refuse_unsupported(model)
    walker = _Walker()
    # The walk makes many small objects, none of which are garbage.
    with PauseGC():
        forms = [walker.linear(objective, objective.expr) for objective in objectives]
        sides = []
        for constraint in constraints:
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            forms.append(walker.linear(constraint, body))
            sides.append((lower, upper))
            if isinstance(ranged := constraint.expr, RangedExpression):
                # Its sides may hold fixed variables.
                walker.walk_expression(ranged.arg(0))
                walker.walk_expression(ranged.arg(2))
    variables = list(walker.var_map.values())
    matrix, constants = _coefficients(forms, objectives + constraints, variables)
    first_row = len(objectives)
    A = matrix[first_row:]
    problem = Problem(
        matrix[:first_row].sum(axis=0),
        A,
        *row_bounds(constraints, sides, constants[first_row:], np.diff(A.indptr) == 0),
        *column_bounds(variables, np.bincount(matrix.indices, minlength=len(variables)) == 0),
        offset=constants[:first_row].sum(),
        maximize=any(objective.sense == pyo.maximize for objective in objectives),
    )
    fixed = list(walker.fixed.values())
    return Components(variables, constraints, fixed, bool(objectives)), problem


def refuse_unsupported(model: Any) -> None:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise IncompatibleModelError(
            f"the model has {len(objectives)} active objectives: deactivate all but one"
        )
    _, unknown = categorize_valid_components(model, active=True, valid=_UNDERSTOOD)
    for kind, components in unknown.items():
        raise ValueError(
            f"{_name(components[0])} is a {kind.__name__}, which a linear program cannot hold: "
            "deactivate or transform it"
        )


def _name(component: Any) -> str:
    return printable(component.name)


def nonlinear_error(component: Any) -> Exception:
    kind = InvalidConstraintError if component.ctype is pyo.Constraint else InvalidExpressionError
    return kind(f"{_name(component)} has nonlinear terms, and only linear programs are supported")


def not_finite_error(component: Any) -> Exception:
    return ValueError(
        f"{_name(component)} has a term that is not a finite number: "
        "check the values of its parameters and fixed variables"
    )


def _coefficients(
    forms: list[Any], components: list[Any], variables: list[Any]
) -> tuple[sp.csr_array, Floats]:
    """A row for each of the linear forms, and their constants."""
    terms = [form.linear for form in forms]
    starts = np.cumsum([0, *map(len, terms)])
    column = dict(zip(map(id, variables), itertools.count()))
    columns = np.fromiter(map(column.__getitem__, itertools.chain.from_iterable(terms)), np.int64)
    values = _floats(list(itertools.chain.from_iterable(map(dict.values, terms))))
    constants = _floats([form.constant for form in forms])
    faulty = ~np.isfinite(constants)
    faulty[np.searchsorted(starts, np.flatnonzero(~np.isfinite(values)), "right") - 1] = True
    if faulty.any():
        raise not_finite_error(components[np.argmax(faulty)])
    return sp.csr_array((values, columns, starts), (len(forms), len(variables))), constants


def _floats(values: list[Any]) -> Floats:
    """NaN stands for what Pyomo could not evaluate."""
    if InvalidNumber in set(map(type, values)):
        values = [np.nan if type(value) is InvalidNumber else value for value in values]
    return np.array(values, float)


def _limits(pairs: Sequence[tuple[Any, Any]]) -> tuple[Floats, Floats]:
    """Lower and upper bounds, from pairs in which None is no bound. Pyomo has refused NaN."""
    limits = np.array(pairs, float).reshape(-1, 2)
    lower, upper = np.where(np.isnan(limits), [-np.inf, np.inf], limits).T
    # Bounds that are computed, such as 0.1 + 0.2 and 0.3, may cross by their rounding.
    if (meet := lower > upper).any():
        meet &= np.isclose(lower, upper, _ROUNDING, _TOLERANCE)
    return np.where(meet, upper, lower), upper


def row_bounds(
    constraints: list[Any], sides: list[tuple[Any, Any]], constants: Floats, is_constant: Mask
) -> tuple[Floats, Floats]:
    """A constraint on constants is judged here, where their size is known, and becomes free."""
    lower, upper = _limits(sides)
    lower, upper = lower - constants, upper - constants
    excess = np.maximum(lower, -upper)
    if (violated := is_constant & (excess > _TOLERANCE + _ROUNDING * np.abs(constants))).any():
        row = np.argmax(violated)
        raise InfeasibleConstraintException(
            f"constraint {_name(constraints[row])} has no variable that can move, and is "
            f"violated by {excess[row]:.3g}"
        )
    lower[is_constant], upper[is_constant] = -np.inf, np.inf
    return lower, upper


def column_bounds(variables: list[Any], is_idle: Mask) -> tuple[Floats, Floats]:
    """A variable whose coefficients are all zero rests at its first bound, or 0, as in HiGHS."""
    is_discrete = ~np.array([variable.is_continuous() for variable in variables], np.bool_)
    if (refused := is_discrete & ~is_idle).any():
        raise IncompatibleModelError(
            f"{_name(variables[np.argmax(refused)])} is not continuous, and integer variables are "
            "not supported: fix them, or relax them with the transformation core.relax_integer_vars"
        )
    lower, upper = _limits([variable.bounds for variable in variables])
    lower[is_discrete] = np.ceil(lower[is_discrete])
    upper[is_discrete] = np.floor(upper[is_discrete])
    first = np.select([lower > -NO_BOUND, upper < NO_BOUND], [lower, upper], 0.0)
    rests = is_idle & (lower <= upper)
    lower[rests] = upper[rests] = first[rests]
    return lower, upper
