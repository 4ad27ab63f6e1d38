"""The L-shaped method on one set of scenarios of a minimization.

A *round* solves all scenarios at a trial decision x. That prices x, and gives the master cuts. The
master's optimum within the trust region is the next proposal, and its optimum without that region
is a lower bound. If it has none, the scenarios are asked what happens far out along its ray: they
either confirm that the cost falls without end, or give cuts that stop it.

A round begins with a *probe* of a few blocks. If their costs are far above their cuts, x is poor,
and the master gets just those cuts. A ridge that all scenarios share is thus learnt at a fraction
of a round's work. See Oliveira and Sagastizábal, "Level bundle methods for oracles with on-demand
accuracy", Optimization Methods and Software 29, 2014.
"""

from typing import NamedTuple

import numpy as np

from arclp_fast import steering
from arclp_fast.problem import Problem
from arclp_fast.result import Result, Status
from arclp_fast.twostage.block import Report, Trial, Unsolved, joined
from arclp_fast.twostage.cuts import Cuts
from arclp_fast.twostage.master import Master
from arclp_fast.twostage.recourse import Recourse
from arclp_fast.twostage.trust_region import TrustRegion
from arclp_kernels.arrays import Floats, Integers
from arclp_kernels.jit.interrupt import poll

#: A ray must lower the cost by this share of its terms.
_DESCENT = 1e-9
#: Where the master proposes the same so many times, the cuts have come to their rounding.
_MOST_REPEATS = 25


class Precision(NamedTuple):
    tol: float
    unit: float  # of the costs
    offset: float

    def allowed(self, value: float) -> float:
        """The gap beside this value. An offset must not hide how far x is from the optimum."""
        return self.tol * max(self.unit, min(abs(value), abs(value + self.offset)))


