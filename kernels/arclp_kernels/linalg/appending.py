"""New rows or columns for a matrix, given as compressed lines."""

import numpy as np

from arclp_kernels.arrays import Floats, Longs, SparseColumns, signed, u64
from arclp_kernels.jit import dense_routine, fixed_kernel


@fixed_kernel
def are_canonical(start: Longs, index: Longs, value: Floats, length: int) -> bool:
    """Whether the indices of each line rise and are below `length`, and no value is odd."""
    if start[0] != 0 or not start[len(start) - 1] == len(index) == len(value):
        return False
    sound = True
    for line in range(len(start) - 1):
        if not start[line] <= start[line + 1] <= len(index):
            return False
        previous = -1
        for k in range(start[line], start[line + 1]):
            sound &= (previous < index[k] < length) & (0.0 < abs(value[k]) < np.inf)
            previous = index[k]
    return sound


@fixed_kernel
def append_rows(
    old: SparseColumns, rows: int, start: Longs, index: Longs, value: Floats, new: SparseColumns
) -> None:
    """`old` has so many `rows`. `new` has room for the entries of both."""
    ends = new.start[1:]  # at first the counts, then where each column's next entry goes
    for j in range(len(new.start)):
        new.start[j] = 0
    for k in range(len(index)):
        ends[index[k]] += 1
    end = 0
    for j in range(len(ends)):
        first, count = signed(old.start[j]), signed(old.start[j + 1]) - signed(old.start[j])
        _copy_entries(old, first, count, new, end)
        ends[j], end = end + count, end + count + signed(ends[j])
    for line in range(len(start) - 1):
        for k in range(start[line], start[line + 1]):
            place = ends[index[k]]
            new.index[place], new.value[place], ends[index[k]] = rows + line, value[k], place + 1


@dense_routine
def _copy_entries(old: SparseColumns, first: int, count: int, new: SparseColumns, at: int) -> None:
    for k in range(count):
        new.index[u64(at + k)] = old.index[u64(first + k)]
        new.value[u64(at + k)] = old.value[u64(first + k)]
