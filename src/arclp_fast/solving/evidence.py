"""What has been verified about one problem so far, and what is still in doubt."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from arclp_fast.result import Status
from arclp_fast.solving.auxiliary import natural_units
from arclp_fast.solving.candidates import Candidate, Claim, Vertex
from arclp_fast.solving.nudging import dot, nudged
from arclp_kernels.arrays import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    NO_BASIS,
    Floats,
    LinearProgram,
    Statuses,
)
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
    FAR_REACHING,
    FEASIBLE,
    FEASIBLE_VERTEX,
    ILL_CONDITIONED,
    INTERIOR_SHARE,
    REAL_MISS,
    UNBALANCED_ROW,
    UNRESOLVED,
    USUAL_SHARE,
    VERTEX_SHARE,
    check_feasible,
    check_solution,
)
from arclp_kernels.verify.sums import sums_for

_OVERRULED = {Claim.PAPER_SOLUTION: True, Claim.ITERATE: False}
#: Beside the largest entry of a scaled solution, a smaller one is tried as zero first.
_ZERO = 1e-15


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

    @property
    def is_feasible(self) -> bool:
        """Within the tolerance."""
        return self.primal_error <= 0.5 * FEASIBLE and self.error < math.inf


class Verdict(NamedTuple):
    """One of the three firm statuses, with its proof."""

    status: Status
    solution: Solution  # the optimum, a feasible point, or where the conflict was found
    ray: Floats | None = None
    #: It holds for the data as given, but rests on their rounding. A plainer proof would be better.
    is_last_resort: bool = False


class Evidence:
    """Each `offer_` method checks its argument, keeps it if it holds, and says whether it does.

    What holds only within the tolerance gives no status. It waits as `provisional`, or as the
    `suspected` status of a ray, for `solving/settling`.
    """

    def __init__(
        self, lp: LinearProgram, offset: float, tol: float, needs_vertex: bool = False
    ) -> None:
        self.lp, self.offset, self.tol, self.needs_vertex = lp, offset, tol, needs_vertex
        self._sums = sums_for(lp)
        self.forget()

    def forget(self) -> None:
        self._best: Solution | None = None
        self._cheapest: tuple[float, Floats] | None = None  # a feasible point's cost and violations
        self.optimum: Solution | None = None
        self.feasible: Solution | None = None
        self.dual_ray: Floats | None = None
        self.primal_ray: Floats | None = None
        self.provisional: Solution | None = None
        self.suspected: Status | None = None

    def adopt(self, verdict: Verdict) -> None:
        """What has been settled takes the place of all else."""
        self.forget()
        self._best = verdict.solution
        if verdict.status is Status.optimal:
            self.optimum = verdict.solution
        elif verdict.status is Status.infeasible:
            self.dual_ray = verdict.ray
        else:
            self.feasible, self.primal_ray = verdict.solution, verdict.ray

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
    def has_doubts(self) -> bool:
        is_ray_in_doubt = self.suspected is Status.unbounded and self.primal_ray is None
        return (
            self.provisional is not None or is_ray_in_doubt or self.suspected is Status.infeasible
        )

    @property
    def solution(self) -> Solution:
        """The point that goes with the status, or else the best so far."""
        if self.feasible is not None and self.status is Status.unbounded:
            return self.feasible
        return (
            self.optimum
            or self.provisional
            or self._best
            or self.judge(np.zeros(len(self.lp.c)), np.zeros(len(self.lp.row_lower)))
        )

    @property
    def has_point(self) -> bool:
        return self.optimum is not None or self._best is not None

    @property
    def has_vertex(self) -> bool:
        variables = len(self.lp.c) + len(self.lp.row_lower)
        return self.optimum is not None and len(self.optimum.basis) == variables

    def offer(self, candidate: Candidate) -> bool:
        claim, x, y, vertex, is_exact, _, is_slow = candidate
        if claim is Claim.DUAL_RAY:
            return self.offer_dual_ray(y, x, is_exact)
        if claim is Claim.PRIMAL_RAY:
            return self.offer_primal_ray(x, y, is_exact)
        if claim is Claim.FEASIBLE_VERTEX:
            return self._offer_point(x, FEASIBLE_VERTEX, VERTEX_SHARE) and self.status is not None
        return self.offer_solution(x, y, vertex, _OVERRULED.get(claim), is_slow)

    def offer_solution(
        self,
        x: Floats,
        y: Floats,
        vertex: Vertex | None = None,
        verdict: bool | None = None,
        is_slow: bool = False,
    ) -> bool:
        """A `verdict` overrules the test of optimality. The best point is kept in any case.

        An iterate `is_slow` if the iteration has not found the optimal face yet.
        """
        solution = self.judge(x, y, vertex)
        if vertex is None and (is_slow or self.needs_vertex):
            solution = solution._replace(doubts=solution.doubts | UNRESOLVED)
        if verdict is None and solution.keeps_promise:
            verdict = not solution.doubts
            if not verdict:
                self.provisional = solution
        if verdict:
            self.optimum = solution
            return True
        self._remember_if_cheapest(solution)
        if solution.error < (math.inf if self._best is None else self._best.error):
            self._best = solution
        return False

    def agree(self, solution: Solution, other: Solution) -> bool:
        """Whether both have the same objective, as far as their gaps can tell."""
        size = max(cost_unit_of(self.lp.c), abs(solution.objective - self.offset))
        return bool(abs(solution.objective - other.objective) <= agreement(self.tol) * size)

    def offer_feasible(self, x: Floats, tolerance: float) -> bool:
        """For a point from the interior method."""
        return not self._leans_on_rounding(x) and self._offer_point(x, tolerance, INTERIOR_SHARE)

    def _offer_point(self, x: Floats, tolerance: float, share: float) -> bool:
        if holds := check_feasible(self.lp, tolerance, share, x := x.copy(), self._sums):
            self.feasible = self.judge(x, np.zeros(len(self.lp.row_lower)))
            self._remember_if_cheapest(self.feasible)
        return holds

    def _leans_on_rounding(self, x: Floats) -> bool:
        """Far out along a ray, the allowance for rounding can hide that the rows conflict."""
        self.judge(x.copy(), np.zeros(len(self.lp.row_lower)))
        activity, terms = self._row_sums()
        nearest = activity.clip(self.lp.row_lower, self.lp.row_upper)
        room = np.minimum(activity - self.lp.row_lower, self.lp.row_upper - activity)
        return bool((1e-15 * terms - room > FEASIBLE * (1.0 + np.abs(nearest))).any())

    def offer_dual_ray(self, ray: Floats, x: Floats, is_exact: bool = False) -> bool:
        """Beside a provisional optimum, it takes a decisive one."""
        grade = self.grade_dual_ray(ray := ray.copy(), x, is_exact)
        if holds := grade >= (PROOF if self.provisional is None else DECISIVE):
            self.dual_ray = ray
        elif grade != NO_RAY:
            self.suspected = Status.infeasible
        return holds

    def grade_dual_ray(self, ray: Floats, x: Floats, is_exact: bool) -> int:
        """It leaves the ray with exact signs, and at unit size."""
        grade = check_dual_ray(self.lp, ray, x, is_exact, NO_FACTORS)
        if grade == DOUBTFUL:
            grade = max(grade, check_dual_ray(self.lp, ray, x, is_exact, self._units[1]))
        return grade

    def grade_primal_ray(self, ray: Floats, y: Floats, is_exact: bool) -> int:
        lp, sums = self.lp, self._sums
        grade = check_primal_ray(lp, ray, y, is_exact, NO_FACTORS, sums)
        if grade == DOUBTFUL:
            grade = max(grade, check_primal_ray(lp, ray, y, is_exact, 1 / self._units[0], sums))
        return grade

    def offer_primal_ray(self, ray: Floats, y: Floats, is_exact: bool = False) -> bool:
        grade = self.grade_primal_ray(ray := ray.copy(), y, is_exact)
        if grade >= PROOF:
            self.primal_ray = ray
        elif grade != NO_RAY:
            self.suspected = self.suspected or Status.unbounded
        return grade >= PROOF

    @functools.cached_property
    def _units(self) -> tuple[Floats, Floats]:
        """A ray may span many digits only because of the user's units."""
        return natural_units(self.lp)

    def _row_sums(self) -> Floats:
        """The activities and absolute terms of the point that was judged last."""
        return self._sums[: len(self.lp.row_lower)].T

    def _remember_if_cheapest(self, solution: Solution) -> None:
        """Call this while `_sums` still belongs to `solution`."""
        least = np.inf if self._cheapest is None else self._cheapest[0]
        if solution.primal_error <= FEASIBLE and -np.inf < solution.objective < least:
            activity, terms = self._row_sums()
            violation = np.abs(activity - activity.clip(self.lp.row_lower, self.lp.row_upper))
            self._cheapest = solution.objective, violation + 1e-15 * terms

    def judge(
        self, x: Floats, y: Floats, vertex: Vertex | None = None, share: float = USUAL_SHARE
    ) -> Solution:
        """The verifier's findings, which are not kept. It gives x and y exact bounds and signs."""
        basis, z, has_real_miss = vertex or (NO_BASIS, np.empty(len(x)), False)
        ceiling = math.inf
        if self._cheapest is not None:
            # That point may owe some of its low cost to its violations, which y prices.
            ceiling = self._cheapest[0] + float(np.sum(np.abs(y) * self._cheapest[1]))
        keeps_promise, doubts, *figures, _ = check_solution(
            self.lp, self.offset, self.tol, ceiling, share, basis, x, y, z, self._sums
        )
        doubts |= REAL_MISS * has_real_miss
        return Solution._make((x, y, z, keeps_promise, doubts, *figures, basis))


