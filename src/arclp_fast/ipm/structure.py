"""All that follows from a problem's sparsity pattern and from which of its bounds exist.

This is decided once, from counted work: the Newton system and its order, the backend, the dense
block and the threads. Costs are in the operations of `arclp_kernels.linalg.plan`.
"""

import functools

import numpy as np

from arclp_fast.ipm.dissection import Meanwhile, dissect, repays_dissection, repays_library_order
from arclp_fast.linalg.backends import (
    MOST_NATIVE_THREADS,
    check_memory,
    libraries_for,
    slowdown_if_indefinite,
)
from arclp_fast.linalg.schedule import SERIAL, shared_schedule
from arclp_fast.options import usable_cores
from arclp_kernels.arrays import Indices, LinearProgram
from arclp_kernels.ipm.arc import ArcRule
from arclp_kernels.ipm.form import has_kinds
from arclp_kernels.ipm.pattern import (
    NO_PANELS,
    Counts,
    Pattern,
    analyse,
    build_pattern,
    find_dense_block,
)
from arclp_kernels.ipm.workspace import Symbolic
from arclp_kernels.jit.arena import Arena
from arclp_kernels.jit.handle import view
from arclp_kernels.linalg.plan import COST_OF_PRODUCT, Forecast

#: A variable is not shifted to a bound this far beyond zero: a value near zero would
#: lose seven of its digits.
FAR_BOUND = 1e7
#: How freely supernodes are merged; see `find_panels`. Wider panels vectorize better, but store and
#: multiply zeros. Lanes are vectors already, and take none.
_ZERO_SHARE = 0.9
#: Each thread gets at least this much of an iteration's cost, or waiting would outweigh its work.
_COST_PER_THREAD = 2e7
#: With fewer products in A D Aᵀ, a dense block cannot save what the search for it costs.
_LEAST_PRODUCTS = 10_000
#: In place of `COST_OF_PRODUCT`. Lanes vectorize sparse products too, so dense ones gain less.
_PRODUCT_COST_IN_LANES = 6.0
#: A step may pass one pair in this many. With fewer outliers than the second, that gains nothing.
_PAIRS_PER_OUTLIER, _LEAST_OUTLIERS = 1000, 15
#: The rows take up the outliers' residuals. With fewer rows for each, those never fall.
_ROWS_PER_OUTLIER = 10
_NO_BLOCK = 0, np.zeros(0, np.uint32)


class Structure:
    """The symbolic analysis. Kernels make the iteration's arrays from its `symbolic`."""

    def __init__(
        self,
        lp: LinearProgram,
        backend: str,
        far: float = FAR_BOUND,
        keep_all: bool = False,
        threads: int | None = None,
        time_limit: float | None = None,
        meanwhile: Meanwhile | None = None,
        for_lanes: bool = False,
    ) -> None:
        scratch, self._arena = Arena(), Arena()
        analysis, figures = analyse(lp, far, keep_all, slowdown_if_indefinite(backend), scratch)
        forecast = Forecast(*figures)
        if tries_dissection := backend != "native" and repays_dissection(forecast, time_limit):
            forecast = dissect(lp, analysis, forecast, meanwhile)
        check_memory(forecast)
        self.libraries = libraries_for(backend, forecast, threads, time_limit)
        self.wants_library_order = (
            bool(self.libraries) and not tries_dissection and repays_library_order(forecast)
        )

        zero_share = NO_PANELS if self.libraries else 0.0 if for_lanes else _ZERO_SHARE
        pattern, figures = build_pattern(lp, analysis, zero_share, self._arena)
        counts = Counts(*figures)
        # The ordering only guesses what dense nodes add to the factor.
        if forecast.kept and counts.factor_entries > 3 * forecast.factor_entries:
            entries, operations = counts.factor_entries, counts.operations
            change = operations - forecast.operations + 50 * (entries - forecast.factor_entries)
            forecast = forecast._replace(
                factor_entries=entries, operations=operations, cost=forecast.cost + change
            )
        self.forecast, self.counts, self._A = forecast, counts, lp.A
        self.iteration_cost = forecast.cost + 1e3 * counts.columns + 1e3

        self.schedule, block = SERIAL, self._dense_block(pattern, for_lanes)
        self.symbolic = Symbolic(pattern, *block, SERIAL.table)
        if not (for_lanes or self.libraries) and self.iteration_cost >= 2 * _COST_PER_THREAD:
            useful = min(int(self.iteration_cost / _COST_PER_THREAD), MOST_NATIVE_THREADS)
            self.divide_among_threads(min(useful, threads or usable_cores()))

    def _dense_block(self, pattern: int, for_lanes: bool) -> tuple[int, Indices]:
        if self.counts.products < max(_LEAST_PRODUCTS, 3 * self.counts.entries):
            return _NO_BLOCK
        is_dense = np.empty(self.counts.columns, np.uint8)
        product_cost = _PRODUCT_COST_IN_LANES if for_lanes else COST_OF_PRODUCT
        rows = find_dense_block(pattern, product_cost, is_dense)
        return rows, np.flatnonzero(is_dense).astype(np.uint32)

    @functools.cached_property
    def pattern(self) -> Pattern:
        return view(Pattern, self.symbolic.pattern, self._arena)

    def divide_among_threads(self, parts: int) -> None:
        if parts > 1 and self.forecast.size:
            pattern, is_kept = self.pattern, np.zeros(self.counts.columns, bool)
            is_kept[pattern.kept_column] = True
            self.schedule = shared_schedule(
                parts, pattern.form.A, is_kept, pattern.rows, pattern.panels
            )
            self.symbolic = self.symbolic._replace(schedule=self.schedule.table)

    @property
    def parts(self) -> int:
        """The threads that share an iteration."""
        return int(self.schedule.team.head["parts"])

    def fits(self, lp: LinearProgram, far: float) -> bool:
        return (
            np.array_equal(lp.A.start, self._A.start)
            and np.array_equal(lp.A.index, self._A.index)
            and has_kinds(lp, far, self.pattern.layout.kind)
        )

    def arc_rule(self, passes_outliers: bool = False) -> ArcRule:
        """The more a factorization costs beside a solve, the more correctors are worth a solve."""
        counts = self.counts
        solve = 60 * self.forecast.factor_entries + 150 * counts.entries + 400 * counts.columns
        ratio = self.forecast.cost / (solve + 1)
        outliers = passes_outliers * (counts.anchored + counts.bounds) / _PAIRS_PER_OUTLIER
        outliers = min(outliers, (self.forecast.size - self.forecast.kept) / _ROWS_PER_OUTLIER)
        if outliers < _LEAST_OUTLIERS:
            outliers = 0.0
        if ratio < 8:
            return ArcRule(2, 0.8 if ratio < 3 else 0.9, outliers)
        return ArcRule(3 if ratio < 20 else 4, 0.95, outliers)
