"""The dual of a tall LP, whose rows share only a few columns: the *unknowns*.

All other columns have one entry, as the residuals of a fit do. Call those, and the slack, the *own*
variables of their row. Each adds some amount to the row, at a *price* for each unit. Given the
row's dual y, those that are cheaper add all they can, and the dearer ones the least. So the dual
objective is linear between two prices, and each such *piece* is a column of the dual. Its cost is
what the own variables add there, and it has the row's entries in the unknowns. The dual has an
equation for each unknown. An unknown's bounds count as one more row, after the others.

Fourer, "A simplex algorithm for piecewise-linear programming", Math. Programming 33, 1985.
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    Floats,
    Indices,
    Integers,
    LinearProgram,
    Statuses,
    signed,
)
from arclp_kernels.jit import inlined_routine, kernel, routine, sparse_routine

#: Sorting a row's own variables takes the square of their count.
_MOST_OWN = 32
#: The entries of so many rows are transposed at a time, which keeps their places in the cache.
_BLOCK = 1024


class Pieces(NamedTuple):
    start: Integers  # of each row's own variables in `own`, and the end
    own: Integers  # those that are not fixed, by rising price
    first: Integers  # how many of them are cheaper than each row's first piece
    base: Floats  # each row's dual, which the values of its pieces add to
    row: Integers  # these four are of each piece
    cost: Floats
    lower: Floats
    upper: Floats


@inlined_routine
def _is_single(lp: LinearProgram, j: int) -> bool:
    return bool(j < len(lp.c) and lp.A.start[j + 1] == lp.A.start[j] + 1)


@inlined_routine
def _entry(lp: LinearProgram, j: int) -> float:
    return lp.A.value[lp.A.start[j]] if _is_single(lp, j) else -1.0


@inlined_routine
def _price(lp: LinearProgram, j: int) -> float:
    return lp.c[j] / lp.A.value[lp.A.start[j]] if _is_single(lp, j) else 0.0


@inlined_routine
def _amounts(lp: LinearProgram, j: int) -> tuple[float, float]:
    """The least and the most that the variable adds to its row."""
    n, entry = len(lp.c), _entry(lp, j)
    lower = entry * (lp.col_lower[j] if j < n else lp.row_lower[j - n])
    upper = entry * (lp.col_upper[j] if j < n else lp.row_upper[j - n])
    return min(lower, upper), max(lower, upper)


@sparse_routine
def _list_own(lp: LinearProgram, pieces: Pieces) -> None:
    """`base` gets what the fixed ones add."""
    start, n, rows = pieces.start, len(lp.c), len(lp.row_lower)
    for i in range(len(pieces.base)):
        start[i], pieces.base[i] = 0, 0.0
    start[len(pieces.base)] = 0
    for is_counted in (False, True):
        unknown = rows
        for j in range(n + rows):
            i = j - n
            if _is_single(lp, j):
                i = signed(lp.A.index[lp.A.start[j]])
            elif j < n:
                i, unknown = unknown, unknown + 1
            least, most = _amounts(lp, j)
            if least == most:
                pieces.base[i] += least * is_counted
            elif is_counted:
                start[i] -= 1
                pieces.own[start[i]] = j
            else:
                start[i] += 1
        for i in range(0 if is_counted else len(pieces.base)):
            start[i + 1] += start[i]


@inlined_routine
def _rank(lp: LinearProgram, j: int) -> tuple[float, int]:
    """At one price, one that can fall without end comes first, and one that can rise last."""
    least, most = _amounts(lp, j)
    return _price(lp, j), (most == np.inf) - (least == -np.inf)


@routine
def _sort_by_price(lp: LinearProgram, own: Integers) -> None:
    for k in range(1, len(own)):
        j, place = own[k], k
        while place > 0 and _rank(lp, signed(own[place - 1])) > _rank(lp, signed(j)):
            own[place], place = own[place - 1], place - 1
        own[place] = j


@inlined_routine
def _price_at(lp: LinearProgram, own: Integers, k: int) -> float:
    return -np.inf if k < 0 else np.inf if k == len(own) else _price(lp, signed(own[k]))


@kernel
def list_pieces(lp: LinearProgram, pieces: Pieces) -> int:
    """Return their count, or −1 if a row has too many own variables or they have no optimum."""
    _list_own(lp, pieces)
    count = 0
    for i in range(len(pieces.base)):
        own, fixed = pieces.own[pieces.start[i] : pieces.start[i + 1]], pieces.base[i]
        if len(own) > _MOST_OWN:
            return -1
        _sort_by_price(lp, own)
        first, last = 0, len(own)  # beyond these, some variable would add without end
        for k in range(len(own)):
            least, most = _amounts(lp, signed(own[k]))
            first, last = (
                k + 1 if least == -np.inf else first,
                min(last, k) if most == np.inf else last,
            )
        if first > last + 1:
            return -1
        for piece in range(first, last + 1):
            cost, below, above = fixed, _price_at(lp, own, piece - 1), _price_at(lp, own, piece)
            for k in range(len(own)):
                least, most = _amounts(lp, signed(own[k]))
                cost += most if k < piece else least
            nearest = min(max(0.0, below), above)
            pieces.row[count], pieces.cost[count] = i, cost
            pieces.lower[count], pieces.upper[count], count = (
                below - nearest,
                above - nearest,
                count + 1,
            )
        pieces.first[i] = first
        pieces.base[i] = min(max(0.0, _price_at(lp, own, first - 1)), _price_at(lp, own, last))
    return count


@kernel
def count_entries(
    lp: LinearProgram, pieces: Pieces, unknowns: Integers, first: Integers, start: Integers
) -> None:
    """`first` gets each row's first piece, and `start[p + 1]` the first entry of piece p."""
    for j in unknowns:
        for k in range(lp.A.start[j], lp.A.start[j + 1]):
            first[lp.A.index[k]] += 1
    piece = 0
    for i in range(len(first)):
        count, first[i] = first[i] if i < len(lp.row_lower) else 1, piece
        while piece < len(pieces.row) and pieces.row[piece] == i:
            start[piece + 2], piece = start[piece + 1] + count, piece + 1


