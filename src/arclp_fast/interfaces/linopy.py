"""Solves a linopy model in place: `solve(model)`."""

from typing import Any, Unpack

import numpy as np
from linopy import constants

from arclp_fast.options import SolveOptions, checked_options, vertex_by_default
from arclp_fast.problem import Problem
from arclp_fast.result import Status
from arclp_fast.solving import driver
from arclp_kernels.arrays import Floats

__all__ = ["solve"]

#: A limit is no "ok", as it is with linopy's own solvers: the last iterate may be infeasible.
_OUTCOMES = {
    Status.optimal: ("ok", "optimal"),
    Status.infeasible: ("warning", "infeasible"),
    Status.unbounded: ("warning", "unbounded"),
    Status.iteration_limit: ("warning", "iteration_limit"),
    Status.time_limit: ("warning", "time_limit"),
    Status.interrupted: ("aborted", "user_interrupt"),
    Status.numerical_failure: ("error", "internal_solver_error"),
}


def solve(model: Any, **options: Unpack[SolveOptions]) -> tuple[str, str]:
    """Solve a linopy model in place, as ``model.solve()`` does.

    Parameters
    ----------
    model : linopy.Model
        The model. It receives the solution and its duals if it is solved to optimality, and
        otherwise loses any earlier solution.
    **options
        Those of `arclp_fast.solve`, but with `vertex` True by default unless `method` is "auto":
        `method`, `backend`, `tol`, `presolve`, `threads`, `max_iterations`, `time_limit`,
        `verbose`, `callback`, `vertex` and `basis`.

    Returns
    -------
    status : str
        "ok" for an optimum, or else "warning", "aborted" or "error".
    termination_condition : str
        linopy's word for the outcome, such as "optimal", "infeasible" or "time_limit".

    Raises
    ------
    ValueError
        If the model is not a continuous linear program, or an option's value is invalid.
    TypeError
        For an unknown option.

    Examples
    --------
    >>> import linopy
    >>> from arclp_fast.interfaces.linopy import solve
    >>> model = linopy.Model()
    >>> power = model.add_variables(0, 100, name="power")
    >>> demand = model.add_constraints(power >= 90, name="demand")
    >>> _ = model.add_objective(50 * power)
    >>> solve(model)
    ('ok', 'optimal')
    >>> print(model.objective.value, demand.dual.item())
    4500.0 50.0
    """
    checked = checked_options(vertex_by_default(options))
    matrices = model.matrices
    _refuse_nonlinear(model, matrices)
    result = driver.solve(_problem(matrices, model.objective.sense), **checked._asdict())
    status = constants.Status.process(*_OUTCOMES[result.status])
    status.legacy_status = result.message
    solution = constants.Solution()
    if result.status is Status.optimal:
        solution = constants.Solution(
            _by_label(result.x, matrices.vlabels, model.variables),
            _by_label(result.row_duals, matrices.clabels, model.constraints),
            result.objective,
        )
    model.reset_solution()
    model.solver = None  # an earlier one would describe another solve
    return model.assign_result(constants.Result(status, solution, result, "arclp"))


def _refuse_nonlinear(model: Any, matrices: Any) -> None:
    for is_present, feature in (
        ((matrices.vtypes != "C").any(), "integer, binary or semi-continuous variables"),
        (model.is_quadratic, "a quadratic objective"),
        (len(model.variables.sos), "SOS constraints"),
        (len(model.indicator_constraints), "indicator constraints"),
    ):
        if is_present:
            raise ValueError(f"the model has {feature}, and only linear programs are solved")


def _problem(matrices: Any, sense: str) -> Problem:
    return Problem(
        matrices.c,
        matrices.A,
        np.where(matrices.sense == "<", -np.inf, matrices.b),
        np.where(matrices.sense == ">", np.inf, matrices.b),
        matrices.lb,
        matrices.ub,
        maximize=sense == "max",
    )


def _by_label(values: Floats, labels: Any, groups: Any) -> Floats:
    """Masked and removed entries have labels too, and linopy wants NaN there."""
    spread = np.full(max((group.range[1] for _, group in groups.items()), default=0), np.nan)
    spread[labels] = values
    return spread
