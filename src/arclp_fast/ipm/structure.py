"""All that follows from a problem's sparsity pattern and from which of its bounds exist."""

from typing import NamedTuple

import numpy as np

from arclp_fast.linalg.analysis import (
    COST_OF_PRODUCT,
    empty_row_view,
    lower_pattern,
    plan_system,
    row_view,
)
from arclp_fast.linalg.backends import (
    MOST_NATIVE_THREADS,
    check_memory,
    libraries_for,
    slowdown_if_indefinite,
)
from arclp_fast.linalg.dissection import dissected, repays_dissection
from arclp_fast.linalg.native import NO_PANELS, Allocator, count_factor, empty_factor, find_panels
from arclp_fast.linalg.schedule import SERIAL, shared_schedule
from arclp_fast.options import usable_cores
from arclp_kernels.arrays import Bytes, Indices, LinearProgram, SparseColumns
from arclp_kernels.ipm.arc import ArcRule
from arclp_kernels.ipm.form import SORT_KEYS, Form, Layout, arrange, classify
from arclp_kernels.ipm.state import REFINEMENT_DEPTH, SCALARS, Point, Work
from arclp_kernels.linalg.dense_block import DenseBlock, find_dense_block, floats_of_part
from arclp_kernels.linalg.system import System

#: A bound this far beyond zero is not measured from.
FAR_BOUND = 1e7
_ZERO_SHARE = 0.7
#: Each thread has at least this much of an iteration's cost.
_COST_A_PART = 2e7
#: Fewer products are no reason to look for a dense block. Lanes vectorize sparse ones too.
_LEAST_PRODUCTS, _PRODUCT_COST_IN_LANES = 10_000, 6.0
_MOST_BLOCK_FLOATS = 2**25
_NOTHING = np.zeros(0, np.uint32)
_NONE_KEPT = (_NOTHING, _NOTHING, np.zeros(0, np.int32))


class Classification(NamedTuple):
    """The kind of each variable, the form's columns, and their counts."""

    kind: Bytes
    variable: Indices
    anchored: int
    bounds: int
    entries: int
    products: int


def classify_variables(lp: LinearProgram, far: float = FAR_BOUND) -> Classification:
    size = len(lp.c) + len(lp.row_lower)
    kind, variable = np.empty(size, np.uint8), np.empty(size, np.uint32)
    columns, *counts = classify(lp, far, kind, variable, np.zeros(SORT_KEYS + 1, np.uint32))
    return Classification(kind, variable[:columns], *counts)


