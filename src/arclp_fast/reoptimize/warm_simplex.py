"""A simplex that lives from problem to problem, and starts each from the best optimum that it has.

That is mostly the last. But a loop that tries a change and takes it back, or a search that returns
to a node's parent, would then pivot all the way back first. So it keeps earlier optima, and chooses
among them as a batch does, with the first problem as the base.

Where new bounds often take many pivots, the optima also keep exact weights for the dual steepest
edge. That can halve those pivots, but costs short runs more than it saves.
"""

import numpy as np

from arclp_fast.reoptimize.optima import Optima
from arclp_fast.simplex import memory
from arclp_fast.simplex.engine import SimplexEngine
from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.batch.differences import new_differences
from arclp_kernels.batch.memory import snapshot_at
from arclp_kernels.batch.next_start import choose_next_start
from arclp_kernels.batch.run import LAST, RUN
from arclp_kernels.simplex.lu.state import NONE

#: With fewer entries, a re-solve's pivots take less than the Python that would save them.
_LEAST_ENTRIES = 2000
#: So many optima are kept, in at most so many bytes.
_MOST_KEPT, _MOST_BYTES = 32, 2**26
#: An optimum is kept only if it took this much work for each variable and entry: some 20 copies.
_WORTH_KEEPING = 30
#: A run is long from this many pivots on. Weights are kept once such runs have made this share of
#: all pivots, and one for each row, which is about four times the weights' cost.
_LONG_RUN, _LONG_SHARE = 150, 0.3
_ALL_BUT_THE_MATRIX = np.array([1, 1, 1, 1, 1, 0], np.uint8)
#: The row of the first optimum. It always stays, as does the row LAST before it.
_FIRST = LAST + 1
_ROWS = np.arange(_FIRST + _MOST_KEPT, dtype=np.int32)


class WarmSimplex:
    """For problems with the matrix of `lp`, on which `engine` has been run."""

    def __init__(self, engine: SimplexEngine, lp: LinearProgram) -> None:
        self.engine, self.lp = engine, lp
        self._starts: _Starts | None = None

    def load(self, lp: LinearProgram, may_go_back: bool = True) -> None:
        """The engine is then ready to run on `lp`."""
        if not may_go_back:
            self._starts = None
        elif len(lp.A.index) >= _LEAST_ENTRIES:
            if self._starts is None and self.engine.is_at_optimum:
                starts = _Starts(self.engine, self.lp)
                self._starts = starts if starts.has_first else None
            if self._starts is not None:
                self._starts.go_to_best(self.lp, lp)
        self.engine.reload(lp)
        self.lp = lp


class _Starts:
    """For an engine that stands at the optimum of `first`."""

    def __init__(self, engine: SimplexEngine, first: LinearProgram) -> None:
        self._engine, self._first = engine, first
        widths = memory.widths(sum(engine.shape), 0, engine.snapshot_lengths())
        self._optima = Optima(widths, _FIRST + 1, _MOST_BYTES, len(_ROWS))
        self.has_first = engine.save(snapshot_at(self._optima.rows, _FIRST), is_for_many=True)
        self._runs, self._differences = np.zeros(1, RUN), new_differences(first, False)
        self._weights: dict[int, Floats] = {}  # by row
        self._solves = self._work = self._pivots = self._long_pivots = 0

    def go_to_best(self, last: LinearProgram, lp: LinearProgram) -> None:
        """From where the run on `last` has ended."""
        engine, first, optima, run = self._engine, self._first, self._optima, self._runs[0]
        run["varies_costs"] |= lp.c is not first.c
        run["varies_bounds"] |= any(
            new is not old for new, old in zip(lp[2:], first[2:], strict=True)
        )
        optima.begin_call()
        own = self._keep_last() if self._solves else _FIRST
        choice = self._runs, _ALL_BUT_THE_MATRIX, optima.rows, _ROWS[: optima.count], own
        row = engine.call(choose_next_start, *choice, (first, last, lp), self._differences)
        if row != NONE:
            engine.return_to(snapshot_at(optima.rows, row), self._weights.get(row))
            optima.use(row)
            if not engine.has_edge_weights and not run["varies_costs"] and self._has_long_runs():
                self._weights[row] = engine.edge_weights(afresh=True)
        self._solves, self._work = self._solves + 1, engine.work

    def _has_long_runs(self) -> bool:
        return self._long_pivots > max(_LONG_SHARE * self._pivots, self._engine.shape[0])

    def _keep_last(self) -> int:
        """Return the row for the engine's optimum: LAST, unless it is worth a snapshot."""
        engine, optima = self._engine, self._optima
        self._pivots += (pivots := engine.pivots)
        self._long_pivots += pivots * (pivots >= _LONG_RUN)
        if not engine.is_at_optimum:
            return NONE
        size = sum(engine.shape) + len(self._first.A.index)
        if engine.work - self._work <= _WORTH_KEEPING * size:
            return LAST
        spare = optima.spare_rows(1)
        if len(spare) == 0 or not engine.save(snapshot_at(optima.rows, row := int(spare[0]))):
            return LAST
        optima.fill(spare)
        self._weights.pop(row, None)
        if engine.has_edge_weights:
            self._weights[row] = engine.edge_weights()
        return row
