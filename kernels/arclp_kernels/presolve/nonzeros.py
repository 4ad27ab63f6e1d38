"""Find, add and delete single nonzeros of the working model."""

import numpy as np

from arclp_kernels.arrays import Record, Records
from arclp_kernels.jit import routine
from arclp_kernels.presolve.model import span, unlink


@routine
def find(entries: Records, row: Record, column: Record) -> int:
    """The position in `row` of its entry for `column`, or -1."""
    by_row = row.count <= column.count
    line, wanted = (row, column.number) if by_row else (column, row.number)
    for k in span(line):
        if entries[k].line == wanted:
            return int(np.int64(k if by_row else entries[k].twin))
    return -1


@routine
def largest(entries: Records, line: Record) -> float:
    size = 0.0
    for k in span(line):
        size = max(size, abs(entries[k].value))
    return size


@routine
def _grown_capacity(line: Record, extra: int) -> int:
    return line.count + line.count // 2 + extra


@routine
def has_room(lines: Records, entries: Records, head: Record, row: Record, column: Record) -> bool:
    """Whether every line that a pivot may fill could be moved to the unused entries."""
    needed = 0
    for k in span(row):
        needed += _grown_capacity(lines[entries[k].line], column.count)
    for k in span(column):
        needed += _grown_capacity(lines[entries[k].line], row.count)
    return head.used + needed <= len(entries)


@routine
def append(entries: Records, head: Record, line: Record, extra: int) -> int:
    """The position of a new entry. A full line first moves to where `extra` more will fit."""
    if line.count == line.capacity:
        for k in range(line.count):
            old, new = entries[line.start + k], entries[head.used + k]
            new.value, new.line, new.twin = old.value, old.line, old.twin
            entries[old.twin].twin = head.used + k
        line.start, line.capacity = head.used, _grown_capacity(line, extra)
        head.used += line.capacity
    line.count += 1
    return line.start + line.count - 1


@routine
def link(entries: Records, row: Record, here: int, column: Record, there: int, a: float) -> None:
    """Store both copies of a nonzero: `here` in its row, and `there` in its column."""
    in_row, in_column = entries[here], entries[there]
    in_row.value, in_row.line, in_row.twin = a, column.number, there
    in_column.value, in_column.line, in_column.twin = a, row.number, here


@routine
def delete(entries: Records, row: Record, column: Record, position: int) -> None:
    unlink(entries, column, entries[position].twin)
    unlink(entries, row, position)
