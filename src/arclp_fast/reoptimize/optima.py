"""The memory of optima, from call to call. When it is full, the longest unused give way.

Each row is a verified optimum with a snapshot of the simplex that found it: see
`arclp_kernels.batch.memory`. `arclp_kernels.batch.starts` chooses among them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from arclp_fast.simplex import memory
from arclp_kernels.arrays import Integers
from arclp_kernels.batch.memory import Memory
from arclp_kernels.batch.run import LAST
from arclp_kernels.simplex.lu.state import NONE

#: A problem considers at most this many known optima, and as many that its chunk has found.
MOST_CANDIDATES = 64
#: Each new optimum's basis is compared with those of all others.
_MOST_OPTIMA = 2**13
_FOREVER = 2**62


class Optima:
    """Its first so many rows are in use from the start, and always stay."""

    def __init__(
        self, widths: memory.Widths, first: int, most_bytes: int, most: int = _MOST_OPTIMA
    ) -> None:
        fitting = memory.rows_within(most_bytes, memory.new_memory(0, widths))
        self.count, self.capacity = first, max(min(fitting, most), first)
        self.rows = memory.new_memory(self.capacity, widths)
        self._last_use, self._call = np.zeros(self.capacity, np.int64), 0
        self._last_use[:first] = _FOREVER

    @classmethod
    def beginning_with(cls, found: Memory, most_bytes: int) -> "Optima":
        """Only the first of these always stays."""
        optima = cls(memory.widths_of(found), count := len(found.optima), most_bytes)
        memory.put_rows(optima.rows, slice(count), found, slice(None))
        optima._last_use[1:count] = 0
        return optima

    @property
    def known(self) -> Memory:
        return memory.rows_of(self.rows, 0, self.count)

    def most_recent(self) -> Integers:
        """Those that always stay, and those that were used most lately."""
        ranked = np.argsort(-self._last_use[: self.count], kind="stable")
        return ranked[:MOST_CANDIDATES].astype(np.int32)

    def begin_call(self) -> None:
        """What is used from now on does not give way before the next call."""
        self._call += 1

    def use(self, rows: Any) -> None:
        self._last_use[rows] = np.maximum(self._last_use[rows], self._call)

    def spare_rows(self, wanted: int) -> Any:
        """At most so many, for new optima. `fill` says which of them have got one."""
        stale = np.flatnonzero(self._last_use[: self.count] < self._call)
        oldest_first = stale[np.argsort(self._last_use[stale], kind="stable")]
        return np.append(np.arange(self.count, self.capacity), oldest_first)[:wanted]

    def fill(self, rows: Any) -> None:
        self.use(rows)
        self.count = max(self.count, int(rows.max(initial=0)) + 1)

    def merge(self, learnt: Sequence[tuple[Memory | None, Integers]]) -> list[Integers]:
        """Take each chunk's new optima. Return its members' optima, as they are now numbered."""
        known = self.count
        self.begin_call()
        for _, origin in learnt:
            self.use(origin[(origin != NONE) & (origin < known)])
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
        self.use(at)
        new = np.flatnonzero(rows == NONE)
        new = new[: len(spare := self.spare_rows(len(new)))]
        memory.put_rows(self.rows, spare, found, new)
        rows[new] = spare
        self.fill(spare)
        return rows
