"""Runs the compiled iteration on one problem, and translates its iterates back."""

import functools
from collections.abc import Iterator

import numpy as np

from arclp_fast.ipm.structure import Structure
from arclp_fast.linalg.bridge import Bridge
from arclp_fast.monitor import Monitor
from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.ipm.form import load_form, unload_form
from arclp_kernels.ipm.iterate import Rule, iterate
from arclp_kernels.ipm.scaling import find_scale
from arclp_kernels.ipm.state import (
    BEST_ERROR,
    BEST_OBJECTIVE,
    DELTA,
    DUAL_OBJECTIVE,
    LOGGED,
    OFFSET,
    PRIMAL_OBJECTIVE,
    Point,
)

#: Cheap iterations share a kernel call, up to about a millisecond of work.
_COST_OF_A_CALL, _MOST_IN_A_CALL = 2e7, 64


class Engine:
    """The arrays and the factorization for one `Structure`. Close it to free a library's memory."""

    def __init__(self, structure: Structure, threads: int | None) -> None:
        self.structure, self.form = structure, structure.form
        self.system = structure.new_system(np.zeros)
        self.work = structure.new_work(np.zeros)
        self.point, self.best = structure.new_point(np.zeros), structure.new_point(np.zeros)
        self._log = np.empty((_MOST_IN_A_CALL, LOGGED))
        self.inflation = 1.0
        self._bridge = None
        if structure.libraries:
            lower, negatives = self.system.lower, len(self.system.kept_node)
            matrix = (lower, negatives, self.system.scratch, structure.repays_dissection())
            self._bridge = Bridge(structure.libraries, matrix, threads)
            self.system = self.system._replace(library=self._bridge.address)

    @property
    def backend(self) -> str:
        return "native" if self._bridge is None else self._bridge.name

    def describe(self) -> str:
        kept = len(self.system.kept_node)
        return (
            f"{self.structure.size - kept:,} rows and {kept:,} kept columns, "
            f"about {self.structure.factor_entries:,.0f} entries in the factor, on {self.backend}"
        )

    def load(self, lp: LinearProgram, offset: float, scaling_passes: int, delta: float) -> None:
        """Scale a problem that fits the structure into the form."""
        self.lp, layout, gauges = lp, self.structure.layout, self.work.gauges
        find_scale(lp.A, scaling_passes, layout.scale, np.empty((2, len(lp.row_lower))))
        gauges[OFFSET], gauges[DELTA] = offset + load_form(lp, layout, self.form), delta

    def advance(
        self, rule: Rule, prepare: int, count: int = 0, tol: float = 0.0
    ) -> tuple[int, int]:
        """One call of `iterate`."""
        state = (self.form, self.system, self.point, self.best, self.work)
        call = functools.partial(
            iterate, rule, *state, prepare, self.inflation, tol, self._log[:count]
        )
        if self._bridge is None:
            return call()
        with self._bridge.serving():
            return call()

    def run(
        self, rule: Rule, prepare: int, monitor: Monitor, one_by_one: bool = False
    ) -> Iterator[int]:
        """Iterate until the monitor stops it, yielding the signals after each kernel call."""
        work = self.structure.cost + 1e3 * len(self.form.c) + 1e3
        in_a_call = 1 if one_by_one else min(1 + int(_COST_OF_A_CALL / work), _MOST_IN_A_CALL)
        while monitor.reason_to_stop() is None:
            count = monitor.allowance(in_a_call)
            done, signals = self.advance(rule, prepare, count, monitor.options.tol)
            monitor.backend, prepare = self.backend, 0
            monitor.record(self._log[:done].tolist())
            yield signals

    def has_left_best(self) -> bool:
        """Whether the objectives have since moved away from those of the best iterate.

        A residual too small for any tolerance can hide a far better solution of huge norm, and such
        a drift is the sign of it.
        """
        gauges = self.work.gauges
        drift = np.abs(gauges[[PRIMAL_OBJECTIVE, DUAL_OBJECTIVE]] - gauges[BEST_OBJECTIVE]).max()
        allowed = max(1e-6, 10 * gauges[BEST_ERROR]) * max(1.0, abs(gauges[BEST_OBJECTIVE]))
        return bool(drift > allowed)

    def unscaled(self, point: Point, lp: LinearProgram | None = None) -> tuple[Floats, Floats]:
        """x and y of the loaded problem, or of `lp`, which may differ in its finite bounds."""
        lp = lp or self.lp
        x, y = np.empty(len(lp.c)), np.empty(len(lp.row_lower))
        unload_form(lp, self.structure.layout, point.x[len(self.form.bound) :], point.y, x, y)
        return x, y

    def close(self) -> None:
        if self._bridge is not None:
            self._bridge.close()