class Structure:
    """The symbolic analysis. It makes the iteration's arrays, of floats or of lanes."""

    def __init__(
        self,
        lp: LinearProgram,
        classes: Classification,
        backend: str,
        keep_all: bool = False,
        threads: int | None = None,
        time_limit: float | None = None,
        for_lanes: bool = False,
    ) -> None:
        rows = len(lp.row_lower)
        lp_rows = row_view(lp.A, rows)
        slowdown = slowdown_if_indefinite(backend)
        plan = plan_system(lp.A, lp_rows, classes.kind, classes.products, keep_all, slowdown)
        self._is_dissected = backend != "native" and repays_dissection(plan, time_limit)
        if self._is_dissected:
            plan = dissected(plan)
        check_memory(plan)
        self.size = len(plan.order)
        self.factor_entries, self.operations, self.cost = plan[-3:]
        self.libraries = libraries_for(backend, plan, threads, time_limit)
        self._pattern, self._classes = lp.A, classes
        zero_share = 0.0 if for_lanes else _ZERO_SHARE
        self._panels = (
            NO_PANELS if self.libraries else find_panels(plan.graph, plan.order, zero_share)
        )

        self._lower, position = lower_pattern(plan)
        source, scale = np.empty(classes.entries, np.uint32), np.empty(len(classes.kind))
        self.layout = Layout(classes.kind, classes.variable, position[:rows], source, scale)
        self.form = self._blank_form()
        self._rows = empty_row_view(self.size, classes.entries)
        column_of = np.empty(len(classes.kind), np.uint32)
        arrange(lp, lp_rows, plan.order, self.layout, self.form, self._rows, column_of)
        self._kept = _NONE_KEPT
        if self.size > rows:
            columns, nodes = column_of[: len(lp.c)][plan.role >= 0], position[rows:]
            node_of_column = np.full(len(classes.variable), -1, np.int32)
            node_of_column[columns] = nodes
            self._kept = (columns, nodes, node_of_column)
            if not self.libraries:
                self._count_panels()
        self._block = self._find_dense_block(for_lanes)
        self.parts, self.schedule = 1, SERIAL
        if not (for_lanes or self.libraries) and self.iteration_cost >= 2 * _COST_A_PART:
            useful = min(int(self.iteration_cost / _COST_A_PART), MOST_NATIVE_THREADS)
            self.share_out(min(useful, threads or usable_cores()))

    def _count_panels(self) -> None:
        """The ordering only guesses what dense nodes add to the factor."""
        entries, operations = count_factor(self._panels)
        if entries > 3 * self.factor_entries:
            self.cost += operations - self.operations + 50 * (entries - self.factor_entries)
            self.factor_entries, self.operations = entries, operations

    def _find_dense_block(self, for_lanes: bool) -> tuple[int, Indices]:
        classes = self._classes
        if classes.products < max(_LEAST_PRODUCTS, 3 * classes.entries):
            return 0, _NOTHING
        is_dense = np.empty(len(classes.variable), np.uint8)
        product_cost = _PRODUCT_COST_IN_LANES if for_lanes else COST_OF_PRODUCT
        rows = find_dense_block(self.form.A, self._kept[2], product_cost, self._rows, is_dense)
        return rows, np.flatnonzero(is_dense).astype(np.uint32)

    def share_out(self, parts: int) -> None:
        if parts > 1 and self.size:
            self.parts = parts
            is_kept = np.zeros(len(self.form.c), bool)
            is_kept[self._kept[0]] = True
            self.schedule = shared_schedule(
                self.parts, self.form.A, is_kept, self._rows, self._panels
            )

    def fits(self, lp: LinearProgram, classes: Classification) -> bool:
        return (
            np.array_equal(classes.kind, self._classes.kind)
            and np.array_equal(lp.A.start, self._pattern.start)
            and np.array_equal(lp.A.index, self._pattern.index)
        )

    @property
    def iteration_cost(self) -> float:
        return self.cost + 1e3 * len(self.form.c) + 1e3

    def wants_library_order(self) -> bool:
        """A library's own order suits its panels, and is worth less of a gain to it than to us."""
        is_costly = self.operations > 500 * len(self._lower.neighbour)
        return is_costly and self.factor_entries < self.size**2 / 8 and not self._is_dissected

    def arc_rule(self) -> ArcRule:
        """The dearer a factorization is against a solve, the more correctors pay."""
        solve = 60 * self.factor_entries + 150 * self._classes.entries + 400 * len(self.form.c)
        ratio = self.cost / (solve + 1)
        if ratio < 3:
            return ArcRule(2, 0.8)
        return ArcRule(2, 0.9) if ratio < 8 else ArcRule(3 if ratio < 20 else 4, 0.95)

    def new_form(self, zeros: Allocator) -> Form:
        form = self.form
        A = form.A._replace(value=zeros(len(form.A.value)))
        return form._replace(
            A=A, b=zeros(self.size), c=zeros(len(form.c)), bound=zeros(len(form.bound))
        )

    def new_system(self, zeros: Allocator) -> System:
        rows, columns = self._block
        floats = floats_of_part(rows) if rows else 0
        block_parts = min(self.parts, 1 + _MOST_BLOCK_FLOATS // (floats + 1))
        return System(
            SparseColumns(*self._lower, zeros(len(self._lower.neighbour))),
            self._rows,
            DenseBlock(rows, columns, zeros(block_parts * floats)),
            *self._kept,
            least_pivot=zeros(self.size),
            scratch=zeros(self.size),
            spare=zeros(2 * (self.parts - 1) * self.size),
            schedule=self.schedule.table,
            factor=empty_factor(self._panels, self.size, self.parts, zeros),
            library=0,
            node_scale=zeros(self.size if self.libraries else 0),
        )

    def new_point(self, zeros: Allocator) -> Point:
        classes = self._classes
        primal, pairs = classes.bounds + len(classes.variable), classes.bounds + classes.anchored
        return Point(zeros(primal), zeros(pairs), zeros(self.size))

    def new_work(self, zeros: Allocator) -> Work:
        classes, size = self._classes, self.size
        columns, pairs = len(classes.variable), classes.bounds + classes.anchored
        return Work(
            scalars=zeros(SCALARS),
            primal_residual=zeros(size),
            dual_residual=zeros(columns),
            bound_residual=zeros(classes.bounds),
            inverse_x=zeros(pairs),
            inverse_s=zeros(pairs),
            weight=zeros(columns),
            kept_inverse=zeros(len(self._kept[0])),
            kept_side=zeros((2, len(self._kept[0]))),
            defect=zeros(size),
            delta_ceiling=zeros(size if len(self._kept[0]) else 0),
            first=self.new_point(zeros),
            second=self.new_point(zeros),
            spare=self.new_point(zeros),
            search_x=zeros((REFINEMENT_DEPTH, columns)),
            search_y=zeros((REFINEMENT_DEPTH, size)),
            search_image=zeros((REFINEMENT_DEPTH, size)),
            critical=zeros((3, 2 * pairs)),
        )

    def _blank_form(self) -> Form:
        classes, empty = self._classes, np.empty
        columns, entries, bounds = len(classes.variable), classes.entries, classes.bounds
        A = SparseColumns(empty(columns + 1, np.uint32), empty(entries, np.uint32), empty(entries))
        extra = (empty(bounds, np.uint32), empty(bounds), empty(bounds))
        return Form(A, empty(self.size), empty(columns), classes.anchored, *extra)
