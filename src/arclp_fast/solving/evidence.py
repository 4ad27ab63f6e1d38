"""What has been verified about one problem so far."""

from typing import NamedTuple

import numpy as np

from arclp_fast.result import Status
from arclp_fast.solving.candidates import Candidate, Claim, Vertex
from arclp_kernels.arrays import NO_BASIS, Floats, LinearProgram, Statuses
from arclp_kernels.verify.rays import is_improving_ray, proves_infeasible
from arclp_kernels.verify.solution import check_solution

_FEASIBLE = 1e-6
_OVERRULED = {Claim.PAPER_SOLUTION: True, Claim.ITERATE: False}


class Solution(NamedTuple):
    """A point of the minimization, with exact bounds and signs, and how far from optimal it is."""

    x: Floats
    y: Floats
    z: Floats
    is_optimal: bool
    objective: float
    primal_error: float
    error: float
    basis: Statuses = NO_BASIS


class Evidence:
    """Each `offer_` method checks its argument, keeps it if it holds, and says whether it does."""

    def __init__(self, lp: LinearProgram, offset: float, tol: float) -> None:
        self.lp, self.offset, self._tol = lp, offset, tol
        self._sums = np.empty((len(lp.row_lower), 2))
        self._best: Solution | None = None
        self._cheapest: tuple[Solution, Floats] | None = None  # feasible, with its row sums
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

    @property
    def has_point(self) -> bool:
        return self._best is not None

    def offer(self, candidate: Candidate) -> bool:
        claim, x, y, vertex = candidate
        if claim is Claim.DUAL_RAY:
            return self.offer_dual_ray(y, x)
        if claim is Claim.PRIMAL_RAY:
            return self.offer_primal_ray(x, y)
        if claim is Claim.FEASIBLE_VERTEX:
            return self.offer_feasible(x, 0.1 * _FEASIBLE, True) and self.status is not None
        if claim is Claim.VERIFIED_DUAL_RAY:
            self.dual_ray = y
        elif claim is Claim.VERIFIED_PRIMAL_RAY:
            self.primal_ray = x
        else:
            return self.offer_solution(x, y, vertex, _OVERRULED.get(claim))
        return True

    def offer_solution(
        self, x: Floats, y: Floats, vertex: Vertex | None = None, verdict: bool | None = None
    ) -> bool:
        """A `verdict` overrules the test of optimality. The best point is kept in any case."""
        solution, best = self._settle(x, y, vertex), self._best
        if verdict is None:
            verdict = solution.is_optimal and not self._is_undercut(solution)
        if not verdict:
            self._remember_if_cheapest(solution)
        is_nearer = solution.error < np.inf if best is None else solution.error < best.error
        if verdict or (is_nearer and not (best and best.is_optimal)):
            self._best = (
                solution
                if verdict == solution.is_optimal
                else solution._replace(is_optimal=verdict)
            )
        return verdict

    def offer_feasible(self, x: Floats, tolerance: float, is_vertex: bool = False) -> bool:
        """The simplex tests a vertex in twice the precision, so only its own rounding is left."""
        solution = self._settle(x.copy(), np.zeros(len(self._sums)))
        is_near = solution.primal_error <= tolerance and solution.error < np.inf
        if holds := is_near and (is_vertex or not self._leans_on_rounding()):
            self.feasible = solution
            self._remember_if_cheapest(solution)
        return holds

    def _leans_on_rounding(self) -> bool:
        """Far out along a ray, the allowance for rounding can hide that the rows conflict."""
        activity, terms = self._sums.T
        nearest = activity.clip(self.lp.row_lower, self.lp.row_upper)
        room = np.minimum(activity - self.lp.row_lower, self.lp.row_upper - activity)
        return bool((1e-15 * terms - room > _FEASIBLE * (1.0 + np.abs(nearest))).any())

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
            self._cheapest = solution, self._sums.copy()

    def _is_undercut(self, solution: Solution) -> bool:
        """Whether a feasible point has a better objective than its own violations can explain."""
        if self._cheapest is None:
            return False
        rival, sums = self._cheapest
        activity, terms = sums.T
        violation = np.abs(activity - activity.clip(self.lp.row_lower, self.lp.row_upper))
        unit = min(np.abs(self.lp.c).max(initial=0.0) or 1.0, 1.0)
        size = max(unit, abs(solution.objective - self.offset))
        explained = (
            np.sum(np.abs(solution.y) * (violation + 1e-15 * terms))
            + max(10 * self._tol, 1e-7) * size
        )
        return bool(rival.objective < solution.objective - explained)

    def _settle(self, x: Floats, y: Floats, vertex: Vertex | None = None) -> Solution:
        basis, z = vertex or (NO_BASIS, np.empty(len(x)))
        verdict = check_solution(self.lp, self.offset, self._tol, basis, x, y, z, self._sums)
        return Solution(x, y, z, *verdict, basis)


def _at_unit_size(ray: Floats) -> Floats:
    largest = np.abs(ray).max(initial=0.0)
    return ray / largest if 0 < largest < np.inf else np.zeros_like(ray)
