"""What has been verified about one problem so far."""

from typing import NamedTuple

import numpy as np

from arclp_fast.result import Status
from arclp_kernels.arrays import NO_BASIS, Floats, LinearProgram
from arclp_kernels.verify.rays import is_improving_ray, proves_infeasible
from arclp_kernels.verify.solution import check_solution, unit_of_costs

_FEASIBLE = 1e-6


class Solution(NamedTuple):
    """A point of the minimization, with exact bounds and signs, and how far from optimal it is."""

    x: Floats
    y: Floats
    z: Floats
    is_optimal: bool
    objective: float
    primal_error: float
    error: float


class Evidence:
    """Each `offer_` method checks its argument, keeps it if it holds, and says whether it does."""

    def __init__(self, lp: LinearProgram, offset: float, tol: float) -> None:
        self.lp, self.offset, self._tol = lp, offset, tol
        self._sums = np.empty((len(lp.row_lower), 2))
        self._best: Solution | None = None
        self._cheapest: tuple[Solution, Floats] | None = None  # feasible, with its activities
        self.feasible: Solution | None = None
        self.dual_ray: Floats | None = None
        self.primal_ray: Floats | None = None

    @property
    def status(self) -> Status | None:
        if self._best is not None and self._best.is_optimal:
            return Status.optimal
        if self.dual_ray is not None:
            return Status.infeasible
        if self.primal_ray is not None and self.feasible is not None:
            return Status.unbounded
        return None

    @property
    def solution(self) -> Solution:
        """The point that goes with the status, or else the best so far."""
        if self.feasible is not None and self.status is Status.unbounded:
            return self.feasible
        return self._best or self._settle(np.zeros(len(self.lp.c)), np.zeros(len(self._sums)))

    def offer_solution(self, x: Floats, y: Floats, verdict: bool | None = None) -> bool:
        """A `verdict` overrules the test of optimality. The best point is kept in any case."""
        solution = self._settle(x, y)
        if solution.is_optimal and self._is_undercut(solution):
            solution = solution._replace(is_optimal=False)
        if verdict is not None:
            solution = solution._replace(is_optimal=verdict)
        if solution.is_optimal or solution.error < (self._best.error if self._best else np.inf):
            self._best = solution
        if not solution.is_optimal:
            self._remember_if_cheapest(solution)
        return solution.is_optimal

    def offer_feasible(self, x: Floats, tolerance: float) -> bool:
        solution = self._settle(x.copy(), np.zeros(len(self._sums)))
        if holds := solution.primal_error <= tolerance and solution.error < np.inf:
            self.feasible = solution
            self._remember_if_cheapest(solution)
        return holds

    def offer_dual_ray(self, ray: Floats, x: Floats) -> bool:
        if holds := proves_infeasible(self.lp, ray := _at_unit_size(ray), x):
            self.dual_ray = ray
        return holds

    def offer_primal_ray(self, ray: Floats, y: Floats) -> bool:
        if holds := is_improving_ray(self.lp, ray := _at_unit_size(ray), y, self._sums):
            self.primal_ray = ray
        return holds

    def _remember_if_cheapest(self, solution: Solution) -> None:
        """Call this while `_sums` still belongs to `solution`."""
        least = np.inf if self._cheapest is None else self._cheapest[0].objective
        if solution.primal_error <= _FEASIBLE and -np.inf < solution.objective < least:
            self._cheapest = solution, self._sums[:, 0].copy()

    def _is_undercut(self, solution: Solution) -> bool:
        """Whether a feasible point has a better objective than its own violations can explain."""
        if self._cheapest is None:
            return False
        rival, activity = self._cheapest
        violation = np.abs(activity - activity.clip(self.lp.row_lower, self.lp.row_upper))
        size = max(unit_of_costs(self.lp.c), abs(solution.objective - self.offset))
        explained = np.abs(solution.y) @ violation + max(10 * self._tol, 1e-7) * size
        return bool(rival.objective < solution.objective - explained)

    def _settle(self, x: Floats, y: Floats) -> Solution:
        z = np.empty(len(x))
        return Solution(
            x, y, z, *check_solution(self.lp, self.offset, self._tol, NO_BASIS, x, y, z, self._sums)
        )


def _at_unit_size(ray: Floats) -> Floats:
    largest = np.abs(ray).max(initial=0.0)
    return ray / largest if 0 < largest < np.inf else np.zeros_like(ray)
