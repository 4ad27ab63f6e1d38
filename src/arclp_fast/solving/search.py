"""Looks for an answer that proves itself: attempt, settle, recover, and cross over to a vertex."""

import contextlib
import math
from functools import partial

from arclp_fast.presolve import NoReduction
from arclp_fast.result import Status
from arclp_fast.simplex.engine import UNLIMITED, SimplexEngine
from arclp_fast.solving import hot_starts, settling, sifting
from arclp_fast.solving.attempt import Attempts
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.candidates import ReducedOptimum
from arclp_fast.solving.diagnosis import NEGLIGIBLE, diagnose
from arclp_fast.solving.evidence import Evidence, Solution, SoundSides, Verdict
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.presolved_vertex import restored_basis
from arclp_fast.solving.recovery import diagnoses, from_slacks, recoveries
from arclp_fast.solving.simplex_attempt import SimplexAttempt
from arclp_fast.solving.strategy import Strategy
from arclp_kernels.arrays import LinearProgram, Statuses
from arclp_kernels.jit.interrupt import OutOfTime
from arclp_kernels.simplex.state import FAILED, PAUSED
from arclp_kernels.verify.solution import FAR_REACHING, ILL_CONDITIONED

#: A stall this near the optimum is about rounding, so other strategies go before the diagnosis.
_NEARLY_SOLVED = 1e-5
#: The work that a crossover may spend on a stalled iterate, beyond what the iterations took.
_SPARE_WORK = 1e8
#: The simplex method from the slacks then gets this many times as much: about what the other
#: attempts would take.
_COLD_SHARE = 8.0
#: Doubts that come from noise are gone after this many further iterations. Others are settled.
_DOUBTFUL_ITERATIONS = 2
#: With this many rows, a vertex costs tens of iterations. So this many times as many go first.
_MANY_ROWS, _PATIENCE_IF_MANY = 10_000, 4


