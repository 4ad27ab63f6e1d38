"""Remembered optima: for each, the verified answer and a snapshot of the simplex that found it."""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import FloatRows, Integers, Records, Statuses
from arclp_kernels.batch.differences import SKETCH_LENGTH
from arclp_kernels.jit import routine
from arclp_kernels.simplex.snapshot import Snapshot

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
