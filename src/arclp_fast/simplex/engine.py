"""Owns the arrays of the simplex methods, and calls their kernels.

`arclp_kernels.simplex.state` has the notation, and `arclp_kernels.simplex.optimize` the method.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from arclp_kernels.arrays import AT_ZERO, BASIC, NO_BASIS, Floats, Integers, LinearProgram, Statuses
from arclp_kernels.jit.struct import Table
from arclp_kernels.linalg.scaling import find_scale
from arclp_kernels.simplex import transfer
from arclp_kernels.simplex.bounding import optimize_to_cutoff
from arclp_kernels.simplex.crossover import SORT_KEYS, cross_over, keep_values
from arclp_kernels.simplex.edge_weights import compute_edge_weights
from arclp_kernels.simplex.lu.solve import NEARLY_NOTHING
from arclp_kernels.simplex.lu.state import OutOfRoom
from arclp_kernels.simplex.misses import BY_VERIFIER, look_for_misses, magnify
from arclp_kernels.simplex.optimize import optimize
from arclp_kernels.simplex.pricing import BLOCK
from arclp_kernels.simplex.reshaping import reshape
from arclp_kernels.simplex.snapshot import snapshot_lengths
from arclp_kernels.simplex.state import (
    CRASH,
    DUAL,
    EITHER_WAY,
    FAILED,
    OPTIMAL,
    PAUSED,
    Simplex,
)
from arclp_kernels.simplex.tableau_row import find_tableau_row
from arclp_kernels.simplex.transfer import TOLERANCE
from arclp_kernels.verify.sums import sums_for

UNLIMITED = 2**62
#: The tolerances are absolute, so the matrix is scaled. The first passes give most of the gain.
SCALING_PASSES = 2
#: The factors are indexed with 32 bits.
_MOST_ROOM = 2**31 - 2**24
#: Enough for a basis so ill-conditioned that each refinement gains only one digit.
_MOST_REFINEMENTS = 16

Method = Callable[[Table], int]


class Monitor(Protocol):
    def step_allowance(self, is_pushing: bool) -> int:
        """How many pivots or pushes may be made before this monitor looks again; 0 to stop."""

    def count_steps(self, pivots: int, pushes: int) -> None: ...

    def report_steps(self, is_pushing: bool, figures: Callable[[], list[float]]) -> None:
        """`figures` gives the objective and the primal and dual violations, at some cost."""


class Run(NamedTuple):
    outcome: int
    pivots: int
    work: int


class Size(NamedTuple):
    """Of a problem, or of the largest that an engine can take."""

    rows: int
    columns: int
    entries: int

    @classmethod
    def of(cls, lp: LinearProgram) -> "Size":
        return cls(len(lp.row_lower), len(lp.c), len(lp.A.index))

    def fits(self, lp: LinearProgram) -> bool:
        rows, columns, entries = self
        return len(lp.row_lower) <= rows and len(lp.c) <= columns and len(lp.A.index) <= entries


class SimplexEngine:
    """Costs and bounds may change between solves, and the basis then stays.

    Within its `capacity`, so may the rows and columns. Without a `scale`, it finds one.
    """

    def __init__(
        self,
        lp: LinearProgram,
        tolerance: float = TOLERANCE,
        scaling_passes: int = SCALING_PASSES,
        least_room: int = 0,
        capacity: Size | None = None,
        scale: Floats | None = None,
    ) -> None:
        self.capacity = capacity or Size.of(lp)
        sizes = self.sizes_for(*self.capacity)
        self.room = sizes["room"] = max(
            sizes["room"] if capacity else self.first_room(lp), least_room
        )
        self.state = Simplex.allocate(**sizes)
        self._table, self.head, self._lu_head = (
            self.state.table,
            self.state.head,
            self.state.lu.head,
        )
        names = "phase", "pivots", "pushes", "pause_at_steps", "pause_at_work", "is_optimal"
        views = _views(self.head, *names)
        self._phase, self._pivots, self._pushes, self._pause_at_steps = views[:4]
        self._pause_at_work, self._is_optimal = views[4:]
        (self._work,) = _views(self._lu_head, "work")
        self._scale, self._status = self.state.scale, self.state.status
        if scale is None:
            scale = self._scale[: len(lp.row_lower) + len(lp.c)]
            find_scale(lp.A, scaling_passes, scale, np.empty((2, len(lp.row_lower))))
        self.take_matrix(lp, scale, tolerance)

    def take_matrix(self, lp: LinearProgram, scale: Floats, tolerance: float = TOLERANCE) -> None:
        """Any problem within the capacity. A start comes next."""
        self.shape, self._scale[: len(scale)] = (len(lp.row_lower), len(lp.c)), scale
        transfer.load(self._table, lp, True, True, tolerance)
        self._costs = lp.c

    def reshape(self, lp: LinearProgram, columns_left: Integers, rows_left: Integers) -> bool:
        """Take `lp`, which has these of the present columns and rows, and then new ones.

        False if it does not fit, or has other entries.
        """
        if not (self.capacity.fits(lp) and reshape(self._table, lp, columns_left, rows_left)):
            return False
        self.shape, self._costs = (len(lp.row_lower), len(lp.c)), lp.c
        transfer.load(self._table, lp, False, True, TOLERANCE)
        return True

    @staticmethod
    def slots_for(rows: int) -> int:
        """Each update takes one. These seldom run out before a refactorization is due anyway."""
        return rows + min(100 + rows // 4, 4000) + 2

    @classmethod
    def sizes_for(cls, rows: int, columns: int, nonzeros: int) -> dict[str, int]:
        """The arguments of `Simplex.allocate`."""
        variables, entries, slots = rows + columns, nonzeros + rows + 1, cls.slots_for(rows)
        priced = (max(slots, variables) // BLOCK + 1) * BLOCK
        return dict(
            variables=variables + 2,
            entries=entries,
            slots=slots,
            words=slots // 64 + 2,
            candidates=2 * rows + 2,
            priced=priced,
            blocks=priced // BLOCK,
            sort_keys=SORT_KEYS,
            room=min(min(2 * entries, 40 * rows + entries // 4) + 24 * slots, _MOST_ROOM),
        )

    @classmethod
    def first_room(cls, lp: LinearProgram) -> int:
        """A guess at the factors' entries. `call` enlarges it as needed."""
        return cls.sizes_for(len(lp.row_lower), len(lp.c), len(lp.A.index))["room"]

    def reload(self, lp: LinearProgram, tolerance: float = TOLERANCE) -> None:
        """Take new bounds, and new costs unless they are the same array as before."""
        transfer.load(self._table, lp, False, lp.c is not self._costs, tolerance)
        self._costs = lp.c

    def reload_by(self, kernel: Callable[..., Any], lp: LinearProgram, *arguments: object) -> Any:
        """Likewise, by a kernel whose last arguments are `lp` and whether its costs are new."""
        outcome = self.call(kernel, *arguments, lp, lp.c is not self._costs)
        self._costs = lp.c
        return outcome

    def reload_for_tiny_entries(self, lp: LinearProgram) -> None:
        """Go on from this basis with fresh factors, and drop no small entry of a solve."""
        self.reload(lp)
        self._lu_head["negligible"], self._lu_head["is_stale"] = NEARLY_NOTHING, True
        self.head["refinements"] = _MOST_REFINEMENTS
        self.head["has_exact_z"] = self.head["has_rough_x"] = self.head["has_updated_x"] = False

    def has_real_miss(self, lp: LinearProgram, excused: int = BY_VERIFIER) -> bool:
        """At an optimum of `lp`. See `arclp_kernels.simplex.misses`."""
        return bool(look_for_misses(self._table, lp, excused))

    def magnify(self, excused: int, had_primal_miss: bool) -> int:
        """Load the problem that shows those misses, if there are any. `reload` ends that."""
        self._costs = self._costs[:0]
        return int(magnify(self._table, excused, had_primal_miss))

    def start_from_basis(self, basis: Statuses = NO_BASIS) -> None:
        transfer.start_from_basis(self._table, basis)

    def start_from_vertex(self, basis: Statuses, x: Floats) -> None:
        """For a basis that may need repair, with the values that it should give."""
        self.start_from_basis(basis)
        keep_values(self._table, x)

    @property
    def is_crossing_over(self) -> bool:
        return bool(self._phase.item() >= CRASH)

    @property
    def units(self) -> Floats:
        """The size of each column's variable and of each row's activity, after scaling."""
        return self._scale[: sum(self.shape)]

    @property
    def is_at_optimum(self) -> bool:
        """Whether the last run ended at one, and nothing has been loaded since."""
        return self._is_optimal.item()

    def snapshot_lengths(self, entries: float) -> tuple[int, int, int]:
        """For factors with so many."""
        return snapshot_lengths(sum(self.shape), self.slots_for(self.capacity.rows), int(entries))

    @property
    def edge_weights(self) -> Floats:
        """A copy of the dual steepest edge's. It is empty unless they are kept up."""
        count = sum(self.shape) if self.has_weights() else 0
        return self.state.dual_weight[:count].copy()

    def has_weights(self, is_primal: bool = False) -> bool:
        return bool(self.head["has_column_weights" if is_primal else "has_edge_weights"])

    def weigh_edges(self, is_primal: bool = False) -> None:
        """Compute those of one method, and keep them up. The factors must not be stale."""
        self.call(compute_edge_weights, is_primal)

    def start_from_point(self, x: Floats, y: Floats) -> None:
        transfer.start_from_point(self._table, x, y)

    @property
    def work(self) -> int:
        return self._work.item()

    @property
    def pivots(self) -> int:
        """Since the last `reload`."""
        return self._pivots.item()

    @property
    def phase(self) -> int:
        return self._phase.item()

    @property
    def violations(self) -> int:
        """How many the paused method has yet to remove: primal ones, if it is the dual method."""
        priced = len(self.state.y) if self._phase.item() == DUAL else sum(self.shape)
        return int(np.count_nonzero(self.state.merits.value[:priced]))

    @property
    def most_steps(self) -> int:
        """No sound solve comes near this."""
        return 20_000 + 200 * sum(self.shape)

    def run(
        self,
        monitor: Monitor,
        offset: float = 0.0,
        most_work: int = UNLIMITED,
        method: Method = optimize,
    ) -> int:
        """Cross over if the start was a point, and optimize. PAUSED if a limit strikes first."""
        self._pause_at_work[0], self._offset = min(self.work + most_work, UNLIMITED), offset
        if self.is_crossing_over and (outcome := self._run(cross_over, monitor)) != OPTIMAL:
            return outcome
        return self._run(method, monitor)

    def pause_at_once(self, method: Method) -> None:
        """After the time limit has ended a run of this method, let it end as at any other limit."""
        if not (self._lu_head["is_stale"] or self.is_crossing_over):
            self.head["polled_work"], self._pause_at_steps[0] = self.work, 0
            self.call(method)

    @property
    def bound(self) -> float:
        """What a method from `to_cutoff` has proved of the optimum since the last `reload`."""
        return float(self.head["bound"])

    def run_unwatched(
        self, most_work: int, method: Method = optimize, most_pivots: int | None = None
    ) -> Run:
        """`run` without a monitor, after `reload`, a start from a basis, or a pause."""
        before, most_steps = self._work.item(), self.most_steps
        self._pause_at_work[0] = min(before + most_work, UNLIMITED)
        self._pause_at_steps[0] = (
            most_steps if most_pivots is None else min(most_pivots, most_steps)
        )
        outcome, pivots = self.call(method), self._pivots.item()
        outcome = FAILED if outcome == PAUSED and pivots >= most_steps else outcome
        return Run(outcome, pivots, self._work.item() - before)

    def _run(self, method: Method, monitor: Monitor) -> int:
        most_steps = self.most_steps
        while True:
            pivots, pushes = self._pivots.item(), self._pushes.item()
            allowance = monitor.step_allowance(method is cross_over)
            self._pause_at_steps[0] = pause_at = min(pivots + pushes + allowance, most_steps)
            try:
                outcome = self.call(method)
            finally:
                new = self._pivots.item() - pivots, self._pushes.item() - pushes
                monitor.count_steps(*new)
            if any(new):
                monitor.report_steps(method is cross_over, self._figures)
            if outcome != PAUSED or allowance == 0 or pivots + pushes + sum(new) < pause_at:
                return outcome
            if pause_at == most_steps:
                return FAILED

    def _figures(self) -> list[float]:
        state, count = self.state, sum(self.shape)
        x, z, move = state.x[:count], state.z[:count], state.move[:count]
        objective = self._offset + self.head["cost_scale"] * np.sum(state.true_cost[:count] * x)
        outside = x - x.clip(state.true_lower[:count], state.true_upper[:count])
        gain = np.where(move == EITHER_WAY, z, np.minimum(move * z, 0.0))
        return [float(objective), *(math.sqrt(np.sum(each * each)) for each in (outside, gain))]

    def call(self, kernel: Callable[..., Any], *arguments: object) -> Any:
        """Call a kernel that may factor, and give it more room as long as it asks."""
        while True:
            try:
                return kernel(self._table, *arguments)
            except OutOfRoom:
                if self.room == _MOST_ROOM:
                    raise MemoryError("the factors of the basis are too large") from None
                self.room = min(3 * self.room, _MOST_ROOM)
                self.state.reallocate(room=self.room)

    def solution(self) -> tuple[Floats, Floats, Floats, Statuses]:
        """x, y, the reduced costs and the basis."""
        rows, columns = self.shape
        parts = (
            np.empty(columns),
            np.empty(rows),
            np.empty(columns),
            np.empty(columns + rows, np.int8),
        )
        transfer.unload(self._table, *parts)
        return parts

    def basis(self) -> tuple[Statuses, Statuses]:
        """Of the columns and of the rows."""
        (rows, columns), status = self.shape, self._status
        return status[:columns], status[columns : columns + rows]

    def has_basis(self, basis: Statuses) -> bool:
        """As `solution` gives it."""
        return self.solution()[3].tobytes() == basis.tobytes()

    def tableau_row(self, column: int) -> Floats | None:
        """None unless that column is basic."""
        row = np.empty(sum(self.shape))
        return row if self.call(find_tableau_row, column, row) else None

    def scaled_ray(self, is_dual: bool) -> tuple[Floats, Floats]:
        """The ray that the last run ended with, and the factors that unscale it."""
        rows, columns = self.shape
        if is_dual:
            return self.state.ray[:rows], 1.0 / self.units[columns:]
        return self.state.ray[:columns], self._scale[:columns]


def to_cutoff(lp: LinearProgram, cutoff: float, most_pivots: int | None) -> Method:
    """A method for `run` that proves bounds on `lp`, and may end with CUT_OFF."""
    scratch = np.empty(len(lp.c)), np.empty(len(lp.row_lower)), sums_for(lp)
    most = UNLIMITED if most_pivots is None else min(int(most_pivots), UNLIMITED)
    return lambda table: optimize_to_cutoff(table, lp, cutoff, most, *scratch)


def _views(record: Any, *names: str) -> list[Any]:
    """An array of one item for each field. That takes a tenth of the time to read or write."""
    return [record.base[name] for name in names]


def extend_basis(columns: Statuses, rows: Statuses, shape: tuple[int, int]) -> tuple[Any, Any]:
    """A basis for a problem that has grown to `shape`. New columns are nonbasic, new rows basic."""
    return (
        np.concatenate([columns, np.full(shape[1] - len(columns), AT_ZERO, np.int8)]),
        np.concatenate([rows, np.full(shape[0] - len(rows), BASIC, np.int8)]),
    )