class Search:
    """One solve of a minimization. `run` returns the status, and `evidence` holds the rest.

    A `cache` serves the first attempt, and keeps what a later search can use. If the problem
    `needs_vertex`, every interior optimum is in doubt.
    """

    def __init__(
        self,
        lp: LinearProgram,
        offset: float,
        monitor: Monitor,
        cache: SolveCache | None = None,
        needs_vertex: bool = False,
    ) -> None:
        self._lp, self._monitor, self._cache = lp, monitor, cache
        self.evidence = Evidence(lp, offset, monitor.options.tol, needs_vertex)
        self.attempts = Attempts(monitor)
        self._takes_vertex = not monitor.options.wants_interior
        #: Why settling has failed, if it has. It is not tried again.
        self.unsettled = ""
        self._last_resort: Verdict | None = None
        self._is_refused = False  # the simplex method has ended at an answer that did not pass
        self._last_engine: SimplexEngine | None = None  # if it gave the last answer
        self._origin: ReducedOptimum | None = None  # of the last answer, if not crossed over yet

    def run(self, first: Strategy, basis: Statuses | None = None) -> Status:
        wants_vertex, may_start_hot = self._monitor.options.wants_vertex, self._takes_vertex
        if self._cache is not None:
            self._cache.drop_outdated(self._lp)
        if may_start_hot and (status := self._start_hot(first, basis)):
            return status
        spent = self._monitor.work
        self._first_attempt(first)
        status = self._conclude() or self._recover(first)
        if status is Status.numerical_failure and self._last_resort is not None:
            self.evidence.adopt(self._last_resort)
            status = self._last_resort.status
        if wants_vertex and status is Status.optimal and not self.evidence.has_vertex:
            self._monitor.note("Crossing over to a vertex")
            self._cross_over()
            self._is_refused = self.evidence.status is status and not self.evidence.has_vertex
            status = self._conclude() or status
        if may_start_hot and self._cache is not None and status is Status.optimal:
            self._cache.patience.fresh_work = self._monitor.work - spent
            if self._last_engine is None:
                self._cache.keep_optimum(self.evidence.solution, self._lp)
        return status

    def engine_at_end(self) -> SimplexEngine:
        """At the last basis, or else ready to start from the optimum, if there is one."""
        return self._last_engine or self._new_engine(
            is_cold=not self.evidence.solution.keeps_promise
        )

    def _conclude(self) -> Status | None:
        """Settle what is in doubt. Return how the search ends, or None if it should go on."""
        evidence, monitor = self.evidence, self._monitor
        is_doubted = self._is_refused or (evidence.status is None and evidence.has_doubts)
        if is_doubted and not (self.unsettled or monitor.reason_to_stop()):
            self._settle()
        # Another attempt would only come to the same optimum.
        is_hopeless = self.unsettled == settling.NO_DOUBLES or (
            self.unsettled and evidence.provisional
        )
        failure = Status.numerical_failure if is_hopeless else None
        return evidence.status or monitor.reason_to_stop() or failure

    def _settle(self) -> None:
        evidence, monitor = self.evidence, self._monitor
        monitor.note("The answer is in doubt; settling it at a vertex")
        most_work = min(settling.budget(monitor), monitor.simplex_work_left)
        engine, point, last_work = self._last_engine, evidence.solution, monitor.work + most_work
        if engine is None and evidence.provisional is not None and self._origin is not None:
            engine, self._origin = self._restored_engine(self._origin, most_work), None
        engine = engine or self.engine_at_end()
        has_point, most_work = evidence.has_point and point.is_feasible, last_work - monitor.work
        verdict, self.unsettled = settling.settle(
            self._lp, evidence.offset, engine, monitor, most_work, has_point
        )
        self._is_refused, self._last_engine = False, engine
        if self._cache is not None and self._takes_vertex:
            self._cache.keep_simplex(engine, self._lp)
        if verdict is not None and verdict.is_last_resort:
            self._last_resort, self.unsettled = verdict, settling.LAST_RESORT
        elif verdict is not None:
            evidence.adopt(verdict)
            if not self._takes_vertex and point.keeps_promise and not len(point.basis):
                self._return_to_interior(point)

    def _return_to_interior(self, interior: Solution) -> None:
        """If the settled optimum has its objective, it may stay in the middle of the face."""
        evidence, vertex = self.evidence, self.evidence.optimum
        if vertex is not None and evidence.agree(interior, vertex):
            if interior.doubts & FAR_REACHING:
                interior = evidence.judge(interior.x.copy(), vertex.y.copy())
            if interior.keeps_promise and not interior.doubts & FAR_REACHING:
                evidence.optimum = interior

    def _first_attempt(self, first: Strategy) -> None:
        """A win in the race counts only if it leads to a basis of the problem, or to a proof."""
        if first.may_choose_simplex and sifting.is_wide(self._lp) and self._sift(first):
            return
        monitor, spent = self._monitor, self._monitor.simplex_work
        self._attempt(first, self._cache)
        has_ended = self.evidence.status or self._is_refused or monitor.reason_to_stop()
        if monitor.has_simplex_won and not has_ended:
            monitor.note("The simplex method's answer is not beyond doubt; solving afresh")
            monitor.conceded_work += monitor.simplex_work - spent
            self.evidence.forget()
            self._attempt(first._replace(races=False), self._cache)

    def _sift(self, first: Strategy) -> bool:
        """Whether that has ended the attempt."""
        monitor, evidence = self._monitor, self.evidence
        with contextlib.suppress(OutOfTime):
            if found := sifting.sift(self._lp, evidence.offset, self.attempts, first):
                evidence.offer_solution(*found)
        monitor.has_simplex_won = False
        return bool(evidence.status or evidence.has_doubts or monitor.reason_to_stop())

    def _attempt(self, strategy: Strategy, cache: SolveCache | None = None) -> None:
        evidence, history, last = self.evidence, self._monitor.history, math.inf
        self._last_engine = self._origin = origin = None
        self._is_refused = False
        more, sides = 0 if evidence.needs_vertex else _DOUBTFUL_ITERATIONS, None
        if len(self._lp.row_lower) >= _MANY_ROWS and strategy.most_refusals is not None:
            more *= _PATIENCE_IF_MANY
            strategy = strategy._replace(most_refusals=strategy.most_refusals + more)
            sides = SoundSides(evidence)
        candidates = self.attempts.candidates(self._lp, evidence.offset, strategy, cache)
        try:
            for candidate in candidates:
                origin = candidate.origin or origin
                if evidence.offer(candidate) or (sides and sides.offer_pair()):
                    break
                if evidence.has_doubts and not self.unsettled:
                    last = min(last, len(history) + more)
                    if len(history) >= last:
                        break
        finally:
            candidates.close()
        has_basis = origin is not None and origin.basis is not None
        if origin is None or not (has_basis or self._monitor.options.wants_vertex):
            self._origin = origin
        elif engine := self._restored_engine(origin):
            self._run_simplex(engine)

    def _restored_engine(
        self, origin: ReducedOptimum, most_work: float = UNLIMITED
    ) -> SimplexEngine | None:
        """At a basis from the presolved problem, if that is the way to a vertex."""
        doubtful = None if self.evidence.status else self.evidence.provisional
        if doubtful is not None and doubtful.doubts & ILL_CONDITIONED:
            return None  # the usual tolerances would lose such a basis, and settling has finer ones
        if (basis := restored_basis(origin, self.evidence, self._monitor, most_work)) is None:
            return None
        engine = SimplexEngine(self._lp)
        engine.start_from_basis(basis)
        return engine

    def _recover(self, first: Strategy) -> Status:
        evidence, monitor, cache = self.evidence, self._monitor, self._cache
        if cache is not None and cache.feasible_point is not None:
            evidence.offer_feasible(cache.feasible_point, NEGLIGIBLE)
        # A backend that the user names is never replaced.
        may_pivot = not (self.attempts.library_failure and first.backend != "auto")
        if first.method != "simplex":
            if may_pivot and evidence.primal_ray is None:
                self._retry_briefly_by_simplex(first)
            self._retry_interior(first)
        if may_pivot and not self._conclude():
            monitor.begin("retry", "No verified answer yet; trying the simplex method")
            self._cross_over()
            self._is_refused = self.evidence.status is None  # also if it has broken down
        status = self._conclude() or Status.numerical_failure
        if cache is not None and evidence.feasible is not None:
            cache.feasible_point = evidence.feasible.x.copy()
        return status

    def _retry_briefly_by_simplex(self, first: Strategy) -> None:
        """From the stalled iterate, which may be near the optimum, and else from the slacks."""
        evidence, monitor = self.evidence, self._monitor
        most_work = monitor.interior_work + _SPARE_WORK
        if evidence.has_point:
            monitor.begin("retry", "No verified answer yet; crossing over")
            self._cross_over(most_work)
        if not self._conclude():
            monitor.begin("retry", "No verified answer yet; trying the simplex method briefly")
            self._attempt(from_slacks(first, _COLD_SHARE * most_work))

    def _retry_interior(self, first: Strategy) -> None:
        retries, checks = list(recoveries(first)), list(diagnoses(first))
        while (retries or checks) and not self._conclude():
            if checks and (not retries or self.evidence.solution.error > _NEARLY_SOLVED):
                diagnose(self.evidence, self.attempts, checks.pop(0))
            if retries and not self._conclude():
                self._monitor.begin("retry", f"No verified answer yet; trying {retries[0].purpose}")
                self._attempt(retries.pop(0))

    def _start_hot(self, first: Strategy, basis: Statuses | None) -> Status | None:
        """Pivot from the last basis, or else from the given one. None if a fresh solve is due."""
        lp, monitor, cache = self._lp, self._monitor, self._cache
        if cache is not None:
            if first.method != "simplex" and cache.patience.is_resting():
                return None
            if not hot_starts.reach_last_vertex(first, monitor, cache):
                cache.patience.record_failure()
                return None
        if (engine := self._hot_engine(basis)) is None:
            return None
        hot_starts.run_patiently(partial(self._run_simplex, engine), lp, first, monitor, cache)
        # A basis that leads far astray is better left than settled.
        self._is_refused = False
        if (status := self._conclude()) in (None, Status.numerical_failure):
            monitor.note("The basis has not led to an answer; solving afresh")
            status, self.unsettled = None, ""
            self.evidence.provisional = self.evidence.suspected = None
            if cache is not None:
                cache.patience.record_failure()
        elif cache is not None:
            cache.patience.record_success(monitor.simplex_work)
        return status

    def _hot_engine(self, basis: Statuses | None) -> SimplexEngine | None:
        engine = None if self._cache is None else self._cache.last_simplex(self._lp)
        if engine is None and basis is not None:
            engine = SimplexEngine(self._lp)
            engine.start_from_basis(basis)
        return engine

    def _cross_over(self, most_work: float = UNLIMITED) -> None:
        """From the best point so far, if there is one."""
        if not self.evidence.has_point:
            return
        start = self.evidence.solution
        self._run_simplex(self._new_engine(), most_work)
        self._conclude()
        if self.evidence.has_vertex and not self._takes_vertex:
            # Stay in the middle of the optimal face, on whichever side the iterate was good enough.
            evidence, vertex = self.evidence, self.evidence.solution
            for x, y in ((start.x, vertex.y), (vertex.x, start.y)):
                pair = evidence.judge(x.copy(), y.copy())
                if pair.keeps_promise and not pair.doubts and evidence.agree(pair, vertex):
                    evidence.optimum = pair
                    break

    def _new_engine(self, is_cold: bool = False) -> SimplexEngine:
        """Unless it `is_cold`, it starts from the best point so far."""
        engine = SimplexEngine(self._lp)
        if is_cold or not self.evidence.has_point:
            engine.start_from_basis()
        elif len((best := self.evidence.solution).basis):
            engine.start_from_basis(best.basis)
        else:
            engine.start_from_point(best.x, best.y)
        return engine

    def _run_simplex(self, engine: SimplexEngine, most_work: float = UNLIMITED) -> int:
        if self._cache is not None and self._takes_vertex:
            self._cache.keep_simplex(engine, self._lp)
        attempt = SimplexAttempt(NoReduction(self._lp), self.evidence.offset, self._monitor, engine)
        has_passed = any(map(self.evidence.offer, attempt.candidates(most_work)))
        self._is_refused = not has_passed and attempt.outcome not in (PAUSED, FAILED)
        self._last_engine = None if attempt.outcome == PAUSED else engine
        return attempt.outcome
