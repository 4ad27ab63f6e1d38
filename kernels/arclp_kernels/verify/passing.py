"""Shows that missed rows are harmless, by passing each miss on to a variable that has room for it.

The states of a stable system fade, and every solve cuts that tail off somewhere. The row at the cut
is then missed by all of its terms, just as where a cell grows on an enzyme that it cannot make. The
two differ in what follows. The tail's miss goes on to the next state, and fades until it is lost.
The cell's miss ends at a closed bound, or grows until it changes the objective.

This is Gauss and Seidel's relaxation on a copy of x. Each missed row takes one variable for its own
and is solved for that, which may spoil other rows in turn. Only a variable whose term is about as
small as the miss may move. A larger one would hide the miss in its rounding without mending it.
"""

import numpy as np

from arclp_kernels.arrays import FloatRows, Floats, LinearProgram, signed
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.verify.rounding import rounding
from arclp_kernels.verify.sums import SUM_ROUNDING

_NONE = -1
#: A variable may move if its term is at most this many times the miss.
_LARGEST_TERM = 1e3
#: It gives up after this many visits to each entry, on average.
_MOST_VISITS = 20
#: A miss below this has reached the end of the doubles.
_LOST = 1e-290


@routine
def _miss(lp: LinearProgram, i: int, activity: float) -> float:
    """What the activity lacks, with its sign."""
    return min(max(activity, lp.row_lower[i]), lp.row_upper[i]) - activity


@routine
def _is_met(lp: LinearProgram, i: int, activity: float, terms: float) -> bool:
    """But for the rounding of the sum and of the bound."""
    miss = _miss(lp, i, activity)
    if abs(miss) <= _LOST + SUM_ROUNDING * terms:
        return True
    return abs(miss) <= rounding(lp.row_lower[i] if miss > 0 else lp.row_upper[i])


@sparse_routine
def _passed_on(lp: LinearProgram, j: int, step: float, now: FloatRows) -> float:
    """The sum of a column's entries in the rows that would be missed after this step."""
    total = 0.0
    for k in range(lp.A.start[j], lp.A.start[j + 1]):
        i, entry = signed(lp.A.index[k]), lp.A.value[k]
        if not _is_met(lp, i, now[i, 0] + entry * step, now[i, 1] + abs(entry * step)):
            total += abs(entry)
    return total


@sparse_routine
def _link_rows(lp: LinearProgram, heads: FloatRows, entries: FloatRows) -> None:
    """List each row's entries: `heads` gets the first, and `entries` the next and the column."""
    for i in range(len(heads)):
        heads[i, 0] = heads[i, 1] = _NONE
    for j in range(len(lp.c)):
        for k in range(lp.A.start[j], lp.A.start[j + 1]):
            entries[k, 0], entries[k, 1] = heads[lp.A.index[k], 0], j
            heads[lp.A.index[k], 0] = k


@sparse_routine
def _choose_entry(
    lp: LinearProgram,
    i: int,
    now: FloatRows,
    heads: FloatRows,
    entries: FloatRows,
    points: FloatRows,
) -> int:
    """The row's own, or else the one whose column passes on the least. _NONE if none has room."""
    best, least, k, miss = _NONE, np.inf, signed(heads[i, 0]), _miss(lp, i, now[i, 0])
    while k != _NONE:
        j, entry = signed(entries[k, 1]), lp.A.value[k]
        value, is_taken = points[j, 0], points[j, 1] != 0.0
        if entry != 0.0 and lp.col_lower[j] <= value + miss / entry <= lp.col_upper[j]:
            if k == heads[i, 1]:
                return k
            if not is_taken and abs(entry * value) <= _LARGEST_TERM * abs(miss):
                passed = _passed_on(lp, j, miss / entry, now) / abs(entry)
                if passed < least:
                    best, least = k, passed
        k = signed(entries[k, 0])
    return best


@sparse_routine
def can_pass_on(
    lp: LinearProgram, x: Floats, share: float, allowed: float, sums: FloatRows
) -> bool:
    """Whether the rows that x misses by over a `share` of their terms can be mended.

    That may cost `allowed`, and no other row may get worse. `sums` begins with those of x.
    """
    m, n = len(lp.row_lower), len(x)
    now, heads, queue = sums[m : 2 * m], sums[2 * m : 3 * m], sums[3 * m : 4 * m]
    points, entries = sums[4 * m : 4 * m + n], sums[4 * m + n :]
    _link_rows(lp, heads, entries)
    for j in range(n):
        points[j, 0], points[j, 1] = x[j], 0.0
    first = count = 0  # the queue is a ring, with a flag for each row that is in it
    for i in range(m):
        miss = _miss(lp, i, sums[i, 0])
        is_missed = abs(miss) > share * (sums[i, 1] + abs(sums[i, 0] + miss))
        now[i, 0], now[i, 1], queue[i, 1], queue[count, 0] = sums[i, 0], sums[i, 1], is_missed, i
        count += is_missed
    cost, visits = 0.0, _MOST_VISITS * (len(lp.A.index) + 100)
    while count > 0:
        i = signed(queue[first, 0])
        first, count, queue[i, 1] = (first + 1) % m, count - 1, 0.0
        if _is_met(lp, i, now[i, 0], now[i, 1]):
            continue
        chosen = _choose_entry(lp, i, now, heads, entries, points)
        if chosen == _NONE or visits < 0:
            return False
        j, step = signed(entries[chosen, 1]), _miss(lp, i, now[i, 0]) / lp.A.value[chosen]
        heads[i, 1], points[j, 0], points[j, 1] = chosen, points[j, 0] + step, 1.0
        cost += abs(lp.c[j] * step)
        for k in range(lp.A.start[j], lp.A.start[j + 1]):
            row, term, visits = signed(lp.A.index[k]), lp.A.value[k] * step, visits - 1
            now[row, 0], now[row, 1] = now[row, 0] + term, now[row, 1] + abs(term)
            borne = 2.0 * abs(_miss(lp, row, sums[row, 0])) * (heads[row, 1] == _NONE)
            if row != i and queue[row, 1] == 0.0 and abs(_miss(lp, row, now[row, 0])) > borne:
                queue[(first + count) % m, 0], queue[row, 1], count = row, 1.0, count + 1
    return cost <= allowed
