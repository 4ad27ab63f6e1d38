"""A Pyomo model as a `Problem`."""

from typing import Any, NamedTuple

import numpy as np
from pyomo.common.enums import ObjectiveSense
from pyomo.contrib.solver.common.util import IncompatibleModelError
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from arclp_fast.problem import Problem
from arclp_kernels.arrays import Floats


class Translation(NamedTuple):
    problem: Problem
    #: The model's components, in the order of the problem's columns and rows.
    variables: list[Any]
    constraints: list[Any]
    has_objective: bool


def translate(model: Any) -> Translation:
    """Pyomo's compiler refuses what is not linear, and leaves out fixed and unused variables."""
    form = LinearStandardFormCompiler().write(
        model, format=StandardFormFormat.MIXED_STANDARD_FORM, set_sense=None
    )
    _refuse_unsupported(form)
    kept, row_lower, row_upper = _ranged_rows(form)
    bounds = np.array([variable.bounds for variable in form.columns], float).reshape(-1, 2)
    col_lower, col_upper = np.where(np.isnan(bounds), [-np.inf, np.inf], bounds).T
    problem = Problem(
        form.c.sum(axis=0),
        form.A[kept],
        row_lower,
        row_upper,
        col_lower,
        col_upper,
        offset=np.sum(form.c_offset),
        maximize=any(objective.sense == ObjectiveSense.maximize for objective in form.objectives),
    )
    constraints = [form.rows[row].constraint for row in kept]
    return Translation(problem, form.columns, constraints, bool(form.objectives))


def _refuse_unsupported(form: Any) -> None:
    if len(form.objectives) > 1:
        raise IncompatibleModelError(
            f"the model has {len(form.objectives)} active objectives: deactivate all but one"
        )
    for variable in form.columns:
        if not variable.is_continuous():
            raise IncompatibleModelError(
                f"{variable.name} is not continuous, and integer variables are not supported: "
                "fix them, or relax them with the transformation core.relax_integer_vars"
            )


def _ranged_rows(form: Any) -> tuple[np.ndarray, Floats, Floats]:
    """Join the two adjacent rows that Pyomo makes of a range: which stay, and their sides."""
    owner = np.array([id(row.constraint) for row in form.rows], np.int64)
    side = np.array([row.bound_type for row in form.rows], int)  # -1 lower, 0 both, 1 upper
    is_first = np.diff(owner, prepend=0) != 0
    joined, values = np.cumsum(is_first) - 1, np.asarray(form.rhs, float)
    lower, upper = np.full(is_first.sum(), -np.inf), np.full(is_first.sum(), np.inf)
    lower[joined[side <= 0]], upper[joined[side >= 0]] = values[side <= 0], values[side >= 0]
    return np.flatnonzero(is_first), lower, upper
