"""Allocates, joins and prunes the tables of remembered optima. See `arclp_kernels.batch.memory`."""

import math
from typing import Any

import numpy as np

from arclp_kernels.batch.differences import MOST_DIRECTIONS
from arclp_kernels.batch.memory import OPTIMUM, Memory

#: The length of a row in each table but the first.
Widths = tuple[int, ...]
_TYPES = np.float64, np.int8, np.int32, np.float64, np.float64, np.int32, np.int8


def _tables(memory: Memory) -> tuple[Any, ...]:
    return memory


def widths(variables: int, moved: int, snapshot: tuple[int, int, int] = (0, 0, 0)) -> Widths:
    return 2 * variables, variables, moved, MOST_DIRECTIONS * moved, *snapshot


def widths_of(memory: Memory) -> Widths:
    return tuple(table.shape[1] for table in _tables(memory)[1:])


def new_memory(rows: int, lengths: Widths) -> Memory:
    """Rows that are never written take no memory."""
    tables = [np.empty((rows, length), kind) for length, kind in zip(lengths, _TYPES, strict=True)]
    return Memory(np.zeros(rows, OPTIMUM), *tables)


def rows_within(budget: float, memory: Memory) -> int:
    """How many rows like these take at most so many bytes."""
    return int(
        budget // sum(table.itemsize * math.prod(table.shape[1:]) for table in _tables(memory))
    )


def rows_of(memory: Memory, first: int, end: int) -> Memory:
    return Memory(*(table[first:end] for table in _tables(memory)))


def copy_of(memory: Memory) -> Memory:
    return Memory(*(table.copy() for table in _tables(memory)))


def put_rows(target: Memory, places: Any, source: Memory, rows: Any) -> None:
    for table, other in zip(_tables(target), _tables(source), strict=True):
        table[places] = other[rows]


def joined(first: Memory, second: Memory) -> Memory:
    return Memory._make(
        np.concatenate(pair) for pair in zip(_tables(first), _tables(second), strict=True)
    )


def narrowed(memory: Memory, lengths: Widths) -> Memory:
    """Its snapshots must fit the new lengths."""
    copy = new_memory(len(memory.optima), lengths)
    copy.optima[:] = memory.optima
    for source, target in zip(_tables(memory)[1:], _tables(copy)[1:], strict=True):
        shared = min(source.shape[1], target.shape[1])
        target[:, :shared] = source[:, :shared]
    return copy
