"""Settles a doubt in higher precision, from the basis at hand. Every route ends here if it must.

1. *In twice the precision.* The simplex method goes on, and drops no small entry. Its vertex is
   refined, and what it still misses beyond the rounding of the data is magnified and pivoted away
   (`arclp_kernels.simplex.misses`). This costs a few pivots, however large the problem is.
2. *In fractions,* if the basis is too ill-conditioned for that (`in_fractions`).

In either, rows that conflict only by their rounding are widened, and the pivots go on. All of it
has one budget of counted work.
"""

import math
from typing import NamedTuple

import numpy as np

from arclp_fast import stages, steering
from arclp_fast.presolve import NoReduction
from arclp_fast.result import Status
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving.candidates import Candidate, Claim, Vertex
from arclp_fast.solving.evidence import Evidence, Verdict, optimum_of
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.rounding import Conflict, Rounding
from arclp_fast.solving.simplex_attempt import SimplexAttempt
from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.jit.interrupt import OutOfTime
from arclp_kernels.simplex.misses import BY_ROUNDING, PRIMAL_MISS
from arclp_kernels.simplex.state import INFEASIBLE, OPTIMAL, PAUSED, UNBOUNDED
from arclp_kernels.verify.rays import NARROW
from arclp_kernels.verify.solution import FAR_REACHING, UNBALANCED_ROW

#: Each round gains about nine digits. Past this many, they only chase rounding error.
_MOST_ROUNDS = 12
#: The Python of a round, in the kernels' unit of work: in all, and for each entry.
_ROUND_WORK, _ROUND_WORK_PER_ENTRY = 3e5, 50

OUT_OF_WORK = "Settling that in higher precision took too much work"
LAST_RESORT = "The exact answer rests on the rounding of the data"
NO_DOUBLES = (
    "The exact answer is so sensitive that it fails verification once it is rounded to doubles; "
    "exact=True gives it in fractions"
)


class Settled(NamedTuple):
    verdict: Verdict | None
    cause: str = ""  # of there being none, unless a limit of the user's has struck
    route: stages.Route = (stages.SETTLING,)


def budget(monitor: Monitor) -> float:
    return steering.SETTLING_FACTOR * monitor.work + steering.SETTLING_SPARE_WORK


def settle(
    lp: LinearProgram,
    offset: float,
    engine: SimplexEngine,
    monitor: Monitor,
    most_work: float,
    has_point: bool,
) -> Settled:
    """`engine` has its start, or stands where the doubt arose. It is left at an optimal basis.

    The problem `has_point` if some point was found to meet the rows within the tolerance.
    """
    last_work = monitor.simplex_work + most_work
    refinement = Refinement(lp, offset, engine, monitor, last_work, has_point)
    try:
        if verdict := refinement.run():
            return Settled(verdict)
        if monitor.reason_to_stop() is not None:
            return Settled(None)
        from arclp_fast.solving.in_fractions import settle_in_fractions  # this loads gmpy2

        monitor.note("Going on in fractions")
        widen, left = refinement.widened, last_work - monitor.simplex_work
        verdict = settle_in_fractions(refinement.lp, offset, engine, monitor, left, widen)
        verdict = verdict or refinement.last_resort
    except OutOfTime:
        monitor.give_up_time()
        return Settled(None)
    route = stages.SETTLING, stages.FRACTIONS
    if verdict is not None or monitor.reason_to_stop() is not None:
        if verdict is not None and verdict.status is Status.optimal:
            engine.start_from_basis(verdict.solution.basis)
        return Settled(verdict, "", route)
    return Settled(None, OUT_OF_WORK if monitor.simplex_work >= last_work else NO_DOUBLES, route)


