"""Finds the members of a batch that equal an earlier one. They get a copy of its answer.

Equality is that of the members' numbers, in whichever form they were given. The rest of the batch
sees only the *distinct* members, numbered in the order in which they first occur.
"""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from arclp_fast.batch.inputs.request import Request
from arclp_fast.batch.inputs.stacks import Chunk, dense, size_of
from arclp_fast.batch.result import STACKED, BatchResult
from arclp_fast.batch.table import ChangeTable
from arclp_fast.problem import Problem
from arclp_kernels.arrays import Floats, Integers, Longs
from arclp_kernels.batch.repeats import (
    Flags,
    add_dense_keys,
    add_sparse_keys,
    compare_sparse,
    match_keys,
)

#: Rows are converted, compared and copied in blocks of this many numbers, which stay in the cache.
_BLOCK = 2**16
#: Random members already differ at a few places. Only rows of some length repay that look.
_FEW_PLACES, _LONG_ROW = 3, 16


class Repeats(NamedTuple):
    """Without the arrays, all members are distinct."""

    members: int
    distinct: Integers | None = None  # the member at which each distinct one first occurs
    source: Integers | None = None  # the distinct one that each member equals
    ends: Longs | None = None  # how many members the first so many distinct ones stand for

    @property
    def distinct_count(self) -> int:
        return self.members if self.distinct is None else len(self.distinct)

    def members_in(self, span: range) -> int:
        """How many these distinct ones stand for."""
        return len(span) if self.ends is None else int(self.ends[span.stop] - self.ends[span.start])

    def distinct_stacks(self, stacks: Chunk) -> Chunk:
        if self.distinct is None:
            return stacks
        picked = {id(rows): _Picked(rows, self.distinct) for rows in stacks.values()}
        return {name: picked[id(rows)] for name, rows in stacks.items()}

    def of_distinct(self, of_members: Integers) -> Integers:
        return of_members if self.distinct is None else of_members[self.distinct]

    def of_members(self, of_distinct: Integers) -> Integers:
        return of_distinct if self.source is None else of_distinct[self.source]

    def spread(self, batch: BatchResult) -> None:
        """Its first rows hold the distinct members' answers. Give each member its own."""
        if (source := self.source) is None:
            return
        settled = int(np.argmax(source != np.arange(self.members, dtype=np.int32)))
        for rows in (getattr(batch, name) for name in STACKED):
            # No member comes before its source, so going backward overwrites none too early.
            for block in () if rows is None else reversed([*_blocks(settled, rows)]):
                rows[block] = rows.take(source[block], axis=0)
        if details := batch._details.copy():
            numbers = np.flatnonzero(np.isin(source, list(details)))
            copies = map(details.__getitem__, source[numbers].tolist())
            batch._details.clear()
            batch._details.update(zip(numbers.tolist(), copies, strict=True))


@dataclasses.dataclass(frozen=True, eq=False)
class _Picked:
    """Some members of a stack. A slice copies its rows, in the stack's own form."""

    rows: Any
    numbers: Integers

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.numbers), self.rows.shape[1]

    def __getitem__(self, span: slice) -> Any:
        numbers = self.numbers[span]
        if len(numbers) and numbers[-1] - numbers[0] == len(numbers) - 1:
            return self.rows[int(numbers[0]) : int(numbers[-1]) + 1]
        return self.rows.take(numbers) if isinstance(self.rows, ChangeTable) else self.rows[numbers]


def find_repeats(request: Request) -> Repeats:
    problem, options, _, stacks, *_ = request
    count = size_of(stacks)
    # Whoever watches the iterations expects those of every member.
    if count < 2 or options.verbose or options.callback or _differ_at_a_glance(problem, stacks):
        return Repeats(count)
    keys = _keys(problem, stacks)
    first, repeats = _first_with_key(keys)
    if repeats == 0:
        return Repeats(count)
    numbers = np.arange(count, dtype=np.int32)
    doubted = numbers[first != numbers]
    while len(doubted := doubted[~_are_equal(problem, stacks, doubted, first[doubted])]):
        # These share a key with another by chance, and may still equal one another.
        first[doubted] = doubted[_first_with_key(keys[doubted])[0]]
    is_distinct = first == numbers
    if is_distinct.all():
        return Repeats(count)
    source = (np.cumsum(is_distinct, dtype=np.int32) - 1)[first]
    return Repeats(count, numbers[is_distinct], source, np.append(0, np.bincount(source).cumsum()))


def _differ_at_a_glance(problem: Problem, stacks: Chunk) -> bool:
    """Whether a few places, at which the first member differs from the last, tell all apart."""
    for name, rows in stacks.items():
        is_long = isinstance(rows, np.ndarray) and rows.shape[1] >= _LONG_ROW
        if is_long and len(places := np.flatnonzero(rows[0] != rows[-1])[:_FEW_PLACES]):
            return _first_with_key(_keys(problem, {name: rows[:, places]}))[1] == 0
    return False


def _keys(problem: Problem, stacks: Chunk) -> Longs:
    keys = np.zeros(size_of(stacks), np.int64)
    for number, (name, rows) in enumerate(stacks.items()):
        salt = 1 + (number << 32)
        if isinstance(rows, np.ndarray):
            usual = dense(problem, name, rows[:1])[0]
            for block in _blocks(0, rows):
                add_dense_keys(dense(problem, name, rows[block]), usual, salt, keys[block])
        else:
            add_sparse_keys(*_compressed(problem, name, rows), salt, keys)
    return keys


def _first_with_key(keys: Longs) -> tuple[Integers, int]:
    first, table = np.empty(len(keys), np.int32), np.zeros(2 << len(keys).bit_length(), np.int32)
    return first, match_keys(keys, table, first)


def _are_equal(problem: Problem, stacks: Chunk, members: Integers, others: Integers) -> Flags:
    is_equal = np.ones(len(members), bool)
    for name, rows in stacks.items():
        if not isinstance(rows, np.ndarray):
            compare_sparse(*_compressed(problem, name, rows), members, others, is_equal)
            continue
        for block in _blocks(0, rows[: len(members)]):
            left, right = (dense(problem, name, rows[each[block]]) for each in (members, others))
            if not (is_same := left == right).all():
                is_equal[block] &= (is_same | np.isnan(left) & np.isnan(right)).all(axis=1)
    return is_equal


def _compressed(problem: Problem, name: str, rows: Any) -> tuple[Longs, Integers, Floats, Floats]:
    """A sparse stack for kernels, and the vector that gives its missing entries."""
    if isinstance(rows, ChangeTable):
        return *rows.csr(), problem.A.data if name == "A_values" else getattr(problem, name)
    start, index = np.asarray(rows.indptr, np.int64), np.asarray(rows.indices, np.int32)
    return start, index, rows.data, np.zeros(rows.shape[1])


def _blocks(first: int, rows: Any) -> Iterator[slice]:
    length = max(_BLOCK * len(rows) // max(rows.size, 1), 1)
    return (slice(start, start + length) for start in range(first, len(rows), length))
