"""What has been verified about one problem so far, and what is still in doubt."""

import functools
import math
from typing import NamedTuple

import numpy as np

from arclp_fast.result import Status
from arclp_fast.solving.auxiliary import natural_units
from arclp_fast.solving.candidates import Candidate, Claim, Vertex
from arclp_kernels.arrays import NO_BASIS, Floats, LinearProgram, Statuses
from arclp_kernels.verify.rays import (
    DECISIVE,
    DOUBTFUL,
    NO_FACTORS,
    NO_RAY,
    PROOF,
    check_dual_ray,
    check_primal_ray,
)
from arclp_kernels.verify.solution import (
    FAINT,
    FEASIBLE,
    FEASIBLE_VERTEX,
    LARGE_VIOLATION,
    check_solution,
)
from arclp_kernels.verify.sums import new_sums

_OVERRULED = {Claim.PAPER_SOLUTION: True, Claim.ITERATE: False}


class Solution(NamedTuple):
    """A point of the minimization, with exact bounds and signs, and how far from optimal it is."""

    x: Floats
    y: Floats
    z: Floats
    keeps_promise: bool
    doubts: int
    objective: float
    primal_error: float
    error: float
    basis: Statuses = NO_BASIS


class Evidence:
    """Each `offer_` method checks its argument, keeps it if it holds, and says whether it does.

    What holds only within the tolerance gives no status. It waits in `provisional`,
    `doubtful_dual_ray` or `doubtful_primal_ray` for `solving/doubts` to settle it.
    """

    def __init__(self, lp: LinearProgram, offset: float, tol: float) -> None:
        self.lp, self.offset, self._tol = lp, offset, tol
        self._sums = new_sums(len(lp.row_lower))
        self.forget()

    def forget(self) -> None:
        self.faint = FAINT
        self._best: Solution | None = None
        self._cheapest: tuple[float, Floats] | None = None  # a feasible point's cost and violations
        self.optimum: Solution | None = None
        self.feasible: Solution | None = None
        self.dual_ray: Floats | None = None
        self.primal_ray: Floats | None = None
        self.provisional: Solution | None = None
        self.doubtful_dual_ray: Floats | None = None
        self.doubtful_primal_ray: Floats | None = None

    @property
    def status(self) -> Status | None:
        if self.optimum is not None:
            return Status.optimal
        if self.dual_ray is not None:
            return Status.infeasible
        if self.primal_ray is not None and self.feasible is not None:
            return Status.unbounded
        return None

    @property
    def has_doubtful_ray(self) -> bool:
        is_primal = self.doubtful_primal_ray is not None and self.primal_ray is None
        return is_primal or self.doubtful_dual_ray is not None

    @property
    def has_doubts(self) -> bool:
        return self.provisional is not None or self.has_doubtful_ray

    @property
    def solution(self) -> Solution:
        """The point that goes with the status, or else the best so far."""
        if self.feasible is not None and self.status is Status.unbounded:
            return self.feasible
        return (
            self.optimum
            or self.provisional
            or self._best
            or self._settle(np.zeros(len(self.lp.c)), np.zeros(len(self.lp.row_lower)))
        )

    @property
    def has_point(self) -> bool:
        return self.optimum is not None or self._best is not None

    def offer(self, candidate: Candidate) -> bool:
        claim, x, y, vertex, is_exact, _ = candidate
        if claim is Claim.DUAL_RAY:
            return self.offer_dual_ray(y, x, is_exact)
        if claim is Claim.PRIMAL_RAY:
            return self.offer_primal_ray(x, y, is_exact)
        if claim is Claim.FEASIBLE_VERTEX or claim is Claim.POLISHED_VERTEX:
            is_polished = claim is Claim.POLISHED_VERTEX
            return self._offer_feasible_vertex(x, is_polished) and self.status is not None
        return self.offer_solution(x, y, vertex, _OVERRULED.get(claim))

    def offer_solution(
        self, x: Floats, y: Floats, vertex: Vertex | None = None, verdict: bool | None = None
    ) -> bool:
        """A `verdict` overrules the test of optimality. The best point is kept in any case."""
        solution = self._settle(x, y, vertex)
        if verdict is None and solution.keeps_promise:
            # A verified optimum vouches for any other point of the same cost.
            verdict = not solution.doubts or self.agree(solution, self.optimum)
            if not verdict:
                self.provisional = solution
        if verdict:
            self.optimum = solution
            return True
        self._remember_if_cheapest(solution)
        if solution.error < (math.inf if self._best is None else self._best.error):
            self._best = solution
        return False

    def accept_provisional(self) -> None:
        """Unless a feasible point that was seen since is cheaper."""
        if (held := self.provisional) is not None:
            vertex = Vertex(held.basis, held.z) if len(held.basis) else None
            if self._settle(held.x, held.y, vertex).keeps_promise:
                self.optimum = held

    def agree(self, solution: Solution, other: Solution | None) -> bool:
        """Whether both have the same objective, as far as their gaps can tell."""
        # The verifier's `cost_unit`, which only kernels can call.
        unit = min(np.abs(self.lp.c).max(initial=0.0) or 1.0, 1.0)
        size = max(unit, abs(solution.objective - self.offset))
        allowed = max(4 * self._tol, 1e-7) * size
        return other is not None and abs(solution.objective - other.objective) <= allowed

    def offer_feasible(self, x: Floats, tolerance: float) -> bool:
        point = self._settle(x.copy(), np.zeros(len(self.lp.row_lower)))
        is_doubtful = point.doubts & LARGE_VIOLATION or self._leans_on_rounding()
        return not is_doubtful and self._keep_if_feasible(point, tolerance)

    def _offer_feasible_vertex(self, x: Floats, is_polished: bool) -> bool:
        """The simplex tests a vertex in twice the precision, so only its own rounding is left."""
        point = self._settle(x.copy(), np.zeros(len(self.lp.row_lower)))
        is_doubtful = point.doubts & LARGE_VIOLATION and not is_polished
        return not is_doubtful and self._keep_if_feasible(point, FEASIBLE_VERTEX)

    def _keep_if_feasible(self, point: Solution, tolerance: float) -> bool:
        if holds := point.primal_error <= tolerance and point.error < np.inf:
            self.feasible = point
            self._remember_if_cheapest(point)
        return holds

    def _leans_on_rounding(self) -> bool:
        """Far out along a ray, the allowance for rounding can hide that the rows conflict."""
        activity, terms = self._row_sums()
        nearest = activity.clip(self.lp.row_lower, self.lp.row_upper)
        room = np.minimum(activity - self.lp.row_lower, self.lp.row_upper - activity)
        return bool((1e-15 * terms - room > FEASIBLE * (1.0 + np.abs(nearest))).any())

    def offer_dual_ray(self, ray: Floats, x: Floats, is_exact: bool = False) -> bool:
        """Beside a provisional optimum, it takes a decisive one."""
        grade = check_dual_ray(self.lp, ray := ray.copy(), x, is_exact, NO_FACTORS)
        if grade == DOUBTFUL:
            grade = max(grade, check_dual_ray(self.lp, ray, x, is_exact, self._units[1]))
        if holds := grade >= (PROOF if self.provisional is None else DECISIVE):
            self.dual_ray = ray
        elif grade == DOUBTFUL:
            self.doubtful_dual_ray = ray
        return holds

    def offer_primal_ray(self, ray: Floats, y: Floats, is_exact: bool = False) -> bool:
        lp, sums = self.lp, self._sums
        grade = check_primal_ray(lp, ray := ray.copy(), y, is_exact, NO_FACTORS, sums)
        if grade == DOUBTFUL:
            grade = max(grade, check_primal_ray(lp, ray, y, is_exact, 1 / self._units[0], sums))
        if grade >= PROOF:
            self.primal_ray = ray
        elif grade != NO_RAY:
            self.doubtful_primal_ray = ray
        return grade >= PROOF

    @functools.cached_property
    def _units(self) -> tuple[Floats, Floats]:
        """A ray may span many digits only because of the user's units."""
        return natural_units(self.lp)

    def _row_sums(self) -> Floats:
        """The activities and absolute terms of the point that was settled last."""
        return self._sums[: len(self.lp.row_lower)].T

    def _remember_if_cheapest(self, solution: Solution) -> None:
        """Call this while `_sums` still belongs to `solution`."""
        least = np.inf if self._cheapest is None else self._cheapest[0]
        if solution.primal_error <= FEASIBLE and -np.inf < solution.objective < least:
            activity, terms = self._row_sums()
            violation = np.abs(activity - activity.clip(self.lp.row_lower, self.lp.row_upper))
            self._cheapest = solution.objective, violation + 1e-15 * terms

    def _settle(self, x: Floats, y: Floats, vertex: Vertex | None = None) -> Solution:
        basis, z = vertex or (NO_BASIS, np.empty(len(x)))
        ceiling = math.inf
        if self._cheapest is not None:
            # That point may owe some of its low cost to its violations, which y prices.
            ceiling = self._cheapest[0] + float(np.sum(np.abs(y) * self._cheapest[1]))
        *verdict, _ = check_solution(
            self.lp, self.offset, self._tol, ceiling, self.faint, basis, x, y, z, self._sums
        )
        return Solution._make((x, y, z, *verdict, basis))
