"""Remembered optima: for each, the verified answer and a snapshot of the simplex that found it."""

from typing import Any, NamedTuple

import numpy as np

from arclp_kernels.arrays import FloatRows, Integers, Records, Statuses
from arclp_kernels.batch.differences import MOST_DIRECTIONS, SKETCH_LENGTH
from arclp_kernels.jit import dense_routine, fixed_kernel, routine
from arclp_kernels.simplex.snapshot import Snapshot, used_lengths

#: An optimum lists its member's differences from the base if there are at most this many.
MOST_LISTED = 32
OPTIMUM = np.dtype(
    [
        ("objective", "f8"),
        ("intercept", "f8"),  # of the bound that it gives on other members; see `starts`
        ("key", "i8"),  # a hash of the basis
        ("sketch", "f8", (SKETCH_LENGTH,)),
        ("differences", "i8"),
        ("place", "i8", (MOST_LISTED,)),
        ("value", "f8", (MOST_LISTED,)),
        ("direction", "i1", (MOST_LISTED,)),  # of each difference, or NONE; see `moving`
        ("directions", "i8"),
        ("moved", "i8"),
        ("dual_objective", "f8"),  # these three are from `verify/moved.measure_duals`
        ("dual_residual", "f8"),
        ("widest", "f8"),
        ("is_fragile", "?"),  # it answers no other member without the simplex
    ],
    align=True,
)


class Memory(NamedTuple):
    """A row for each optimum. The last three tables are its snapshot, in the engine's problem."""

    optima: Records
    answers: FloatRows  # x, Ax, the reduced costs and y
    bases: Statuses
    moved: Integers  # the basic variables that its directions move,
    rates: FloatRows  # and for each its rate along every direction
    floats: FloatRows
    integers: Integers
    statuses: Statuses


@routine
def snapshot_at(memory: Memory, row: int) -> Snapshot:
    return Snapshot(memory.floats[row], memory.integers[row], memory.statuses[row])


@dense_routine
def copy_front(source: Any, target: Any, count: int) -> None:
    for k in range(count):
        target[k] = source[k]


@fixed_kernel
def copy_optima(source: Memory, rows: Integers, target: Memory, places: Integers) -> None:
    """Only what is in use, since memory that is never written costs nothing. Not the records."""
    for k in range(len(rows)):
        row, place, moved = rows[k], places[k], source.optima[rows[k]].moved
        floats, integers = used_lengths(source.integers[row])
        copy_front(source.answers[row], target.answers[place], source.answers.shape[1])
        copy_front(source.bases[row], target.bases[place], source.bases.shape[1])
        copy_front(source.moved[row], target.moved[place], moved)
        copy_front(source.rates[row], target.rates[place], MOST_DIRECTIONS * moved)
        copy_front(source.floats[row], target.floats[place], floats)
        copy_front(source.integers[row], target.integers[place], integers)
        copy_front(source.statuses[row], target.statuses[place], source.statuses.shape[1])
