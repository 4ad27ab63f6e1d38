"""`Changes` once they are resolved for a problem: positions and values, in compressed rows."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arclp_kernels.arrays import Floats
from arclp_kernels.batch.changes import fill_rows


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class ChangeTable:
    """Member i has `value[k]` at the position `index[k]`, for k from `start[i]` to `start[i + 1]`.

    Within a member, the positions rise strictly. Its other entries are those of the base's vector,
    which the table does not hold, so that a chunk travels sparse. Tables share their arrays with
    each other and with the user's `Changes`, so nothing may write to them.
    """

    start: NDArray[np.int64]
    index: NDArray[np.int32]
    value: Floats
    length: int

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.start) - 1, self.length

    @property
    def nnz(self) -> int:
        return len(self.value)

    def __getitem__(self, members: slice) -> "ChangeTable":
        """Of consecutive members. Its pickle holds only their entries."""
        first, end, step = members.indices(self.shape[0])
        assert step == 1
        start = self.start[first : max(first, end) + 1]
        entries = slice(start[0], start[-1])
        return ChangeTable(start - start[0], self.index[entries], self.value[entries], self.length)

    def take(self, members: NDArray[np.int32]) -> "ChangeTable":
        """A copy of any members."""
        counts = self.start[members + 1] - self.start[members]
        start = np.append(0, counts.cumsum())
        entries = np.repeat(self.start[members] - start[:-1], counts) + np.arange(start[-1])
        return ChangeTable(start, self.index[entries], self.value[entries], self.length)

    def csr(self) -> tuple[NDArray[np.int64], NDArray[np.int32], Floats]:
        """For kernels, to which a read-only array, as Dask may deliver it, is of another type."""
        return writable(self.start), writable(self.index), writable(self.value)

    def dense(self, base: Floats) -> Floats:
        """A new C array with a row for each member. Only a chunk is ever made dense."""
        rows = np.empty(self.shape)
        fill_rows(*self.csr(), writable(base), rows)
        return rows


def owners(start: NDArray[np.int64]) -> NDArray[np.int64]:
    """The member of each entry."""
    return np.repeat(np.arange(len(start) - 1, dtype=np.int64), np.diff(start))


def owner(start: NDArray[np.int64], entry: int | np.integer) -> int:
    return int(np.searchsorted(start, entry, side="right")) - 1


def writable(array: NDArray[Any]) -> NDArray[Any]:
    return array if array.flags.carray else array.copy()
