"""The interior method on variants of one problem, as they are given: in lanes, or else in turn.

There is one analysis for each layout that occurs. No member's answer depends on another's.
"""

import contextlib
import math

import numpy as np

from arclp_fast import steering
from arclp_fast.batch.interior.lanes import (
    REMEMBERED_STRUCTURES,
    Layouts,
    structure_for_lanes,
)
from arclp_fast.batch.state.members import member_lp
from arclp_fast.ipm.engine import SCALING_PASSES, Engine, Numerics
from arclp_fast.ipm.structure import Structure
from arclp_fast.linalg.library import BackendError
from arclp_fast.options import Options
from arclp_fast.solving.monitor import Monitor
from arclp_kernels.arrays import NO_BASIS, Integers, LinearProgram
from arclp_kernels.batch.lockstep import Settings, solve_in_lockstep
from arclp_kernels.batch.members import (
    IS_OPTIMAL,
    SEEMS_WITHOUT_OPTIMUM,
    UNSOLVED,
    Answers,
    Members,
    record_optimal,
)
from arclp_kernels.ipm.iterate import FIT, MEASURE, SHIFT
from arclp_kernels.ipm.progress import CONVERGED, SEEMS_INFEASIBLE, SEEMS_UNBOUNDED
from arclp_kernels.jit.arena import Arena
from arclp_kernels.jit.interrupt import poll
from arclp_kernels.linalg.scaling import find_scale
from arclp_kernels.verify.sums import sums_for


class _InLanes:
    """Eight members at a time. All take the base's scaling."""

    def __init__(self, structure: Structure, base: LinearProgram, iterations: int) -> None:
        self._structure, self._iterations = structure, iterations
        scale, extremes = structure.pattern.layout.scale, np.empty((2, len(base.row_lower)))
        find_scale(base.A, SCALING_PASSES, scale, extremes)

    def solve(self, members: Members, queue: Integers, answers: Answers, tol: float) -> None:
        settings = Settings(tol, Numerics().delta, self._iterations)
        shared = self._structure.arc_rule(), self._structure.symbolic
        solve_in_lockstep(settings, members, queue, answers, *shared, Arena())

    def close(self) -> None:
        pass


class _InTurn:
    """For members that are too dense for lanes."""

    def __init__(self, structure: Structure, iterations: int) -> None:
        self._engine, self._limit = Engine(structure, 1), Options(max_iterations=iterations)

    def solve(self, members: Members, queue: Integers, answers: Answers, tol: float) -> None:
        for one in queue.reshape(-1, 1):
            lp = member_lp(members, one[0])
            self._engine.load(lp, members.offset[one[0]], Numerics(), tol, lp.c)
            self._iterate(members, one, answers)

    def _iterate(self, members: Members, one: Integers, answers: Answers) -> None:
        """On the member that was loaded last. If it fails in any way, it is left unsolved."""
        engine, number, monitor = self._engine, int(one[0]), Monitor(self._limit, False)
        rule = engine.structure.arc_rule(passes_outliers=True)
        answers.outcome[number] = UNSOLVED
        with contextlib.suppress(BackendError, MemoryError), np.errstate(all="ignore"):
            for signals in engine.run(rule, FIT | SHIFT | MEASURE, monitor):
                if signals == CONVERGED:
                    answers.x[number], answers.y[number] = engine.unscaled(engine.point)
                    sums = sums_for(engine.lp)
                    record_optimal(members, one, engine.tol, NO_BASIS, answers, sums)
                elif signals & (SEEMS_INFEASIBLE | SEEMS_UNBOUNDED):
                    answers.outcome[number] = SEEMS_WITHOUT_OPTIMUM
                if signals > CONVERGED or answers.outcome[number] == IS_OPTIMAL:
                    break
        answers.iterations[number] = len(monitor.history)

    def close(self) -> None:
        self._engine.close()


class Variants:
    """One thread's, for variants of `base`."""

    def __init__(self, base: LinearProgram, options: Options) -> None:
        self._base, self._options, self._layouts = base, options, Layouts(base)
        self._solvers: dict[bytes, _InLanes | _InTurn | None] = {}

    def solve(self, members: Members, queue: Integers, answers: Answers, tol: float) -> None:
        """Fill `answers` for the members in `queue`."""
        for layout, group in self._layouts.groups(members, queue):
            poll()
            if (key := layout.tobytes()) not in self._solvers:
                self._keep_at_most(REMEMBERED_STRUCTURES - 1)
                self._solvers[key] = self._new_solver(self._layouts.example(layout))
            if solver := self._solvers[key]:
                solver.solve(members, group, answers, tol)

    def close(self) -> None:
        self._keep_at_most(0)

    def _keep_at_most(self, count: int) -> None:
        while len(self._solvers) > count:
            if oldest := self._solvers.pop(next(iter(self._solvers))):
                oldest.close()

    def _new_solver(self, lp: LinearProgram) -> _InLanes | _InTurn | None:
        """None leaves it to the single solver to word a failure, or to keep a time limit."""
        options = self._options
        iterations = int(min(options.max_iterations or math.inf, steering.MOST_LOCKSTEP_ITERATIONS))
        with contextlib.suppress(BackendError, MemoryError):
            if structure := structure_for_lanes(lp):
                return _InLanes(structure, self._base, iterations)
            if options.time_limit is None:
                return _InTurn(Structure(lp, options.backend, threads=1), iterations)
        return None
