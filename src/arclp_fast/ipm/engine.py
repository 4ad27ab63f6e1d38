"""Runs the compiled iteration on one problem, and translates its iterates back."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from arclp_fast.ipm.monitor import Monitor
from arclp_fast.ipm.structure import Structure
from arclp_fast.linalg.backends import least_seconds
from arclp_fast.linalg.callback import LibraryCallback
from arclp_fast.linalg.schedule import SERIAL
from arclp_fast.linalg.team import with_helpers
from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.ipm.iterate import FIT, Rule, iterate
from arclp_kernels.ipm.state import (
    BEST_ERROR,
    BEST_OBJECTIVE,
    COST_UNIT,
    DUAL_OBJECTIVE,
    LOGGED,
    PRIMAL_OBJECTIVE,
    Point,
)
from arclp_kernels.ipm.workspace import Workspace, load_problem, new_workspace, unload_iterate
from arclp_kernels.jit.arena import Arena
from arclp_kernels.jit.handle import view
from arclp_kernels.jit.interrupt import OutOfTime, poll

#: Cheap iterations share a kernel call, which spreads its overhead. These limits return to Python,
#: for the log and the limits, after a few hundredths of a second.
_COST_PER_CALL, _MOST_ITERATIONS_PER_CALL = 1e9, 64
#: Seconds by which a library may overrun the time limit, so that small solves are never refused.
_TOLERATED_OVERRUN = 0.5
#: Each pass of geometric scaling reads A twice, and gains less than the one before.
SCALING_PASSES = 4
#: Operations in a factor's dense blocks that take as long as reading one entry of a sparse matrix.
_OPERATIONS_PER_ENTRY = 25.0
_NO_COSTS = np.zeros(0)


class Numerics(NamedTuple):
    """The settings of the iteration that a recovery may change."""

    scaling_passes: int = SCALING_PASSES
    delta: float = 1e-15  # the dual regularization: a few roundings of the diagonal
    inflation: float = 1.0  # of the starting point
    ignored_residual: float = 0.0  # a relative residual below this is taken for zero


class Engine:
    """The arrays and the factorization for one `Structure`. Close it to free a library's memory."""

    def __init__(self, structure: Structure, threads: int | None) -> None:
        self.structure, self.threads, self._arena = structure, threads, Arena()
        self._callback = None
        self._spawned: list[Engine] = []
        if structure.libraries:
            self._callback = LibraryCallback(structure.libraries, threads)
        library = 0 if self._callback is None else self._callback.address
        self._handle = new_workspace(structure.symbolic, library, self._arena)
        if self._callback is not None:
            lower, scratch = self.space.system.lower, self.space.system.scratch
            negatives = structure.forecast.kept
            self._callback.matrix = lower, negatives, scratch, structure.wants_library_order
        self.point, self.best = self._new_point(), self._new_point()
        self._log = np.empty((_MOST_ITERATIONS_PER_CALL, LOGGED))

    def _new_point(self) -> Point:
        columns, anchored, bounds = self.structure.counts[:3]
        size = self.structure.forecast.size
        return Point(np.zeros(bounds + columns), np.zeros(bounds + anchored), np.zeros(size))

    @functools.cached_property
    def space(self) -> Workspace:
        return view(Workspace, self._handle, self._arena, self.structure)

    @property
    def backend(self) -> str:
        return "native" if self._callback is None else self._callback.name

    @property
    def iteration_work(self) -> float:
        """In the simplex methods' unit of work: entries of a sparse matrix read."""
        return self.structure.iteration_cost / _OPERATIONS_PER_ENTRY

    def describe(self) -> str:
        size, kept, _, factor_entries, *_ = self.structure.forecast
        return (
            f"{size - kept:,} rows and {kept:,} kept columns, "
            f"about {factor_entries:,.0f} entries in the factor, on {self.backend}"
        )

    def load(
        self,
        lp: LinearProgram,
        offset: float,
        numerics: Numerics,
        tol: float,
        users_costs: Floats = _NO_COSTS,
    ) -> None:
        """Scale a problem that fits the structure into the form. The costs give the gap's unit."""
        self.lp, self.numerics, self.tol, self.has_iterated = lp, numerics, tol, False
        passes, delta, _, ignored_residual = numerics
        load_problem(lp, self._handle, offset, users_costs, passes, delta, ignored_residual)

    def advance(self, rule: Rule, prepare: int, count: int = 0) -> tuple[int, int]:
        """One call of `iterate`."""
        settings = prepare, self.numerics.inflation, self.tol, self._log[:count]
        if self._callback is None and self.structure.schedule is SERIAL:
            return iterate(rule, self._handle, self.point, self.best, *settings)
        call = functools.partial(iterate, rule, self._handle, self.point, self.best, *settings)
        if self._callback is not None:
            return self._callback.serve(call)
        return with_helpers(self.structure.schedule.team, call)

    def run(
        self, rule: Rule, prepare: int, monitor: Monitor, one_by_one: bool = False
    ) -> Iterator[int]:
        """Iterate until the monitor stops it, yielding the signals after each kernel call."""
        affordable = 1 + int(_COST_PER_CALL / self.structure.iteration_cost)
        per_call = 1 if one_by_one else min(affordable, _MOST_ITERATIONS_PER_CALL)
        while monitor.reason_to_stop() is None:
            poll()
            if self._callback is not None:
                self._refuse_overrun(monitor.seconds_left, 2 if prepare & FIT else 1)
            count = monitor.allowance(per_call)
            done, signals = self.advance(rule, prepare, count)
            monitor.use_backend(self.backend)
            prepare, self.has_iterated = 0, True
            monitor.record(self._log[:done])
            yield signals

    def _refuse_overrun(self, seconds_left: float, factorizations: int) -> None:
        """A library's call cannot be stopped, so one that would end far too late is not started."""
        if seconds_left < math.inf:
            seconds = factorizations * least_seconds(
                self.structure.forecast.operations, self.threads
            )
            if seconds > 1.5 * seconds_left + _TOLERATED_OVERRUN:
                raise OutOfTime

    def has_left_best(self) -> bool:
        """Whether the objectives have since moved away from those of the best iterate.

        A residual too small for any tolerance can hide a far better solution of huge norm, and such
        a drift is the sign of it.
        """
        scalars = self.space.work.scalars
        drift = np.abs(scalars[[PRIMAL_OBJECTIVE, DUAL_OBJECTIVE]] - scalars[BEST_OBJECTIVE]).max()
        allowed = max(1e-6, 10 * scalars[BEST_ERROR]) * max(
            scalars[COST_UNIT], abs(scalars[BEST_OBJECTIVE])
        )
        return bool(drift > allowed)

    def unscaled(self, point: Point, lp: LinearProgram | None = None) -> tuple[Floats, Floats]:
        """x and y of the loaded problem, or of `lp`, which may differ in its finite bounds."""
        lp = lp or self.lp
        x, y = np.empty(len(lp.c)), np.empty(len(lp.row_lower))
        unload_iterate(lp, self._handle, point, x, y)
        return x, y

    def spawn(self, structure: Structure) -> "Engine":
        """An engine that is closed with this one, at the latest.

        A generator cannot see to that: if it is dropped, Ctrl-C in its clean-up is lost.
        """
        self._spawned.append(Engine(structure, self.threads))
        return self._spawned[-1]

    def close(self) -> None:
        while self._spawned:
            self._spawned.pop().close()
        if self._callback is not None:
            self._callback.close()