def agreement(tol: float) -> float:
    """The share by which the objectives of two verified answers may differ."""
    return max(4 * tol, 1e-7)


def cost_unit_of(c: Floats) -> Any:
    """The verifier's `cost_unit`, which only kernels can call. A table gets one for each row."""
    largest = np.abs(c).max(axis=-1, initial=0.0)
    return np.minimum(largest + (largest == 0.0), 1.0)


def optimum_of(
    evidence: Evidence, x: Floats, y: Floats, vertex: Vertex, units: Floats
) -> Verdict | None:
    """A vertex without a real miss, if it keeps the promise. Its noise is zero, where that can be.

    The verifier looks only for rows and columns that are missed by much of their terms.
    """
    lp, n, basis = evidence.lp, len(x), vertex.basis
    if not np.isfinite(duals := np.append(vertex.z, y)).all() or not np.isfinite(x).all():
        return None
    lower, upper = np.append(lp.col_lower, lp.row_lower), np.append(lp.col_upper, lp.row_upper)
    held = np.select([basis == AT_LOWER, basis == AT_UPPER], [lower, upper], 0.0)
    allowed = evidence.tol * max(cost_unit_of(lp.c), abs(math.fsum(lp.c * x)))
    duals = nudged(duals, held, lambda: dot(lp.c, x), basis != BASIC, allowed)
    y, vertex = duals[n:], vertex._replace(z=duals[:n])
    clean = [
        np.where(np.abs(scaled) > _ZERO * np.abs(scaled).max(initial=0.0), values, 0.0)
        for values, scaled in ((x, x / units[:n]), (y, y * units[n:]))
    ]
    raw, tidy = (
        evidence.judge(values, duals, vertex._replace(z=vertex.z.copy()), INTERIOR_SHARE)
        for values, duals in ((x.copy(), y.copy()), clean)
    )
    is_as_good = not tidy.doubts & (~raw.doubts | UNBALANCED_ROW | FAR_REACHING)
    best = tidy if tidy.keeps_promise and is_as_good and evidence.agree(tidy, raw) else raw
    return Verdict(Status.optimal, best) if best.keeps_promise else None


class SoundSides:
    """Spares a vertex where one iterate's x is beyond doubt, and another's y.

    Dual residuals fall until the end, but the smallest rows are lost in rounding before that.
    """

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self._primal: Solution | None = None
        self._dual: Solution | None = None

    def offer_pair(self) -> bool:
        """Note the provisional answer's sound side. Return whether the pair is an optimum."""
        evidence = self._evidence
        latest = evidence.provisional
        if latest is None or len(latest.basis):
            return False
        if latest.doubts == FAR_REACHING:
            self._primal = latest
        elif not latest.doubts & (FAR_REACHING | ILL_CONDITIONED):
            self._dual = latest
        if self._primal is None or self._dual is None:
            return False
        pair = evidence.judge(self._primal.x.copy(), self._dual.y.copy())
        return pair.keeps_promise and not pair.doubts and evidence.offer_solution(pair.x, pair.y)
