"""The stages of a solve, in their order.

    shape | sample | sift | (presolve → iterate | pivot → postsolve)
        → verify → [settle] → [recover] → [crossover]

Each stage offers its answers to the evidence, which verifies them, and returns where it has
stopped. Settling follows any stage that leaves a doubt.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from arclp_fast import stages, steering
from arclp_fast.presolve import NoReduction
from arclp_fast.reoptimize.budget import Budget, price_of_vertex
from arclp_fast.result import Status
from arclp_fast.shapes.tall import fit_of
from arclp_fast.simplex.engine import UNLIMITED, SimplexEngine
from arclp_fast.solving import messages, settling, sifting
from arclp_fast.solving.attempt import Attempt
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.candidates import ReducedOptimum
from arclp_fast.solving.diagnosis import NEGLIGIBLE, diagnose
from arclp_fast.solving.evidence import Evidence, Solution, SoundSides, Verdict
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.recovery import diagnoses, from_slacks, recoveries
from arclp_fast.solving.sampling import sift_from_sample
from arclp_fast.solving.shaped import solve_shaped
from arclp_fast.solving.simplex_attempt import SimplexAttempt
from arclp_fast.solving.strategy import Strategy
from arclp_fast.solving.vertices import (
    engine_at_best,
    engine_to_refine,
    inside_after_crossover,
    inside_after_settling,
    restored_engine,
)
from arclp_fast.stages import Route, followed_by
from arclp_kernels.arrays import Statuses
from arclp_kernels.jit.interrupt import OutOfTime
from arclp_kernels.simplex.state import FAILED, PAUSED


class Stop(NamedTuple):
    """Where a stage has stopped. What it has found is in the evidence."""

    route: Route
    engine: SimplexEngine | None = None  # if it has pivoted on the problem as given
    is_paused: bool = False  # that engine has run out of work
    is_refused: bool = False  # it has come to an answer, which did not pass
    origin: ReducedOptimum | None = None  # of an interior answer
    has_simplex_won: bool = False  # the race

    @property
    def ended_engine(self) -> SimplexEngine | None:
        return None if self.is_paused else self.engine


class Ending(NamedTuple):
    """How a solve has ended."""

    status: Status
    evidence: Evidence
    stop: Stop
    cause: str = ""  # of a failure
    predicted_interior_work: float | None = None  # if a race has got as far as the ordering


class Search:
    """One solve of the minimization that the evidence is about. Call `afresh` or `after`, once."""

    def __init__(self, evidence: Evidence, monitor: Monitor) -> None:
        self._evidence, self._monitor = evidence, monitor
        self._unsettled = ""  # why settling has failed, if it has. It is not tried again.
        self._last_resort: tuple[Verdict, Stop] | None = None
        self._library_failure = ""
        self._predicted_work: float | None = None

    def afresh(self, first: Strategy, cache: SolveCache | None = None) -> Ending:
        """A `cache` serves the first attempt, and keeps what a later search can use."""
        evidence, monitor = self._evidence, self._monitor
        stop = self._use_shape(first, cache) or self._sample(first) or self._sift(first)
        stop = self._settle(stop or self._first_attempt(first, cache))
        if self._status() is None:
            stop = self._recover(first, stop, cache)
        if self._last_resort is not None and self._status() in (None, Status.numerical_failure):
            verdict, stop = self._last_resort
            evidence.adopt(verdict)
        if monitor.options.wants_vertex and evidence.optimum and not evidence.has_vertex:
            monitor.note("Crossing over to a vertex")
            stop = self._cross_over(stop)
            is_still_inside = evidence.optimum is not None and not evidence.has_vertex
            stop = self._settle(stop._replace(is_refused=is_still_inside))
        return self._ending(stop)

    def after(self, pivots: SimplexAttempt) -> Ending:
        """Of a run from a basis. One that leads far astray is better left than settled."""
        stop = self._verify(pivots, (stages.WARM_SIMPLEX,))
        return self._ending(self._settle(stop._replace(is_refused=False)))

    def _status(self) -> Status | None:
        """How the search ends, or None if it should go on."""
        evidence, unsettled = self._evidence, self._unsettled
        # Another attempt would only come to the same optimum.
        is_hopeless = unsettled == settling.NO_DOUBLES or (unsettled and evidence.provisional)
        failure = Status.numerical_failure if is_hopeless else None
        return evidence.status or self._monitor.reason_to_stop() or failure

    def _ending(self, stop: Stop) -> Ending:
        evidence, status, cause = self._evidence, self._status() or Status.numerical_failure, ""
        if status is Status.numerical_failure and self._unsettled:
            suspected = evidence.suspected or (Status.optimal if evidence.provisional else None)
            cause = messages.unsettled(suspected, self._unsettled)
        elif status is Status.numerical_failure:
            cause = self._library_failure
        return Ending(status, evidence, stop, cause, self._predicted_work)

    def _use_shape(self, first: Strategy, cache: SolveCache | None) -> Stop | None:
        """None unless that ends the first attempt. The general method takes up what it leaves."""
        evidence = self._evidence
        engine = (cache or SolveCache()).shaped_engine(evidence.lp) if first.races else None
        if engine is None:
            return None
        if (basis := solve_shaped(engine, evidence, self._monitor, first)) is not None:
            return self._go_on_from(basis, (engine.stage, stages.SIMPLEX))
        return Stop((engine.stage,)) if self._status() else None

    def _sample(self, first: Strategy) -> Stop | None:
        """Likewise for a fit."""
        lp, monitor = self._evidence.lp, self._monitor
        if not first.races or (fit := fit_of(lp)) is None:
            return None
        try:
            if (basis := sift_from_sample(fit.wide, monitor)) is not None:
                basis, fit = fit.basis_of(lp, basis), None
                return self._go_on_from(basis, (stages.SAMPLING, stages.SIMPLEX))
        except OutOfTime:
            monitor.give_up_time()
        return Stop((stages.SAMPLING,)) if monitor.reason_to_stop() else None

    def _go_on_from(self, basis: Statuses, route: Route) -> Stop | None:
        """None if it gives way to a fresh solve."""
        evidence, engine = self._evidence, SimplexEngine(self._evidence.lp)
        engine.start_from_basis(basis)
        stop = self._pivot(engine, route, Budget(price_of_vertex(evidence.lp)).grant())
        has_ended = evidence.status or stop.is_refused or self._monitor.reason_to_stop()
        return stop if has_ended else None

    def _sift(self, first: Strategy) -> Stop | None:
        """None unless that ends the first attempt."""
        evidence, monitor = self._evidence, self._monitor
        if not (first.may_choose_simplex and sifting.is_wide(evidence.lp)):
            return None
        with contextlib.suppress(OutOfTime):
            if found := sifting.sift(evidence.lp, evidence.offset, monitor, first):
                evidence.offer_solution(*found)
        has_ended = evidence.status or evidence.has_doubts or monitor.reason_to_stop()
        return Stop((stages.SIFTING,)) if has_ended else None

    def _first_attempt(self, first: Strategy, cache: SolveCache | None) -> Stop:
        """A win in the race counts only if it leads to a basis of the problem, or to a proof."""
        evidence, monitor, before = self._evidence, self._monitor, self._monitor.simplex_work
        stop = self._attempt(first, cache)
        has_ended = evidence.status or stop.is_refused or monitor.reason_to_stop()
        if has_ended or not stop.has_simplex_won:
            return stop
        monitor.note("The simplex method's answer is not beyond doubt; solving afresh")
        monitor.concede(monitor.simplex_work - before)
        evidence.forget()
        return self._attempt(first._replace(races=False), cache)

    def _attempt(self, strategy: Strategy, cache: SolveCache | None = None) -> Stop:
        """Presolve, iterate or pivot, postsolve and verify."""
        evidence, monitor, last, origin = self._evidence, self._monitor, math.inf, None
        more, sides = 0 if evidence.needs_vertex else steering.DOUBTFUL_ITERATIONS, None
        if len(evidence.lp.row_lower) >= steering.MANY_ROWS and strategy.most_refusals is not None:
            more *= steering.PATIENCE_WITH_MANY_ROWS
            strategy = strategy._replace(most_refusals=strategy.most_refusals + more)
            sides = SoundSides(evidence)
        attempt = Attempt(strategy, monitor, cache)
        with contextlib.closing(attempt.candidates(evidence.lp, evidence.offset)) as candidates:
            for candidate in candidates:
                origin = candidate.origin or origin
                if evidence.offer(candidate) or (sides and sides.offer_pair()):
                    break
                if evidence.has_doubts and not self._unsettled:
                    last = min(last, len(monitor.history) + more)
                    if len(monitor.history) >= last:
                        break
        self._library_failure = attempt.library_failure or self._library_failure
        self._predicted_work = attempt.predicted_work or self._predicted_work
        stop = Stop(attempt.route, origin=origin)
        if origin is not None and (origin.basis is not None or monitor.options.wants_vertex):
            stop = self._restore_vertex(origin, attempt.route)
        return stop._replace(has_simplex_won=True) if attempt.has_simplex_won else stop

    def _restore_vertex(self, origin: ReducedOptimum, route: Route) -> Stop:
        if (engine := restored_engine(origin, self._evidence, self._monitor, UNLIMITED)) is None:
            return Stop(route)
        has_crossed_over = stages.INTERIOR in route
        return self._pivot(engine, (*route, stages.CROSSOVER) if has_crossed_over else route)

    def _pivot(self, engine: SimplexEngine, route: Route, most_work: float = UNLIMITED) -> Stop:
        evidence = self._evidence
        pivots = SimplexAttempt(NoReduction(evidence.lp), evidence.offset, self._monitor, engine)
        pivots.run(most_work)
        return self._verify(pivots, route)

    def _verify(self, pivots: SimplexAttempt, route: Route) -> Stop:
        has_passed = any(map(self._evidence.offer, pivots.proposals()))
        is_refused = not has_passed and pivots.outcome not in (PAUSED, FAILED)
        return Stop(route, pivots.engine, pivots.outcome == PAUSED, is_refused)

    def _cross_over(self, stop: Stop, most_work: float = UNLIMITED) -> Stop:
        """From the best point so far, if there is one. It settles its own doubts."""
        evidence = self._evidence
        if not evidence.has_point:
            return stop
        start, route = evidence.solution, followed_by(stop.route, stages.CROSSOVER)
        stop = self._settle(self._pivot(engine_at_best(evidence), route, most_work))
        if evidence.has_vertex and self._monitor.options.wants_interior:
            self._prefer(inside_after_crossover(evidence, start))
        return stop

    def _settle(self, stop: Stop) -> Stop:
        """Decide in higher precision, if the last stage has left a doubt."""
        evidence, monitor = self._evidence, self._monitor
        is_doubted = stop.is_refused or (evidence.status is None and evidence.has_doubts)
        if not is_doubted or self._unsettled or monitor.reason_to_stop():
            return stop
        monitor.note("The answer is in doubt; settling it at a vertex")
        engine, point = stop.ended_engine, evidence.solution
        most_work = min(settling.budget(monitor), monitor.simplex_work_left)
        last_work = monitor.work + most_work
        if engine is None and evidence.provisional is not None and stop.origin is not None:
            engine = restored_engine(stop.origin, evidence, monitor, most_work)
        engine = engine_to_refine(evidence, engine)
        has_point, most_work = evidence.has_point and point.is_feasible, last_work - monitor.work
        verdict, self._unsettled, route = settling.settle(
            evidence.lp, evidence.offset, engine, monitor, most_work, has_point
        )
        stop = Stop(stop.route + route, engine)
        if verdict is not None and verdict.is_last_resort:
            self._last_resort, self._unsettled = (verdict, stop), settling.LAST_RESORT
        elif verdict is not None:
            evidence.adopt(verdict)
            if monitor.options.wants_interior and point.keeps_promise and not len(point.basis):
                self._prefer(inside_after_settling(evidence, point))
        return stop

    def _prefer(self, optimum: Solution | None) -> None:
        if optimum is not None:
            self._evidence.adopt(Verdict(Status.optimal, optimum))

    def _recover(self, first: Strategy, stop: Stop, cache: SolveCache | None) -> Stop:
        evidence = self._evidence
        if cache is not None and cache.feasible_point is not None:
            evidence.offer_feasible(cache.feasible_point, NEGLIGIBLE)
        for purpose, stage in self._recoveries(first):
            if self._status() is not None:
                break
            if purpose:
                self._monitor.begin("retry", f"No verified answer yet; {purpose}")
            stop = self._settle(stage(stop))
        if cache is not None and evidence.feasible is not None:
            cache.keep_feasible(evidence.feasible.x)
        return stop

    def _recoveries(self, first: Strategy) -> Iterator[tuple[str, Callable[[Stop], Stop]]]:
        """Each is chosen once the one before it has failed."""
        evidence, most_work = (
            self._evidence,
            self._monitor.interior_work + steering.RECOVERY_SPARE_WORK,
        )
        # A backend that the user names is never replaced.
        may_pivot = not (self._library_failure and first.backend != "auto")
        if first.method != "simplex":
            if may_pivot and evidence.primal_ray is None:
                if evidence.has_point:  # the stalled iterate may be near the optimum
                    yield "crossing over", partial(self._cross_over, most_work=most_work)
                briefly = from_slacks(first, steering.RECOVERY_FROM_SLACKS * most_work)
                yield "trying the simplex method briefly", partial(self._retry, briefly)
            retries, checks = list(recoveries(first)), list(diagnoses(first))
            while retries or checks:
                if checks and (not retries or evidence.solution.error > steering.NEARLY_SOLVED):
                    yield "", partial(self._diagnose, checks.pop(0))
                if retries:
                    yield f"trying {retries[0].purpose}", partial(self._retry, retries.pop(0))
        if may_pivot:
            yield "trying the simplex method", self._pivot_to_the_end

    def _retry(self, strategy: Strategy, _: Stop) -> Stop:
        stop = self._attempt(strategy)
        return stop._replace(route=(stages.RETRY, *stop.route))

    def _diagnose(self, strategy: Strategy, stop: Stop) -> Stop:
        diagnose(self._evidence, self._monitor, strategy)
        return stop._replace(route=followed_by(stop.route, stages.AUXILIARY))

    def _pivot_to_the_end(self, stop: Stop) -> Stop:
        """Whatever that leaves open is settled, even if the simplex method has broken down."""
        return self._cross_over(stop)._replace(is_refused=self._evidence.status is None)
