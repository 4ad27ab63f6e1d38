"""What the factorization keeps.

Up to permutations, B = L U. After k updates, R_k ⋯ R_1 L⁻¹ B = U, where each R is a *row eta*: the
identity but for one row. A *line* is a row or a column, and *room* is the capacity, in entries, of
the arrays that hold lines.

Both factors are numbered by *slot*, the place of a pivot in the order of elimination, so they are
triangular as stored. Each slot has one basic variable. An update gives the entering variable a new
slot at the end, and leaves the old one *dead*: its inverse pivot is zero, so the entries that still
point to it do no harm. Nothing is deleted.
"""

import numpy as np
from numpy.typing import NDArray

from arclp_kernels.arrays import Floats, Integers, Record
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.jit.struct import Struct, array, record

NONE = -1


class OutOfRoom(Exception):
    """The arrays of size `room` are too small. Enlarge them, and call the kernel again."""


class Lines(Struct):
    """The rows or the columns of a factor."""

    start: Integers = array("slots")
    index: Integers = array("room")
    value: Floats = array("room")


class Links(Struct):
    """For each slot, a list of the entries that the updates' lines have there."""

    first: Integers = array("slots")
    next: Integers = array("room")
    slot: Integers = array("room")  # of the update that each entry belongs to


class Matrix(Struct):
    """The rows or the columns of [A, −I]."""

    start: Integers = array("variables")
    index: Integers = array("entries")
    value: Floats = array("entries")


class Vector(Struct):
    """Zero but for the first `head.count` places in `nonzero`."""

    head: Record = record(count="i8", density="f8")
    value: Floats = array("slots", zeroed=True)
    nonzero: Integers = array("slots")


class Pattern(Struct):
    """The rows or the columns of the active submatrix, in doubly linked lists by their counts."""

    start: Integers = array("candidates")
    count: Integers = array("candidates")
    capacity: Integers = array("candidates")
    first: Integers = array("candidates")  # of each count
    next: Integers = array("candidates")
    previous: Integers = array("candidates")
    index: Integers = array("room")


class Active(Struct):
    """Scratch of the elimination. A column is known by its place in `variable`."""

    head: Record = record(rows="i8", columns="i8", entries="i8", row_end="i8", column_end="i8")
    rows: Pattern
    columns: Pattern
    value: Floats = array("room")  # beside `columns.index`
    largest: Floats = array("candidates")  # in each column, or negative if unknown
    variable: Integers = array("candidates")
    slot: Integers = array("candidates")  # NONE while active, or DROPPED
    queue: Integers = array("candidates")
    multiplier: Floats = array("slots")
    stamp: Integers = array("slots")
    dense: Floats = array("room")


class Lu(Struct):
    head: Record = record(
        rows="i8",
        columns="i8",  # of A: the variable of row i's slack is columns + i
        candidates="i8",  # how many variables wait in `candidate` to be factored, or NONE
        pivots="i8",  # so far, during the elimination
        triangular="i8",  # the leading slots, which have no column in L
        diagonal="i8",  # and those of them that have none in U either
        factorizations="i8",
        updates="i8",
        most_updates="i8",
        spike_end="i8",  # of what the last solves left behind the ends of `upper` and `etas`
        eta_end="i8",
        is_stale="?",
        threshold="f8",  # a pivot is at least this share of the largest in its column
        least_pivot="f8",
        negligible="f8",  # a solve drops entries up to this size
        work="i8",  # entries read: in all, by the last factorization, and for updates since
        factor_work="i8",
        update_work="i8",
    )
    candidate: Integers = array("candidates")
    lower: Lines
    lower_rows: Lines
    upper: Lines  # without the diagonal, and with a column for each update
    upper_rows: Lines  # without the updates
    upper_links: Links
    etas: Lines  # for each update, the combination of rows that takes the new slot
    eta_links: Links
    replaced_slot: Integers = array("slots")
    inverse_pivot: Floats = array("slots")
    slot_of_row: Integers = array("slots")
    row_of_slot: Integers = array("slots")
    variable_of_slot: Integers = array("slots")  # NONE if dead
    slot_of_variable: Integers = array("variables")  # NONE if not basic
    rhs: Floats = array("slots", zeroed=True)  # the right-hand side of a transposed solve
    marks: NDArray[np.int64] = array("words", zeroed=True)  # see `marks`
    marked_words: NDArray[np.int64] = array("words", zeroed=True)
    active: Active


@routine
def slot_count(lu: Lu) -> int:
    return lu.head.rows + lu.head.updates


@routine
def require_room(lu: Lu, end: int) -> None:
    if end > len(lu.upper.index):
        raise OutOfRoom


@sparse_routine
def clear(vector: Vector) -> None:
    if 8 * vector.head.count > len(vector.value):
        for k in range(len(vector.value)):
            vector.value[k] = 0.0
    else:
        for k in range(vector.head.count):
            vector.value[vector.nonzero[k]] = 0.0
    vector.head.count = 0
