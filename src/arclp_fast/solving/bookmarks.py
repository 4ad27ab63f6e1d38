"""Earlier optima of a `Solver`, to which it goes back where one is a better start than the last.

A loop that tries a change and takes it back, or a search that returns to a node's parent, would
otherwise pivot all the way back first. The choice is that of a batch, with the first problem as its
base: see `arclp_kernels.batch.starts`.

Where new bounds often take many pivots, the optima also keep exact weights for the dual steepest
edge. That can halve those pivots, but costs short runs more than it saves.
"""

import numpy as np

from arclp_fast.simplex import memory
from arclp_fast.simplex.engine import SimplexEngine
from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.batch.bookmarks import choose_bookmark
from arclp_kernels.batch.differences import new_differences
from arclp_kernels.batch.run import LAST, RUN
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.snapshot import Snapshot

#: With fewer entries, a re-solve's pivots take less than the Python that would save them.
_LEAST_ENTRIES = 2000
#: So many optima are kept, in at most so many bytes. The first always stays.
_MOST_KEPT, _MOST_BYTES = 32, 2**26
#: An optimum is kept only if it took this much work for each variable and entry: some 20 copies.
_WORTH_KEEPING = 30
#: A run is long from this many pivots on. Weights are kept once such runs have made this share of
#: all pivots, and one for each row, which is about four times the weights' cost.
_LONG_RUN, _LONG_SHARE = 150, 0.3
_ALL_BUT_THE_MATRIX = np.array([1, 1, 1, 1, 1, 0], np.uint8)


class Bookmarks:
    """For an engine that has been run on `first`."""

    def __init__(self, engine: SimplexEngine, first: LinearProgram) -> None:
        self._engine, self._first, self._last = engine, first, first
        self._snapshots: dict[int, Snapshot] = {}  # by row
        self._rows = np.arange(LAST + 1 + _MOST_KEPT, dtype=np.int32)
        self._optima = memory.new_memory(len(self._rows), memory.widths(sum(engine.shape), 0))
        self._runs, self._differences = np.zeros(1, RUN), new_differences(first, False)
        self._last_use = np.zeros(len(self._rows), np.int64)
        self._weights: dict[int, Floats] = {}  # likewise by row
        self._solves = self._work = self._pivots = self._long_pivots = 0

    @staticmethod
    def pay_for(lp: LinearProgram) -> bool:
        return len(lp.A.index) >= _LEAST_ENTRIES

    def go_near(self, lp: LinearProgram) -> None:
        """Take the engine to the best start for `lp`, whose matrix is the same."""
        engine, first, run = self._engine, self._first, self._runs[0]
        run["varies_costs"] |= lp.c is not first.c
        run["varies_bounds"] |= any(
            new is not old for new, old in zip(lp[2:], first[2:], strict=True)
        )
        if self._solves:  # the first run came from afar
            self._pivots += (pivots := engine.pivots)
            self._long_pivots += pivots * (pivots >= _LONG_RUN)
        self._solves += 1
        last = self._keep() if engine.is_at_optimum else NONE
        rows, problems = self._rows[: LAST + 1 + len(self._snapshots)], (first, self._last, lp)
        choice = self._runs, _ALL_BUT_THE_MATRIX, self._optima, rows, last, problems
        if (row := engine.call(choose_bookmark, *choice, self._differences)) != NONE:
            engine.return_to(self._snapshots[row], self._weights.get(row))
            if not engine.has_edge_weights and not run["varies_costs"] and self._has_long_runs():
                self._weights[row], engine.has_edge_weights = engine.edge_weights(afresh=True), True
            self._last_use[row] = self._solves
        self._last, self._work = lp, engine.work

    def _has_long_runs(self) -> bool:
        return self._long_pivots > max(_LONG_SHARE * self._pivots, self._engine.shape[0])

    def _keep(self) -> int:
        """Return the row for the engine's optimum: LAST, unless it is worth a snapshot."""
        engine, kept = self._engine, self._snapshots
        size = sum(engine.shape) + len(self._first.A.index)
        is_worth = not kept or engine.work - self._work > _WORTH_KEEPING * size
        if not is_worth or (snapshot := engine.snapshot(is_for_many=not kept)) is None:
            return LAST
        room = min(_MOST_BYTES // sum(part.nbytes for part in snapshot), _MOST_KEPT)
        if len(kept) < max(room, 2):
            row = LAST + 1 + len(kept)
        else:
            row = LAST + 2 + int(self._last_use[LAST + 2 : LAST + 1 + len(kept)].argmin())
        kept[row], self._last_use[row] = snapshot, self._solves
        self._weights.pop(row, None)
        if engine.has_edge_weights:
            self._weights[row] = engine.edge_weights()
        return row