class Refinement:
    """The first step. It leaves `engine` at its last basis, and `lp` as it has widened that.

    If nothing is `excused`, it only looks for a good basis.
    """

    def __init__(
        self,
        lp: LinearProgram,
        offset: float,
        engine: SimplexEngine,
        monitor: Monitor,
        last_work: float = math.inf,
        has_point: bool = False,
        excused: int = BY_ROUNDING,
    ) -> None:
        self.lp = self._given = lp
        self._offset, self._engine, self._monitor = offset, engine, monitor
        self._last_work, self._has_point, self._excused = last_work, has_point, excused
        self._rounding: Rounding | None = None
        self.last_resort: Verdict | None = None

    def run(self) -> Verdict | None:
        engine, rounds, missed = self._engine, 0, 0
        if engine.is_crossing_over and self._pivot() == PAUSED:
            return None
        while rounds < _MOST_ROUNDS:
            engine.reload_for_tiny_entries(self.lp)
            outcome, evidence = self._pivot(), self._new_evidence()
            x, y, z, basis = engine.solution()
            if outcome == OPTIMAL:
                has_miss = engine.has_real_miss(self.lp, self._excused)
                vertex = Vertex(basis, z)
                verdict = None if has_miss else optimum_of(evidence, x, y, vertex, engine.units)
                is_balanced = verdict and not verdict.solution.doubts & (
                    UNBALANCED_ROW | FAR_REACHING
                )
                if is_balanced and self._excused:
                    return verdict
                self._has_point |= evidence.judge(x.copy(), y).is_feasible
                if not (sides := engine.magnify(self._excused, bool(missed & PRIMAL_MISS))):
                    return verdict  # whatever the verifier doubts is the data's rounding
                outcome, rounds, missed = self._pivot(), rounds + 1, missed | sides
            if outcome == UNBOUNDED:
                return self._unbounded(evidence, x)
            if outcome == INFEASIBLE and self._excused:
                if (wider := self.widened(self.lp, self._conflict(x))) is None:
                    return self._infeasible(evidence, x)
                self.lp = wider
            elif outcome != OPTIMAL:
                break
        return None

    def widened(self, lp: LinearProgram, conflict: Conflict) -> LinearProgram | None:
        self._rounding = self._rounding or Rounding(self._given, self._monitor.options.tol)
        if (wider := self._rounding.widened(lp, conflict, self._has_point)) is not None:
            self._monitor.note("Some rows conflict only by their rounding; widening them")
        return wider

    def _new_evidence(self) -> Evidence:
        return Evidence(self.lp, self._offset, self._monitor.options.tol)

    def _pivot(self) -> int:
        monitor = self._monitor
        monitor.count_work(simplex=_ROUND_WORK + _ROUND_WORK_PER_ENTRY * len(self.lp.A.index))
        if (left := self._last_work - monitor.simplex_work) <= 0:
            return PAUSED
        self._attempt = SimplexAttempt(NoReduction(self.lp), self._offset, monitor, self._engine)
        return self._attempt.run(left)

    def _conflict(self, x: Floats) -> Conflict:
        scaled, factors = self._engine.scaled_ray(is_dual=True)
        return Conflict.of(self.lp, scaled * factors, x, np.concatenate(self._engine.basis()))

    def _infeasible(self, evidence: Evidence, x: Floats) -> Verdict | None:
        for claim, _, ray, _, is_exact, *_ in self._attempt.proposals():
            if claim is Claim.DUAL_RAY and evidence.grade_dual_ray(ray, x, is_exact) >= NARROW:
                return Verdict(Status.infeasible, evidence.judge(x, np.zeros(len(ray))), ray)
        return None

    def _unbounded(self, evidence: Evidence, x: Floats) -> Verdict | None:
        """A ray that gains only by the rounding of the costs is the `last_resort`."""
        evidence.offer(Candidate(Claim.FEASIBLE_VERTEX, x, x[:0]))
        for claim, ray, y, _, is_exact, *_ in self._attempt.proposals():
            if claim is not Claim.PRIMAL_RAY or evidence.feasible is None:
                continue
            if (grade := evidence.grade_primal_ray(ray, y, is_exact)) >= NARROW:
                self.last_resort = Verdict(Status.unbounded, evidence.feasible, ray)
                return self.last_resort if grade > NARROW else None
        return None