class LShaped:
    """Call `advance` until there is a `status`. The other attributes hold at any time."""

    def __init__(
        self,
        first: Problem,
        recourse: Recourse,
        master: Master,
        region: TrustRegion,
        precision: Precision,
        is_sample: bool,
    ) -> None:
        """A sample is solved only as far as it tells something about the model."""
        self._first, self._recourse, self._master = first, recourse, master
        self._region, self._precision, self._is_sample = region, precision, is_sample
        self.status: Status | None = None
        #: The best decision with its cost, which is infinite until one has suited all scenarios.
        self.best: tuple[Floats, float] = region.centre, np.inf
        self.bound = -np.inf
        #: What proves that a feasible model is unbounded: a scenario, or a first-stage direction.
        self.unbounded_scenario: int | None = None
        self.ray: Floats | None = None
        #: The scenarios whose cuts leave the first stage no solution.
        self.conflict: Integers = np.zeros(0, np.int32)
        self._trial, self._predicted, self._first_value = region.centre, 0.0, np.inf
        self._rounds = self._repeats = 0
        self._last_ray: Floats = np.zeros(0)

    def advance(self) -> None:
        """One round, and the masters that lead to the next."""
        self._rounds += 1
        while self.status is None and not self._evaluate(self._trial):
            self._find_trial()
        self._find_trial()
        # A bound costs a second master, so until it may end the method it is found seldom.
        if self.status is None and self._rounds.bit_count() == 1 and not self._is_sample:
            self.prove_bound()

    def _find_trial(self) -> None:
        while self.status is None:
            poll()
            if (x := self._propose()) is not None:
                self._note_progress(x, self._trial)
                self._trial, conflicts = x, self._recourse.screen(x)
                if len(conflicts.owner) == 0:
                    return
                self._master.add(Cuts.none(len(x)), conflicts)

    def prove_bound(self) -> Result:
        """Of the master without the trust region."""
        free = self._master.solve_freely()
        if free.status is Status.optimal and self._master.is_complete and not self._has_ray:
            self.bound = min(max(self.bound, free.bound), self.best[1])
        return free

    @property
    def _has_ray(self) -> bool:
        return self.ray is not None or self.unbounded_scenario is not None

    def _note_progress(self, new: Floats, old: Floats) -> None:
        self._repeats = self._repeats + 1 if np.array_equal(new, old) else 0
        if self._repeats > _MOST_REPEATS:
            raise Unsolved("The cuts have come to their rounding, and the gap is still open.")

    def _evaluate(self, x: Floats) -> bool:
        """False if a probe of a few blocks has shown that x is not worth a round."""
        best, (probed, others) = self.best[1], self._recourse.split()
        report = self._recourse.report(Trial(x), probed)
        gain = best - self._estimate(report, x) if others and best < np.inf else np.inf
        if gain < steering.POOR_STEP * self._predicted:
            self._master.add(report.optimality, report.feasibility, x)
            if report.is_feasible:
                self._region.learn(x, gain, self._predicted)
            return False
        if others:
            report = joined([report, self._recourse.report(Trial(x), others)], x)
        self._master.add(report.optimality, report.feasibility, x)
        self._price(x, report)
        return True

    def _estimate(self, probe: Report, x: Floats) -> float:
        """As if the cuts were as much too low for all groups as for these."""
        (value, parts), groups = self._master.value_at(x), probe.optimality.owner
        share = self._recourse.weights[groups].sum()
        if not probe.is_feasible:
            return np.inf
        return value + (probe.cost - parts[groups].sum()) / share if share else value

    def _price(self, x: Floats, report: Report) -> None:
        best = self.best[1]
        if len(report.unbounded):
            self.unbounded_scenario = int(report.unbounded[0])
        if not report.is_feasible:
            return
        value = -np.inf if self._has_ray else float(np.sum(self._first.c * x)) + report.cost
        if best == np.inf:
            self._first_value = value
        else:
            self._region.learn(x, best - value, self._predicted)
        if value < best:
            self.best, self._region.centre = (x, value), x
        self._master.end_round(may_drop=value < best)  # or the method could cycle
        if self._has_ray:
            self.status = Status.unbounded

    def _propose(self) -> Floats | None:
        """The next trial. None if it has instead set the status, widened the box or added cuts."""
        master, region, (x, best) = self._master, self._region, self.best
        boxed = _answered(master.solve(*region.box()))
        gain, allowed = best - boxed.objective, self._allowed(best)
        is_promising = boxed.status is Status.optimal and (gain > allowed or best == np.inf)
        if not is_promising or region.has_run_away or not master.is_held_back:
            free = _answered(self.prove_bound())
            if free.status is Status.infeasible:
                self.status, self.conflict = free.status, master.scenarios_in(free.dual_ray)
                return None
            if best - self.bound <= allowed < np.inf:
                self.status = Status.optimal
                return None
            may_be_ray = boxed.status is Status.unbounded or region.has_run_away
            may_be_ray |= boxed.status is Status.optimal and not is_promising
            if free.status is Status.unbounded and may_be_ray and not self._has_ray:
                self._follow(free)
                return None
            if not is_promising and not (self._has_ray and boxed.status is Status.unbounded):
                return self._look_further(free)
        self._predicted, proposal = gain, boxed.x[: len(x)]
        return proposal if best == np.inf else region.toward(proposal)

    def _allowed(self, best: float) -> float:
        if self._is_sample and best < np.inf:
            gained = self._first_value - best
            return max(self._precision.allowed(best), steering.SAMPLE_GAIN_LEFT * gained)
        return self._precision.allowed(best)

    def _look_further(self, free: Result) -> Floats | None:
        """The box holds no point, or none that is worth a round."""
        lower, upper = self._region.box()
        x = free.x[: len(lower)]
        if ((lower <= x) & (x <= upper)).all():  # the two masters differ only by their tolerances
            self._predicted = 0.0
            return x
        self._region.widen()
        return None

    def _follow(self, free: Result) -> None:
        """Ask the scenarios about the master's ray."""
        assert free.primal_ray is not None
        c = self._first.c
        ray = free.primal_ray[: len(c)] / np.abs(free.primal_ray[: len(c)]).max()
        self._note_progress(ray, self._last_ray)
        report, self._last_ray = self._recourse.report(Trial(ray, is_direction=True)), ray
        self._master.add(report.optimality, report.feasibility)
        terms = np.sum(np.abs(c * ray)) + np.sum(np.abs(report.optimality.slope * ray))
        if len(report.unbounded):
            self.unbounded_scenario = int(report.unbounded[0])
        elif report.is_feasible and np.sum(c * ray) + report.cost < -_DESCENT * terms:
            self.ray = ray
        if self._has_ray and self.best[1] < np.inf:
            self.status, self.best = Status.unbounded, (self.best[0], -np.inf)


def _answered(result: Result) -> Result:
    if result.status not in (Status.optimal, Status.infeasible, Status.unbounded):
        raise Unsolved(f"The master problem has no answer. {result.message}")
    return result
