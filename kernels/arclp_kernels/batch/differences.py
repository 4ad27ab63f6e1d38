"""How a member differs from the base problem, as a list and as a short sketch.

The sketch adds the differences, each with a pseudo-random sign, into a few sums. Distances between
sketches then estimate those between members, whatever their size (the count sketch of Charikar,
Chen and Farach-Colton, "Finding frequent items in data streams", ICALP 2002).
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import Bytes, FloatRows, Floats, Integers, LinearProgram, signed, u64
from arclp_kernels.hashing import scrambled
from arclp_kernels.jit import dense_routine, fixed_kernel, routine, sparse_routine
from arclp_kernels.jit.bits import exponent, power_of_two
from arclp_kernels.linalg.vectors import fill

SKETCH_LENGTH = 32
#: Of an optimum; see `moving`. With more active bounds that vary, a basis seldom fits twice.
MOST_DIRECTIONS = 8
#: An infinite bound counts as this large, so that sums stay finite.
_WIDE = 1e7
#: Most numbers are usually the base's, so this many are compared at once.
_BLOCK = 16
#: A vectorized loop over a range beats picking from it, if that is one place in this many.
_MOST_GAPS = 5


class Differences(NamedTuple):
    """In the order costs, lower bounds, upper bounds, matrix. A row comes after all columns."""

    variable: Integers
    value: Floats
    step: Floats  # from the base's value
    ends: Integers  # of those four kinds
    #: Where the first three kinds lie densely, the length of their range, and its steps.
    spans: Integers
    dense_steps: FloatRows
    sketch: Floats
    moves: Floats  # from an optimum, along each of its directions
    units: Floats  # the typical size of the base's costs, bounds and entries


@routine
def place_of(found: Differences, k: int) -> int:
    """One number for a bound's variable and side. It rises along the list."""
    return found.variable[k] + ((k >= found.ends[1]) << 32)


@routine
def variable_of(place: int) -> int:
    return place & 0xFFFFFFFF


@routine
def side_of(place: int) -> int:
    """1 for an upper bound."""
    return place >> 32


@dense_routine
def _differs(new: Floats, old: Floats, first: int) -> bool:
    count = 0
    for k in range(_BLOCK):
        count += new[u64(first + k)] != old[u64(first + k)]
    return count > 0


@sparse_routine
def _append(found: Differences, kind: int, new: Floats, old: Floats, offset: int) -> None:
    count, unit = signed(found.ends[kind]), found.units[(kind + 1) >> 1]
    for first in range(0, len(new), _BLOCK):
        if len(new) >= _BLOCK and not _differs(new, old, min(first, len(new) - _BLOCK)):
            continue
        for k in range(first, min(first + _BLOCK, len(new))):
            value, before = new[u64(k)], old[u64(k)]
            if value == before:
                continue
            step = min(max(value, -_WIDE), _WIDE) - min(max(before, -_WIDE), _WIDE)
            at = u64(count)
            found.variable[at], found.value[at], found.step[at] = offset + k, value, step
            count += 1
            # Large differences level off, so that no single one decides a distance.
            share = step / (unit + min(abs(before), _WIDE) + 0.25 * abs(step))
            mixed = scrambled(4 * (offset + k) + kind)
            found.sketch[u64(mixed >> 40 & (SKETCH_LENGTH - 1))] += share * (1 + 2 * (mixed >> 63))
    for later in range(kind, 4):
        found.ends[later] = count


@sparse_routine
def list_differences(
    varies: Bytes, lp: LinearProgram, base: LinearProgram, found: Differences
) -> None:
    for k in range(SKETCH_LENGTH):
        found.sketch[k] = 0.0
    for kind in range(4):
        found.ends[kind] = 0
    for kind, may_differ, new, old, offset in (
        (0, varies[0], lp.c, base.c, 0),
        (1, varies[1], lp.col_lower, base.col_lower, 0),
        (1, varies[2], lp.row_lower, base.row_lower, len(lp.c)),
        (2, varies[3], lp.col_upper, base.col_upper, 0),
        (2, varies[4], lp.row_upper, base.row_upper, len(lp.c)),
        (3, varies[5], lp.A.value, base.A.value, 0),
    ):
        if may_differ:
            _append(found, kind, new, old, offset)
    first = 0
    for kind in range(3):
        end, steps = signed(found.ends[kind]), found.dense_steps[kind]
        span = (
            found.variable[end - 1] - found.variable[first] + 1 if end - first > 2 * _BLOCK else 0
        )
        found.spans[kind] = span = span * (span < _MOST_GAPS * (end - first))
        fill(steps[:span], 0.0)
        for k in range(first, end if span else first):
            steps[found.variable[k] - found.variable[first]] = found.step[k]
        first = end


@dense_routine
def squared_distance(sketch: Floats, other: Floats) -> float:
    total = 0.0
    for k in range(SKETCH_LENGTH):
        total += (sketch[k] - other[k]) ** 2
    return total


@routine
def squared_length(sketch: Floats) -> float:
    total = 0.0
    for k in range(SKETCH_LENGTH):
        total += sketch[k] ** 2
    return total


#: The keywords of `solve_batch`, in the order of the flags `varies`.
VARIABLE_PARTS = ("c", "col_lower", "row_lower", "col_upper", "row_upper", "A_values")


def new_differences(rows: int, columns: int, entries: int) -> Differences:
    """For so many of each that may vary. `begin_differences` comes next."""
    length = 3 * columns + 2 * rows + entries
    return Differences(
        np.empty(length, np.int32),
        np.empty(length),
        np.empty(length),
        np.zeros(4, np.int32),
        np.zeros(3, np.int32),
        np.empty((3, columns + rows)),
        np.zeros(SKETCH_LENGTH),
        np.empty(MOST_DIRECTIONS),
        np.empty(3),
    )


@fixed_kernel
def begin_differences(found: Differences, base: LinearProgram, varies_matrix: bool) -> None:
    """Make them those of the base itself: none."""
    for kind in range(4):
        found.ends[kind] = found.spans[min(kind, 2)] = 0
    fill(found.sketch, 0.0)
    exponents = count = 0
    for bounds in (base.row_lower, base.row_upper, base.col_lower, base.col_upper):
        more_exponents, more = _sum_exponents(bounds)
        exponents, count = exponents + more_exponents, count + more
    found.units[0], found.units[1] = _typical(*_sum_exponents(base.c)), _typical(exponents, count)
    found.units[2] = _typical(*_sum_exponents(base.A.value)) if varies_matrix else 1.0


@dense_routine
def _sum_exponents(values: Floats) -> tuple[int, int]:
    """Of those that are finite and not zero, with their count."""
    exponents = count = 0
    for k in range(len(values)):
        counts = (values[k] != 0.0) & (abs(values[k]) < np.inf)
        exponents, count = exponents + counts * (exponent(values[k]) + 1), count + counts
    return exponents, count


@routine
def _typical(exponents: int, count: int) -> float:
    """A tenth of the geometric mean of the sizes, so that a change from zero counts in full."""
    return 0.1 * power_of_two(min((2 * exponents + count) // max(2 * count, 1), 1000))
