"""The memory of optima, from call to call. When it is full, the longest unused give way.

Each row is a verified optimum with a snapshot of the simplex that found it: see
`arclp_kernels.batch.memory`. `arclp_kernels.batch.starts` chooses among them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from arclp_fast import steering
from arclp_fast.simplex import memory
from arclp_kernels.arrays import Integers
from arclp_kernels.batch.memory import Memory
from arclp_kernels.batch.run import LAST
from arclp_kernels.simplex.lu.state import NONE

_FOREVER = 2**62


class Optima:
    """It begins with the optima `first`, of which the first always stays."""

    def __init__(self, first: Memory) -> None:
        fitting = memory.rows_within(steering.BYTES_FOR_KEPT_OPTIMA, memory.widths_of(first))
        self.count = len(first.optima)
        self.capacity = max(min(fitting, steering.MOST_OPTIMA), self.count)
        self._rows = memory.new_memory(self.capacity, memory.widths_of(first))
        rows = np.arange(self.count, dtype=np.int32)
        memory.put_rows(self._rows, rows, first, rows)
        self._last_use, self._call = np.zeros(self.capacity, np.int64), 0
        self._last_use[0] = _FOREVER

    @property
    def known(self) -> Memory:
        return memory.rows_of(self._rows, 0, self.count)

    def count_within(self, budget: float) -> int:
        """How many take at most so many bytes."""
        return memory.rows_within(budget, memory.widths_of(self._rows))

    def most_recent(self) -> Integers:
        """The first, and those that were used most lately."""
        ranked = np.argsort(-self._last_use[: self.count], kind="stable")
        return ranked[: steering.MOST_CANDIDATES].astype(np.int32)

    def _use(self, rows: Any) -> None:
        """They do not give way before the next call."""
        self._last_use[rows] = np.maximum(self._last_use[rows], self._call)

    def _spare_rows(self, wanted: int) -> Any:
        """Those that have long gone unused come before new ones, whose pages are yet to be paid."""
        stale = np.flatnonzero(self._last_use[: self.count] < self._call)
        oldest_first = stale[np.argsort(self._last_use[stale], kind="stable")]
        is_old = self._last_use[stale] < self._call - steering.BATCHES_UNUSED
        forgotten = min(int(is_old.sum()), max(self.count - steering.MOST_CANDIDATES, 0))
        unused = np.arange(self.count, min(self.count + wanted, self.capacity))
        rows = np.concatenate([oldest_first[:forgotten], unused, oldest_first[forgotten:]])
        return rows[:wanted].astype(np.int32)

    def merge(self, learnt: Sequence[tuple[Memory | None, Integers]]) -> list[Integers]:
        """Take each chunk's new optima. Return its members' optima, as they are now numbered."""
        known = self.count
        self._call += 1
        for _, origin in learnt:
            self._use(origin[(origin != NONE) & (origin < known)])
        origins = []
        for found, origin in learnt:
            rows = np.zeros(0, np.int32) if found is None else self._add(found)
            numbers = np.concatenate([np.arange(known), np.full(LAST + 1, NONE), rows, [NONE]])
            origins.append(numbers[np.minimum(origin, len(numbers) - 1)].astype(np.int32))
        return origins

    def _add(self, found: Memory) -> Integers:
        """Return the row of each, or NONE where there is no room."""
        keys, rows = found.optima["key"], np.full(len(found.optima), NONE, np.int32)
        if len(keys) == 0:
            return rows
        _, again, at = np.intersect1d(keys, self.known.optima["key"], return_indices=True)
        rows[again] = at
        self._use(at)
        new = np.flatnonzero(rows == NONE).astype(np.int32)
        new = new[: len(spare := self._spare_rows(len(new)))]
        memory.put_rows(self._rows, spare, found, new)
        rows[new] = spare
        self._use(spare)
        self.count = max(self.count, int(spare.max(initial=0)) + 1)
        return rows
