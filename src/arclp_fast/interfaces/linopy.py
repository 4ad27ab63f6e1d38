"""Solves a linopy model in place: `solve(model)`."""

from typing import Any

import numpy as np
from linopy import constants

from arclp_fast.options import checked_options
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


def solve(model: Any, **options: Any) -> tuple[str, str]:
    """Do what `model.solve()` does, and return its status and termination condition.

    It takes the options of `arclp_fast.solve`, with `vertex` on.
    """
    checked = checked_options({"vertex": True, **options})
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
