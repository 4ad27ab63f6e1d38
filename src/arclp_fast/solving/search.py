"""Looks for an answer that proves itself: attempt, diagnose, recover."""

from collections.abc import Iterator

import numpy as np

from arclp_fast.linalg.library import BackendError
from arclp_fast.result import Status
from arclp_fast.solving import auxiliary
from arclp_fast.solving.attempt import Candidate, Claim, candidates, without_small_entries
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.evidence import Evidence
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.recovery import diagnoses, recoveries
from arclp_fast.solving.strategy import Strategy
from arclp_kernels.arrays import LinearProgram
from arclp_kernels.jit.interrupt import OutOfTime

#: A stall this near the optimum is about rounding, so other strategies go before the diagnosis.
_NEARLY_SOLVED = 1e-5
#: The auxiliary problems run on past `tol`, until they give a ray or come this near to zero.
_NEGLIGIBLE = 1e-9
_OVERRULED = {Claim.PAPER_SOLUTION: True, Claim.ITERATE: False}


class Search:
    """One solve of a minimization. `run` returns the status, and `evidence` holds the rest."""

    def __init__(self, lp: LinearProgram, offset: float, monitor: Monitor) -> None:
        self._lp, self._monitor = lp, monitor
        self.evidence = Evidence(lp, offset, monitor.options.tol)
        self.failure = ""

    def run(self, first: Strategy, cache: SolveCache | None = None) -> Status:
        """A `cache` serves the first attempt, and keeps what a later search can use."""
        evidence = self.evidence
        if cache is not None:
            cache.drop_outdated(self._lp)
        self._attempt(first, cache)
        if status := self._verdict():
            return status
        if cache is not None and cache.feasible_point is not None:
            evidence.offer_feasible(cache.feasible_point, _NEGLIGIBLE)
        status = self._recover(first)
        if cache is not None and evidence.feasible is not None:
            cache.feasible_point = evidence.feasible.x.copy()
        return status

    def _verdict(self) -> Status | None:
        return self.evidence.status or self._monitor.reason_to_stop()

    def _recover(self, first: Strategy) -> Status:
        retries, checks = list(recoveries(first)), list(diagnoses(first))
        while retries or checks:
            if checks and (not retries or self.evidence.solution.error > _NEARLY_SOLVED):
                self._diagnose(checks.pop(0))
            if retries and not self._verdict():
                self._announce("retry", f"No verified answer yet; trying {retries[0].purpose}")
                self._attempt(retries.pop(0))
            if status := self._verdict():
                return status
        return Status.numerical_failure

    def _attempt(self, strategy: Strategy, cache: SolveCache | None = None) -> None:
        evidence = self.evidence
        for claim, x, y in self._candidates(self._lp, evidence.offset, strategy, cache):
            if claim is Claim.DUAL_RAY:
                holds = evidence.offer_dual_ray(y, x)
            elif claim is Claim.PRIMAL_RAY:
                holds = evidence.offer_primal_ray(x, y)
            elif claim is Claim.VERIFIED_DUAL_RAY:
                holds, evidence.dual_ray = True, y
            elif claim is Claim.VERIFIED_PRIMAL_RAY:
                holds, evidence.primal_ray = True, x
            else:
                holds = evidence.offer_solution(x, y, _OVERRULED.get(claim))
            if holds:
                return

    def _diagnose(self, strategy: Strategy) -> None:
        """Settle feasibility, and then boundedness, by the auxiliary problems."""
        if self.evidence.feasible is None:
            self._decide_feasibility(strategy)
        if self.evidence.feasible is not None and self.evidence.primal_ray is None:
            self.find_primal_ray(strategy)

    def _decide_feasibility(self, strategy: Strategy) -> None:
        # A diverging iterate is feasible only relative to its own size, so it is no witness.
        self._announce("feasibility", "Looking for a feasible point")
        evidence, unit = self.evidence, auxiliary.natural_units(self._lp)[1]
        for _, extended, y in self._points(auxiliary.least_violation(self._lp, unit), strategy):
            x, violations = np.split(extended, [len(self._lp.c)])
            rays = (each / unit for each in without_small_entries(y * unit))
            if any(evidence.offer_dual_ray(ray, x) for ray in rays):
                return
            if violations.max(initial=0.0) <= 1e-6 and evidence.offer_feasible(x, _NEGLIGIBLE):
                return

    def find_primal_ray(self, strategy: Strategy) -> None:
        self._announce("ray", "Looking for an improving ray")
        unit, y = auxiliary.natural_units(self._lp)[0], self.evidence.solution.y
        steepest = auxiliary.steepest_ray(self._lp, unit)
        for _, direction, _ in self._points(steepest, strategy):
            rays = (each * unit for each in without_small_entries(direction / unit))
            if any(self.evidence.offer_primal_ray(ray, y) for ray in rays):
                return
            if np.sum(steepest.c * direction) > -_NEGLIGIBLE:
                return

    def _points(self, auxiliary_lp: LinearProgram, strategy: Strategy) -> Iterator[Candidate]:
        proposed = self._candidates(auxiliary_lp, 0.0, strategy)
        return (each for each in proposed if each.claim in (Claim.SOLUTION, Claim.ITERATE))

    def _candidates(
        self, lp: LinearProgram, offset: float, strategy: Strategy, cache: SolveCache | None = None
    ) -> Iterator[Candidate]:
        own = SolveCache()
        try:
            yield from candidates(lp, offset, strategy, self._monitor, cache or own)
        except BackendError as error:
            self.failure = str(error)
        except OutOfTime:
            self._monitor.give_up_time()
        except MemoryError:
            # A recovery that does not fit must not cost the best iterate so far.
            if self._monitor.phase == "solve":
                raise
        finally:
            own.close()

    def _announce(self, phase: str, text: str) -> None:
        self._monitor.phase = phase
        self._monitor.note(text)
