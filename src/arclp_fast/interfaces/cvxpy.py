"""A solver object for CVXPY: `problem.solve(solver=ArcLP())`."""

from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from arclp_fast.options import checked_options
from arclp_fast.problem import Problem
from arclp_fast.result import Result, Status
from arclp_fast.solving import driver
from arclp_kernels.arrays import Floats

__all__ = ["ArcLP"]

_STATUSES = {
    Status.optimal: settings.OPTIMAL,
    Status.infeasible: settings.INFEASIBLE,
    Status.unbounded: settings.UNBOUNDED,
    Status.iteration_limit: settings.USER_LIMIT,
    Status.time_limit: settings.USER_LIMIT,
    Status.interrupted: settings.USER_LIMIT,
}
#: CVXPY acts on this keyword itself, yet passes it on.
_NOT_OURS = "use_quad_obj"


class ArcLP(ConicSolver):
    """Solves what CVXPY can reduce to a linear program.

    It takes the options of `arclp_fast.solve`; keywords of `problem.solve` override them.
    """

    MIP_CAPABLE = False
    BOUNDED_VARIABLES = True

    def __init__(self, **options: Any) -> None:
        super().__init__()
        checked_options(options)
        self._options = options

    def name(self) -> str:
        return "ARCLP"

    def import_solver(self) -> None:
        """Importing this module has done it."""

    def cite(self, data: Any) -> str:
        return "@misc{arclp_fast, title = {arclp-fast: an arc-search solver for linear programs}}"

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any] | None,
        solver_cache: Any = None,
    ) -> Result:
        options = {"verbose": bool(verbose), **self._options, **(solver_opts or {})}
        options.pop(_NOT_OURS, None)
        return driver.solve(_problem(data), **checked_options(options)._asdict())

    def invert(self, result: Result, inverse_data: Any) -> Solution:
        status = _STATUSES.get(result.status, settings.SOLVER_ERROR)
        statistics = {
            settings.SOLVE_TIME: result.seconds,
            settings.NUM_ITERS: result.iterations,
            settings.EXTRA_STATS: result,
        }
        if status in settings.SOLUTION_PRESENT:
            value = result.objective + inverse_data[settings.OFFSET]
            variables = {inverse_data[self.VAR_ID]: result.x}
            duals = self._duals(result.row_duals, inverse_data)
            return Solution(status, value, variables, duals, statistics)
        if result.dual_ray is None:
            return failure_solution(status, statistics)
        return failure_solution(status, statistics, self._duals(result.dual_ray, inverse_data))

    def _duals(self, y: Floats, inverse_data: Any) -> dict[int, Any]:
        """CVXPY's duals are Lagrange multipliers, the negatives of our derivatives."""
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return utilities.get_dual_values(-y, utilities.extract_dual_value, constraints)


def _problem(data: dict[str, Any]) -> Problem:
    """CVXPY states Ax + s = b, with s = 0 in the first rows and s ≥ 0 in the others."""
    sides = data[settings.B]
    is_equation = np.arange(len(sides)) < data[ConicSolver.DIMS].zero
    return Problem(
        data[settings.C],
        data[settings.A],
        np.where(is_equation, sides, -np.inf),
        sides,
        data[settings.LOWER_BOUNDS],
        data[settings.UPPER_BOUNDS],
    )
