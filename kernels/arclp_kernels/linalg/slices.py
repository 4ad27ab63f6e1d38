"""Copies of the first, short columns of A, laid out for products that only gather.

Loops over single short columns spend their time on starting and ending, and Ax on waiting for its
own stores. So four columns, or four rows, of about one length form a slice: their entries alternate
and are filled up with zeros, and one loop sums all four. This is the sliced ELLPACK format.
"""

from typing import Any, NamedTuple

import numpy as np

from arclp_kernels.arrays import Floats, Indices, Real, SparseColumns, signed, u64
from arclp_kernels.jit import inlined_routine, sparse_routine
from arclp_kernels.jit.arena import Arena, empty, zeros

#: Lines in a slice. Their sums are independent, and so overlap; more would need more padding.
WIDTH = 4


class Slices(NamedTuple):
    """In both copies, a slice takes the place that a column has in `SparseColumns`."""

    columns: int  # of A that they cover, a multiple of WIDTH
    by_column: SparseColumns
    by_row: SparseColumns
    row: Indices  # WIDTH for each slice of `by_row`
    cursor: Indices  # scratch, one a row


@sparse_routine
def _blank_copy(length: Indices, real: Any, arena: Arena) -> SparseColumns:
    """For lines of these ascending lengths."""
    start = zeros(arena, len(length) // WIDTH + 1, np.uint32)
    for number in range(1, len(start)):
        start[number] = start[number - 1] + WIDTH * length[WIDTH * number - 1]
    entries = signed(start[-1])
    return SparseColumns(start, zeros(arena, entries, np.uint32), zeros(arena, entries, real))


@sparse_routine
def new_slices(A: SparseColumns, columns: int, rows: int, real: Any, arena: Arena) -> Slices:
    """For these first columns, whose lengths must ascend. `fill_slices` adds the entries."""
    rows = (rows + WIDTH - 1) // WIDTH * WIDTH if columns else 0
    length, count = empty(arena, max(rows, columns), np.uint32), zeros(arena, rows, np.uint32)
    for j in range(columns):
        length[j] = A.start[j + 1] - A.start[j]
    by_column = _blank_copy(length[:columns], real, arena)
    for k in range(A.start[columns]):
        count[A.index[k]] += 1
    place, row = zeros(arena, columns + 2, np.uint32), empty(arena, rows, np.uint32)
    for i in range(rows):
        place[count[i] + 1] += 1
    for entries in range(columns):
        place[entries + 1] += place[entries]
    unused = signed(place[1]) // WIDTH * WIDTH
    for i in range(rows):
        # Empty rows are left out or fill up the first slice, where row 0 stands in for them.
        row[place[count[i]]], length[place[count[i]]] = i * (count[i] > 0), count[i]
        place[count[i]] += 1
    by_row = _blank_copy(length[unused:rows], real, arena)
    return Slices(columns, by_column, by_row, row[unused:], count)


@sparse_routine
def fill_slices(A: SparseColumns, slices: Slices) -> None:
    columns, by_column, by_row, row, cursor = slices
    for place in range(len(row)):
        cursor[row[place]] = by_row.start[place // WIDTH] + place % WIDTH
    for j in range(u64(columns)):
        place = by_column.start[j // u64(WIDTH)] + j % u64(WIDTH)
        for k in range(A.start[j], A.start[j + u64(1)]):
            i, value = A.index[k], A.value[k]
            by_column.index[place], by_column.value[place] = i, value
            by_row.index[cursor[i]], by_row.value[cursor[i]] = j, value
            place += u64(WIDTH)
            cursor[i] += WIDTH


@inlined_routine
def _sums(copy: SparseColumns, number: int, vector: Floats) -> tuple[Real, Real, Real, Real]:
    start, index, value = copy
    a = b = c = d = 0.0
    for k in range(signed(start[u64(number)]), signed(start[u64(number + 1)]), WIDTH):
        a += value[u64(k)] * vector[index[u64(k)]]
        b += value[u64(k + 1)] * vector[index[u64(k + 1)]]
        c += value[u64(k + 2)] * vector[index[u64(k + 2)]]
        d += value[u64(k + 3)] * vector[index[u64(k + 3)]]
    return a, b, c, d


@sparse_routine
def add_sliced_products(by_row: SparseColumns, row: Indices, x: Floats, sums: Floats) -> None:
    for number in range(len(by_row.start) - 1):
        (a, b, c, d), first = _sums(by_row, number, x), WIDTH * number
        sums[row[u64(first)]] += a
        sums[row[u64(first + 1)]] += b
        sums[row[u64(first + 2)]] += c
        sums[row[u64(first + 3)]] += d


@sparse_routine
def subtract_from_sliced_products(
    by_column: SparseColumns, weight: Floats, y: Floats, x: Floats
) -> None:
    for number in range(len(by_column.start) - 1):
        (a, b, c, d), j = _sums(by_column, number, y), WIDTH * number
        if len(weight):
            a, b = a * weight[u64(j)], b * weight[u64(j + 1)]
            c, d = c * weight[u64(j + 2)], d * weight[u64(j + 3)]
        x[u64(j)], x[u64(j + 1)] = a - x[u64(j)], b - x[u64(j + 1)]
        x[u64(j + 2)], x[u64(j + 3)] = c - x[u64(j + 2)], d - x[u64(j + 3)]
