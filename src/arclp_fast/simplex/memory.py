"""Allocates, joins and prunes the tables of remembered optima. See `arclp_kernels.batch.memory`."""

import operator
from typing import Any

import numpy as np

from arclp_kernels.arrays import Integers
from arclp_kernels.batch.differences import MOST_DIRECTIONS
from arclp_kernels.batch.memory import OPTIMUM, Memory, copy_optima

#: The length of a row in each table but the first.
Widths = tuple[int, ...]
_TYPES = np.float64, np.int8, np.int32, np.float64, np.float64, np.int32, np.int8
_BYTES = tuple(np.dtype(kind).itemsize for kind in _TYPES)


def _tables(memory: Memory) -> tuple[Any, ...]:
    return memory


def widths(variables: int, moved: int, snapshot: tuple[int, int, int] = (0, 0, 0)) -> Widths:
    return 2 * variables, variables, moved, MOST_DIRECTIONS * moved, *snapshot


def widths_of(memory: Memory) -> Widths:
    return tuple([table.shape[1] for table in _tables(memory)[1:]])


def new_memory(rows: int, lengths: Widths) -> Memory:
    """Rows that are never written take no memory."""
    return Memory(
        np.zeros(rows, OPTIMUM), *map(np.empty, [(rows, each) for each in lengths], _TYPES)
    )


def rows_within(budget: float, lengths: Widths) -> int:
    """How many such rows take at most so many bytes."""
    return int(budget // (OPTIMUM.itemsize + sum(map(operator.mul, lengths, _BYTES))))


def rows_of(memory: Memory, first: int, end: int) -> Memory:
    return Memory._make([table[first:end] for table in _tables(memory)])


def copy_of(memory: Memory, lengths: Widths | None = None) -> Memory:
    """Its snapshots must fit any new `lengths`."""
    rows = np.arange(len(memory.optima), dtype=np.int32)
    put_rows(copy := new_memory(len(rows), lengths or widths_of(memory)), rows, memory, rows)
    return copy


def put_rows(target: Memory, places: Integers, source: Memory, rows: Integers) -> None:
    target.optima[places] = source.optima[rows]
    copy_optima(source, rows, target, places)


def joined(first: Memory, second: Memory) -> Memory:
    rows = np.arange(len(first.optima) + len(second.optima), dtype=np.int32)
    both, count = new_memory(len(rows), widths_of(first)), len(first.optima)
    put_rows(both, rows[:count], first, rows[:count])
    put_rows(both, rows[count:], second, rows[: len(second.optima)])
    return both
