"""Looks for an answer that proves itself: attempt, verify, diagnose, recover."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from arclp_fast import auxiliary
from arclp_fast.attempt import Candidate, Claim, candidates, without_small_entries
from arclp_fast.linalg.library import BackendError
from arclp_fast.monitor import Monitor
from arclp_fast.presolve import Rules
from arclp_fast.result import Status
from arclp_fast.strategy import Strategy, recoveries
from arclp_fast.workshop import Workshop
from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.verify import check_solution, is_improving_ray, proves_infeasible

#: A stall this near the optimum is about rounding, so other strategies go before the diagnosis.
_NEARLY_SOLVED = 1e-5
#: The auxiliary problems run on past `tol`, until they give a ray or come this near to zero.
_NEGLIGIBLE = 1e-9


class Solution(NamedTuple):
    """A point of the minimization, with exact bounds and signs, and how far from optimal it is."""

    x: Floats
    y: Floats
    z: Floats
    is_optimal: bool
    objective: float
    primal_error: float
    error: float


class Search:
    """One solve of a minimization. `run` returns the status; the evidence is in the attributes."""

    def __init__(self, lp: LinearProgram, offset: float, monitor: Monitor) -> None:
        self._lp, self._offset, self._monitor = lp, offset, monitor
        self._sums = np.empty((len(lp.row_lower), 2))
        self._best: Solution | None = None
        self._feasible: Solution | None = None
        self.dual_ray: Floats | None = None
        self.primal_ray: Floats | None = None
        self.failure = ""

    @property
    def solution(self) -> Solution:
        if self.primal_ray is not None and self._feasible is not None:
            return self._feasible
        return self._best or self._settle(np.zeros(len(self._lp.c)), np.zeros(len(self._sums)))

    def run(self, first: Strategy, workshop: Workshop | None = None) -> Status:
        """A `workshop` serves the first attempt, and keeps what a later search can use."""
        if workshop is not None:
            workshop.turn_to(self._lp)
        self._attempt(first, workshop)
        if status := self._verdict():
            return status
        if workshop is not None and workshop.feasible_point is not None:
            self._feasible = self._settle(workshop.feasible_point.copy(), np.zeros(len(self._sums)))
        status = self._recover(first)
        if workshop is not None and self._feasible is not None:
            workshop.feasible_point = self._feasible.x.copy()
        return status

    def _recover(self, first: Strategy) -> Status:
        usual = Strategy(backend=first.backend, rules=first.rules and Rules.ALL)
        diagnoses = iter([usual, usual._replace(rules=None, inflation=10.0, delta=1e-14)])
        for strategy in itertools.chain(recoveries(first), [None, None]):
            if strategy is None or self.solution.error > _NEARLY_SOLVED:
                self.diagnose(next(diagnoses, None))
                if status := self._verdict():
                    return status
            if strategy is not None:
                self._announce("retry", f"No verified answer yet; trying again {strategy.purpose}")
                self._attempt(strategy)
                if status := self._verdict():
                    return status
        return Status.numerical_failure

    def diagnose(self, strategy: Strategy | None) -> None:
        """Settle feasibility, and then boundedness, by the auxiliary problems."""
        if strategy is not None:
            if self._feasible is None and self.dual_ray is None:
                self._decide_feasibility(strategy)
            if self._feasible is not None and self.primal_ray is None:
                self.find_primal_ray(strategy)

    def find_primal_ray(self, strategy: Strategy) -> None:
        self._announce("ray", "Looking for an improving ray")
        unit = auxiliary.natural_units(self._lp)[0]
        steepest = auxiliary.steepest_ray(self._lp, unit)
        y = self.solution.y
        for claim, ray, _ in self._candidates(steepest, 0.0, strategy):
            if claim in (Claim.SOLUTION, Claim.ITERATE):
                if any(
                    self._is_primal_ray(each * unit, y)
                    for each in without_small_entries(ray / unit)
                ):
                    return
                if np.sum(steepest.c * ray) > -_NEGLIGIBLE:
                    return

    def _verdict(self) -> Status | None:
        if self._best is not None and self._best.is_optimal:
            return Status.optimal
        if self.dual_ray is not None:
            return Status.infeasible
        if self.primal_ray is not None and self._feasible is not None:
            return Status.unbounded
        return self._monitor.reason_to_stop()

    def _attempt(self, strategy: Strategy, workshop: Workshop | None = None) -> None:
        for claim, x, y in self._candidates(self._lp, self._offset, strategy, workshop):
            if claim is Claim.DUAL_RAY:
                if self._is_dual_ray(y, x):
                    return
            elif claim is Claim.PRIMAL_RAY:
                if self._is_primal_ray(x, y):
                    return
            else:
                solution = self._settle(x, y)
                if claim is not Claim.SOLUTION:
                    solution = solution._replace(is_optimal=claim is Claim.PAPER_SOLUTION)
                if solution.is_optimal or solution.error < (self._best or _NONE_YET).error:
                    self._best = solution
                if solution.is_optimal:
                    return

    def _decide_feasibility(self, strategy: Strategy) -> None:
        # A diverging iterate is feasible only relative to its own size, so it is no witness.
        self._announce("feasibility", "Looking for a feasible point")
        unit = auxiliary.natural_units(self._lp)[1]
        for claim, x, y in self._candidates(
            auxiliary.least_violation(self._lp, unit), 0.0, strategy
        ):
            if claim in (Claim.SOLUTION, Claim.ITERATE):
                x, violations = np.split(x, [len(self._lp.c)])
                if any(
                    self._is_dual_ray(each / unit, x) for each in without_small_entries(y * unit)
                ):
                    return
                solution = self._settle(x.copy(), np.zeros(len(y)))
                if solution.primal_error <= _NEGLIGIBLE and violations.max(initial=0.0) <= 1e-6:
                    self._feasible = solution
                    return

    def _candidates(
        self, lp: LinearProgram, offset: float, strategy: Strategy, workshop: Workshop | None = None
    ) -> Iterator[Candidate]:
        own = Workshop()
        try:
            yield from candidates(lp, offset, strategy, self._monitor, workshop or own)
        except BackendError as error:
            self.failure = str(error)
        finally:
            own.close()

    def _settle(self, x: Floats, y: Floats) -> Solution:
        z, tol = np.empty(len(x)), self._monitor.options.tol
        return Solution(x, y, z, *check_solution(self._lp, self._offset, tol, x, y, z, self._sums))

    def _is_dual_ray(self, ray: Floats, x: Floats) -> bool:
        if proves_infeasible(self._lp, ray := _at_unit_size(ray), x):
            self.dual_ray = ray
        return self.dual_ray is not None

    def _is_primal_ray(self, ray: Floats, y: Floats) -> bool:
        if is_improving_ray(self._lp, ray := _at_unit_size(ray), y, self._sums):
            self.primal_ray = ray
            return True
        return False

    def _announce(self, phase: str, text: str) -> None:
        self._monitor.phase = phase
        self._monitor.note(text)


_NONE_YET = Solution(np.zeros(0), np.zeros(0), np.zeros(0), False, np.nan, np.inf, np.inf)


def _at_unit_size(ray: Floats) -> Floats:
    largest = np.abs(ray).max(initial=0.0)
    return ray / largest if 0 < largest < np.inf else np.zeros_like(ray)
