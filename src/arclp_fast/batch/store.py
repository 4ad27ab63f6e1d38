"""The optima that a series of batches remembers. When it is full, the longest unused give way."""

from collections.abc import Sequence

import numpy as np

from arclp_fast.batch.state.pivoting import MOST_CANDIDATES
from arclp_fast.simplex import memory
from arclp_kernels.arrays import Integers
from arclp_kernels.batch.memory import Memory
from arclp_kernels.batch.run import LAST
from arclp_kernels.simplex.lu.state import NONE

#: Each new optimum's basis is compared with those of all others.
_MOST_OPTIMA = 2**13
_FOREVER = 2**62


class OptimumStore:
    """The first optimum, that of the base, always stays."""

    def __init__(self, first: Memory, most_bytes: int) -> None:
        self._count = len(first.optima)
        self.capacity = max(min(memory.rows_within(most_bytes, first), _MOST_OPTIMA), self._count)
        self._rows = memory.new_memory(self.capacity, memory.widths_of(first))
        memory.put_rows(self._rows, slice(self._count), first, slice(None))
        self._last_use, self._batch = np.zeros(self.capacity, np.int64), 0

    @property
    def known(self) -> Memory:
        return memory.rows_of(self._rows, 0, self._count)

    def most_recent(self) -> Integers:
        """The base's optimum, and those that members have had most lately."""
        ranked = np.argsort(-self._last_use[: self._count], kind="stable")
        return ranked[:MOST_CANDIDATES].astype(np.int32)

    def merge(self, learnt: Sequence[tuple[Memory | None, Integers]]) -> list[Integers]:
        """Take each chunk's new optima. Return its members' optima, as they are now numbered."""
        known, self._batch = self._count, self._batch + 1
        for _, origin in learnt:
            self._last_use[origin[(origin != NONE) & (origin < known)]] = self._batch
        self._last_use[0] = _FOREVER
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
        rows[again], self._last_use[at] = at, np.maximum(self._last_use[at], self._batch)
        stale = np.flatnonzero(self._last_use[: self._count] < self._batch)
        oldest_first = stale[np.argsort(self._last_use[stale], kind="stable")]
        new = np.flatnonzero(rows == NONE)
        free = np.append(np.arange(self._count, self.capacity), oldest_first)[: len(new)]
        new = new[: len(free)]
        memory.put_rows(self._rows, free, found, new)
        rows[new], self._last_use[free] = free, self._batch
        self._count = max(self._count, int(free.max(initial=0)) + 1)
        return rows
