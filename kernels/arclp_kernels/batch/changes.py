"""Members that are given by their changes, in compressed rows."""

from arclp_kernels.arrays import FloatRows, Floats, Integers, Longs
from arclp_kernels.batch.memory import copy_front
from arclp_kernels.jit import fixed_kernel


@fixed_kernel
def locate(start: Longs, code: Integers, positions: Integers, index: Integers) -> bool:
    """Fill in the position of each entry's place. Return whether each member's rise from 0 on."""
    is_rising = True
    for member in range(len(start) - 1):
        previous = -1
        for k in range(start[member], start[member + 1]):
            index[k] = positions[code[k]]
            is_rising, previous = is_rising & (index[k] > previous), index[k]
    return is_rising


@fixed_kernel
def fill_rows(start: Longs, index: Integers, value: Floats, base: Floats, rows: FloatRows) -> None:
    for member in range(len(rows)):
        row = rows[member]
        copy_front(base, row, len(row))
        for k in range(start[member], start[member + 1]):
            row[index[k]] = value[k]