@kernel
def list_entries(
    lp: LinearProgram,
    unknowns: Integers,
    first: Integers,
    next_entry: Indices,
    start: Integers,
    index: Integers,
    value: Floats,
) -> None:
    """Fill the dual's columns. `start` moves on by one piece, and `next_entry` to the ends."""
    rows, block = len(lp.row_lower), max(_BLOCK, len(unknowns))
    for end in range(block, rows + block, block):
        for u in range(len(unknowns)):
            k, last = signed(next_entry[u]), signed(lp.A.start[unknowns[u] + 1])
            while k < last and signed(lp.A.index[k]) < end:
                for p in range(first[lp.A.index[k]] + 1, first[lp.A.index[k] + 1] + 1):
                    index[start[p]], value[start[p]], start[p] = u, lp.A.value[k], start[p] + 1
                k += 1
            next_entry[u] = k
    for u in range(len(unknowns)):
        for p in range(first[rows + u] + 1, first[rows + u + 1] + 1):
            index[start[p]], value[start[p]], start[p] = u, 1.0, start[p] + 1


@kernel
def restore_basis(lp: LinearProgram, pieces: Pieces, of_dual: Statuses, basis: Statuses) -> None:
    """A row without a basic piece has its dual at the price of one own variable, which is basic.

    `of_dual` has the status of each piece. The fixed variables keep theirs in `basis`.
    """
    piece = 0
    for i in range(len(pieces.base)):
        cheaper, has_basic = signed(pieces.first[i]), False
        while piece < len(of_dual) and pieces.row[piece] == i:
            cheaper += of_dual[piece] == AT_UPPER
            has_basic, piece = has_basic or of_dual[piece] == BASIC, piece + 1
        for k in range(pieces.start[i + 1] - pieces.start[i]):
            j = signed(pieces.own[pieces.start[i] + k])
            side = AT_UPPER if (k < cheaper) == (_entry(lp, j) > 0.0) else AT_LOWER
            basis[j] = BASIC if k == cheaper - 1 and not has_basic else side
