"""Settles an answer that holds only within the tolerance, by the simplex method.

A residual that could reach far is a pivot that the usual tolerances pass over. So the simplex goes
on under ever finer ones, until the verifier has no doubt left, and ends in one of three ways:

- A proof: an optimum without doubts, or a ray. It replaces the provisional answer.
- Nothing speaks against the provisional answer, which then stands.
- A point and a ray both nearly hold. Double precision cannot decide, and there is no verdict.
"""

from collections.abc import Callable
from typing import NamedTuple

from arclp_fast.result import Status
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving.evidence import Evidence, Solution
from arclp_kernels.simplex.basis import PIVOT_TOLERANCE
from arclp_kernels.simplex.state import FAILED, INFEASIBLE, OPTIMAL, PAUSED
from arclp_kernels.simplex.transfer import STRICT_TOLERANCE, TOLERANCE
from arclp_kernels.verify.solution import (
    FAR_REACHING,
    ILL_CONDITIONED,
    LARGE_VIOLATION,
    UNBALANCED_ROW,
)


class _Precision(NamedTuple):
    tolerance: float  # on the side that is in doubt
    pivot_tolerance: float


#: Each step is taken only if doubts remain, since a finer one may chase rounding error. Pivots
#: stop a little above the rounding of numbers near 1.
_PRECISIONS = (
    _Precision(STRICT_TOLERANCE, PIVOT_TOLERANCE),
    _Precision(1e-17, 1e-14),
    _Precision(1e-26, 1e-15),
    _Precision(1e-60, 1e-15),
    _Precision(1e-180, 1e-15),
)

#: Runs an engine within the work that is left, offers its answers, and returns how it ended.
Run = Callable[[SimplexEngine], int]


def settle(evidence: Evidence, engine: SimplexEngine, run: Run, has_run: bool) -> bool:
    """Give `evidence` a status if that can be done. Return False if the work ran out first.

    `engine` has its start, or if it `has_run` stands at the vertex that raised the doubts.
    """
    outcome = None if has_run else run(engine)
    doubts = 0
    for tolerance, pivot_tolerance in _PRECISIONS:
        if evidence.status is not None or outcome in (PAUSED, FAILED):
            break
        doubts |= evidence.provisional.doubts if evidence.provisional else 0
        if doubts & UNBALANCED_ROW:
            evidence.faint = 0.0  # or a finer tolerance would only hide the same chain's end
        on_rows = doubts & (LARGE_VIOLATION | UNBALANCED_ROW)
        primal = tolerance if on_rows else STRICT_TOLERANCE
        dual = tolerance if doubts & FAR_REACHING else TOLERANCE
        engine.tighten_tolerances(evidence.lp, primal, dual, pivot_tolerance)
        outcome = run(engine)
        if outcome == INFEASIBLE and engine.head["has_exact_ray"]:
            break
        last = evidence.provisional
        if outcome == OPTIMAL and last and len(last.basis) and last.doubts == ILL_CONDITIONED:
            # Refined to the last digit, this vertex leans on no tolerance, and so refutes any ray.
            evidence.accept_provisional()
    if evidence.status is not None or outcome == PAUSED:
        return evidence.status is not None
    # Rows that truly conflict, but by too little for a verdict, show the rounding of the data.
    is_rounding = outcome == INFEASIBLE and engine.head["has_exact_ray"]
    if (outcome == OPTIMAL or is_rounding) and not evidence.has_doubtful_ray:
        evidence.accept_provisional()
    return True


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
        holds = evidence.offer_solution(self._primal.x.copy(), self._dual.y.copy())
        evidence.provisional = latest
        return holds


def accept_unconfirmed(evidence: Evidence) -> list[object]:
    """Take and return what holds within the tolerance, unless something else contradicts it."""
    if not evidence.has_doubtful_ray:
        if evidence.primal_ray is None:
            evidence.accept_provisional()
        return [evidence.provisional]
    if evidence.provisional is not None:
        return []
    evidence.dual_ray = evidence.doubtful_dual_ray
    if evidence.primal_ray is None:
        evidence.primal_ray = evidence.doubtful_primal_ray
    return [evidence.doubtful_dual_ray, evidence.doubtful_primal_ray]


def return_to_interior(evidence: Evidence, interior: Solution) -> None:
    """After a vertex has confirmed its objective, go back to the middle of the optimal face."""
    vertex = evidence.optimum
    if evidence.status is Status.optimal and vertex and evidence.agree(interior, vertex):
        if interior.doubts & FAR_REACHING:
            evidence.offer_solution(interior.x.copy(), vertex.y.copy())
        else:
            evidence.optimum = interior
