"""Owns the arrays of the simplex methods, and calls their kernels.

`arclp_kernels.simplex.state` has the notation, and `arclp_kernels.simplex.optimize` the method.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from arclp_kernels.arrays import AT_ZERO, BASIC, NO_BASIS, Floats, LinearProgram, Statuses
from arclp_kernels.ipm.scaling import find_scale
from arclp_kernels.jit.struct import Table
from arclp_kernels.simplex import transfer
from arclp_kernels.simplex.crossover import SORT_KEYS, cross_over, keep_values
from arclp_kernels.simplex.edge_weights import compute_edge_weights
from arclp_kernels.simplex.lu.solve import NEARLY_NOTHING
from arclp_kernels.simplex.lu.state import OutOfRoom
from arclp_kernels.simplex.misses import BY_VERIFIER, look_for_misses, magnify
from arclp_kernels.simplex.optimize import optimize
from arclp_kernels.simplex.pricing import BLOCK
from arclp_kernels.simplex.snapshot import (
    snapshot_lengths,
)
from arclp_kernels.simplex.state import (
    CHECK,
    CRASH,
    DUAL,
    EITHER_WAY,
    FAILED,
    OPTIMAL,
    PAUSED,
    Simplex,
)
from arclp_kernels.simplex.transfer import TOLERANCE

UNLIMITED = 2**62
#: The tolerances are absolute, so the matrix is scaled. The first passes give most of the gain.
SCALING_PASSES = 2
#: The factors are indexed with 32 bits.
_MOST_ROOM = 2**31 - 2**24
#: Enough for a basis so ill-conditioned that each refinement gains only one digit.
_MOST_REFINEMENTS = 16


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


class SimplexEngine:
    """For one matrix. Costs and bounds may change between solves, and the basis then stays."""

    def __init__(
        self,
        lp: LinearProgram,
        tolerance: float = TOLERANCE,
        scaling_passes: int = SCALING_PASSES,
        least_room: int = 0,
    ) -> None:
        rows, columns = self.shape = len(lp.row_lower), len(lp.c)
        self.room = max(self.first_room(lp), least_room)
        sizes = self.sizes_for(rows, columns, len(lp.A.index)) | {"room": self.room}
        self.state = Simplex.allocate(**sizes)
        self._table, self.head, self._lu_head = (
            self.state.table,
            self.state.head,
            self.state.lu.head,
        )
        names = "phase", "pivots", "pushes", "pause_at_steps", "pause_at_work"
        self._phase, self._pivots, self._pushes, self._pause_at_steps, self._pause_at_work = _views(
            self.head, *names
        )
        (self._work,) = _views(self._lu_head, "work")
        self._scale = self.state.scale[: rows + columns]
        find_scale(lp.A, scaling_passes, self._scale, np.empty((2, rows)))
        transfer.load(self._table, lp, True, True, tolerance)
        self._costs = lp.c
        #: Whether the dual method starts with steepest edge after `reload`.
        self._has_edge_weights = False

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
        self._note_loaded(lp)

    def reload_by(self, kernel: Callable[..., Any], lp: LinearProgram, *arguments: object) -> Any:
        """Likewise, by a kernel whose last arguments are `lp` and whether its costs are new."""
        outcome = self.call(kernel, *arguments, lp, lp.c is not self._costs)
        self._note_loaded(lp)
        return outcome

    def _note_loaded(self, lp: LinearProgram) -> None:
        if self._has_edge_weights:
            self.head["steepest_from"] = 0
        self._costs = lp.c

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
        self._has_edge_weights = False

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
        return self._scale

    @property
    def is_at_optimum(self) -> bool:
        """Whether the last run ended at one."""
        head = self.head
        is_exact = head["has_exact_x"] and head["has_exact_z"] and head["phase"] == CHECK
        return bool(is_exact and not (head["has_primal_ray"] or self._lu_head["is_stale"]))

    def snapshot_lengths(self) -> tuple[int, int, int]:
        """With room for factors of twice the present size."""
        lu, (rows, columns) = self.state.lu, self.shape
        entries = 4 * int(lu.lower.start[rows]) + 4 * int(lu.upper.start[rows]) + 4 * rows
        return snapshot_lengths(rows + columns, self.slots_for(rows), entries)

    def exact_edge_weights(self) -> Floats:
        """The dual method's weights at this basis, whose factors must be fresh."""
        self.call(compute_edge_weights)
        return self.state.dual_weight.copy()

    def take_edge_weights(self, weights: Floats | None) -> None:
        """Those of the present basis, or None if they are unknown."""
        self._has_edge_weights = weights is not None
        if weights is not None:
            self.state.dual_weight[:], self.head["steepest_from"] = weights, 0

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

    def run(self, monitor: Monitor, offset: float = 0.0, most_work: int = UNLIMITED) -> int:
        """Cross over if the start was a point, and optimize. PAUSED if a limit strikes first."""
        self._pause_at_work[0], self._offset = min(self.work + most_work, UNLIMITED), offset
        if self.is_crossing_over and (outcome := self._run(cross_over, monitor)) != OPTIMAL:
            return outcome
        return self._run(optimize, monitor)

    def run_unwatched(self, most_work: int) -> Run:
        """`run` without a monitor, after `reload`, a start from a basis, or a pause."""
        before, most_steps = self._work.item(), self.most_steps
        self._pause_at_work[0] = min(before + most_work, UNLIMITED)
        self._pause_at_steps[0] = most_steps
        outcome, pivots = self.call(optimize), self._pivots.item()
        outcome = FAILED if outcome == PAUSED and pivots >= most_steps else outcome
        return Run(outcome, pivots, self._work.item() - before)

    def _run(self, method: Callable[[Table], int], monitor: Monitor) -> int:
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
        (rows, columns), status = self.shape, self.state.status
        return status[:columns], status[columns : columns + rows]

    def scaled_ray(self, is_dual: bool) -> tuple[Floats, Floats]:
        """The ray that the last run ended with, and the factors that unscale it."""
        rows, columns = self.shape
        if is_dual:
            return self.state.ray[:rows], 1.0 / self._scale[columns:]
        return self.state.ray[:columns], self._scale[:columns]


def _views(record: Any, *names: str) -> list[Any]:
    """An array of one item for each field. That takes a tenth of the time to read or write."""
    return [record.base[name] for name in names]


def extend_basis(columns: Statuses, rows: Statuses, shape: tuple[int, int]) -> tuple[Any, Any]:
    """A basis for a problem that has grown to `shape`. New columns are nonbasic, new rows basic."""
    return (
        np.concatenate([columns, np.full(shape[1] - len(columns), AT_ZERO, np.int8)]),
        np.concatenate([rows, np.full(shape[0] - len(rows), BASIC, np.int8)]),
    )
