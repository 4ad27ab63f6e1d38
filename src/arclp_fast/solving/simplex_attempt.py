"""A run of the simplex methods on one problem, presolved or not. It judges none of its answers."""

from collections.abc import Iterator

import numpy as np

from arclp_fast.presolve import NoReduction, Reduction
from arclp_fast.simplex.engine import UNLIMITED, Method, Run, SimplexEngine
from arclp_fast.solving.candidates import (
    Candidate,
    Claim,
    Vertex,
    restored_solution,
    without_small_entries,
)
from arclp_fast.solving.monitor import Monitor
from arclp_kernels.jit.interrupt import OutOfTime
from arclp_kernels.simplex.optimize import optimize
from arclp_kernels.simplex.state import CUT_OFF, INFEASIBLE, OPTIMAL, PAUSED, UNBOUNDED


class SimplexAttempt:
    """Without an `engine` that has its start, it makes one and starts from the slacks.

    Another `method` than the usual one proves bounds, for which there must be no reduction.
    """

    def __init__(
        self,
        reduction: Reduction | NoReduction,
        offset: float,
        monitor: Monitor,
        engine: SimplexEngine | None = None,
        method: Method = optimize,
    ) -> None:
        if engine is None:
            engine = SimplexEngine(reduction.lp)
            engine.start_from_basis()
        self._reduction, self._offset, self._monitor = reduction, offset, monitor
        self.engine, self._method = engine, method
        self.outcome = PAUSED

    def run(self, most_work: float = UNLIMITED) -> int:
        engine, work_before = self.engine, self.engine.work
        most_work = min(most_work, self._monitor.simplex_work_left, UNLIMITED)
        try:
            outcome = engine.run(self._monitor, self._offset, int(most_work), self._method)
        except OutOfTime:
            outcome = PAUSED
            self._monitor.give_up_time()
            if self._method is not optimize:
                engine.pause_at_once(self._method)
        self._monitor.count_work(simplex=engine.work - work_before)
        return self._ended(outcome)

    def take_over(self, run: Run) -> int:
        """Count a run that the engine has made without a monitor."""
        self._monitor.count_steps(run.pivots, 0)
        self._monitor.count_work(simplex=run.work)
        return self._ended(run.outcome)

    def _ended(self, outcome: int) -> int:
        """A cutoff counts as one more limit, which the monitor knows by the bound."""
        if self._method is not optimize:
            bound, cutoff = self.engine.bound + self._offset, self._monitor.cutoff
            self._monitor.raise_bound(max(bound, cutoff) if outcome == CUT_OFF else bound)
        self.outcome = PAUSED if outcome == CUT_OFF else outcome
        return self.outcome

    def candidates(self, most_work: float = UNLIMITED) -> Iterator[Candidate]:
        self.run(most_work)
        return self.proposals()

    def proposals(self) -> Iterator[Candidate]:
        """From where the last run has ended."""
        engine, reduction, outcome = self.engine, self._reduction, self.outcome
        x, y, z, basis = engine.solution()
        is_original = isinstance(reduction, NoReduction)
        if outcome == OPTIMAL:
            if is_original:
                yield Candidate(
                    Claim.SOLUTION, x, y, Vertex(basis, z, engine.has_real_miss(reduction.lp))
                )
            else:
                yield restored_solution(reduction, x, y, basis)
            return
        x, y = reduction.restore(x, y)
        is_exact = is_original and bool(engine.head["has_exact_ray"])
        if outcome == INFEASIBLE:
            scaled, factors = engine.scaled_ray(is_dual=True)
            for ray in without_small_entries(scaled):
                restored = reduction.restore_dual_ray(ray * factors)
                yield Candidate(Claim.DUAL_RAY, x, restored, is_exact=is_exact)
        if outcome == UNBOUNDED:
            yield Candidate(Claim.FEASIBLE_VERTEX, x, y)
            scaled, factors = engine.scaled_ray(is_dual=False)
            for ray in without_small_entries(scaled):
                restored = reduction.restore_primal_ray(ray * factors)
                yield Candidate(Claim.PRIMAL_RAY, restored, np.zeros(len(y)), is_exact=is_exact)
        yield Candidate(Claim.ITERATE, x, y)
