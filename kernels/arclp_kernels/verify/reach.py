"""Whether residuals that are within the tolerance could still change the answer.

Weak duality bounds the error of the objective by Σ |residual| · |how far its variable can move|.
So a dual residual is charged over its column's range: the stated one, or else the one that a row
implies (Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming",
Math. Programming 99, 2004).

Where no range is known, a residual is compared with the terms that were summed for it. That
ratio is the componentwise backward error of Oettli and Prager (1964). No scaling of rows or
columns changes it, so it shows a residual that is large in any equilibration of the problem.

Entries that should be zero and are only tiny make that ratio large too. They are told apart by
cutting them off: noise ends there, whereas a chain of ever smaller entries that does matter
leaves the same imbalance wherever it is cut.
"""

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.verify.sums import SUM_ROUNDING

#: A cut lies this many times above the largest unbalanced terms, so as to remove all noise of that
#: size. This many cuts are tried: each costs a pass over A.
CUT_MARGIN, MOST_CUTS = 30.0, 4
#: A cut may leave a row missed by this much, times 1 + its terms.
_MOST_MISS = 1e-4


@sparse_routine
def rows_balance(
    lp: LinearProgram, x: Floats, share: float, terms: float, allowed: float, sums: Floats
) -> bool:
    """Whether, without its tiny entries, x misses no row by over a `share` of it.

    `terms` is the size of the largest row that x itself misses so. What is cut off may cost
    `allowed`, and must be tiny beside the rows that remain.
    """
    rows, cut = len(lp.row_lower), 0.0
    for _ in range(MOST_CUTS):
        cut, cost = CUT_MARGIN * max(cut, terms), 0.0
        for i in range(rows, 2 * rows):
            sums[i, 0] = sums[i, 1] = 0.0
        for j in range(len(x)):
            if abs(x[j]) > cut or not lp.col_lower[j] <= 0.0 <= lp.col_upper[j]:
                for k in range(lp.A.start[j], lp.A.start[j + 1]):
                    term = lp.A.value[k] * x[j]
                    sums[rows + lp.A.index[k], 0] += term
                    sums[rows + lp.A.index[k], 1] += abs(term)
            else:
                cost += lp.c[j] * x[j]
        terms = worst = 0.0
        for i in range(rows):
            activity = sums[rows + i, 0]
            nearest = min(max(activity, lp.row_lower[i]), lp.row_upper[i])
            size, miss = sums[rows + i, 1] + abs(nearest), abs(activity - nearest)
            worst = max(worst, miss / (1.0 + size))
            if miss > share * size:
                terms = max(terms, size)
        if terms == 0.0:
            return -cost <= allowed and worst <= _MOST_MISS
    return False


@sparse_routine
def columns_balance(
    lp: LinearProgram, x: Floats, y: Floats, share: float, allowed: float, sums: Floats
) -> bool:
    """Whether y, perhaps without its tiny entries, leaves no dual residual that could matter.

    The residuals may cost `allowed` in all. One without a known range may not exceed a `share` of
    its terms, and is charged as if it could use up the largest bound of the problem.
    """
    largest_bound, cut = measure_activities(lp, sums), 0.0
    for _ in range(1 + MOST_CUTS):
        charge = terms = heaviest = heaviest_terms = 0.0
        for j in range(len(x)):
            reduced, size = _reduced_cost(lp, y, j, cut)
            residual = abs(reduced) - SUM_ROUNDING * size
            if residual <= 0.0:
                continue
            reach = abs((lp.col_lower[j] if reduced > 0 else lp.col_upper[j]) - x[j])
            # Look for an implied range only where the charge could matter.
            if residual * reach > 1e-3 * allowed:
                reach = min(reach, implied_reach(lp, j, reduced < 0, x[j], sums))
            if reach == np.inf:
                reach = largest_bound / _least_entry(lp, j)
                terms = max(terms, size) if residual > share * size else terms
            charge += residual * reach
            if residual * reach > heaviest:
                heaviest, heaviest_terms = residual * reach, size
        if terms == 0.0 and charge <= allowed:
            return True
        cut = CUT_MARGIN * max(cut, terms or heaviest_terms)
    return False


@routine
def _reduced_cost(lp: LinearProgram, y: Floats, j: int, cut: float) -> tuple[float, float]:
    """Without the duals up to `cut`. Also the sum of its absolute terms."""
    reduced, size = lp.c[j], abs(lp.c[j])
    for k in range(lp.A.start[j], lp.A.start[j + 1]):
        dual = y[lp.A.index[k]]
        term = lp.A.value[k] * dual * (abs(dual) > cut)
        reduced, size = reduced - term, size + abs(term)
    return reduced, size


@routine
def _least_entry(lp: LinearProgram, j: int) -> float:
    least = np.inf
    for k in range(lp.A.start[j], lp.A.start[j + 1]):
        least = min(least, abs(lp.A.value[k]) or np.inf)
    return least


@sparse_routine
def measure_activities(lp: LinearProgram, sums: Floats) -> float:
    """Return the largest finite bound of any row or column.

    Each row's second pair gets the finite part of its least and its greatest activity, and its
    third pair the counts of infinite terms in those.
    """
    rows, largest = len(lp.row_lower), 0.0
    for i in range(rows):
        largest = max(largest, _finite_size(lp.row_lower[i]), _finite_size(lp.row_upper[i]))
    for i in range(rows, 3 * rows):
        sums[i, 0] = sums[i, 1] = 0.0
    for j in range(len(lp.c)):
        lower, upper = lp.col_lower[j], lp.col_upper[j]
        largest = max(largest, _finite_size(lower), _finite_size(upper))
        for k in range(lp.A.start[j], lp.A.start[j + 1]):
            entry, i = lp.A.value[k], rows + lp.A.index[k]
            if entry != 0.0:
                _add_term(sums, i, rows, int(entry < 0), entry, lower)
                _add_term(sums, i, rows, int(entry > 0), entry, upper)
    return largest


@routine
def _finite_size(bound: float) -> float:
    return abs(bound) if abs(bound) < np.inf else 0.0


@routine
def _add_term(sums: Floats, place: int, rows: int, end: int, entry: float, bound: float) -> None:
    if abs(bound) == np.inf:
        sums[place + rows, end] += 1.0
    elif bound != 0.0:
        sums[place, end] += entry * bound


@sparse_routine
def implied_reach(lp: LinearProgram, j: int, rises: bool, value: float, sums: Floats) -> float:
    """How far a column can go from `value` before the other columns cannot mend one of its rows."""
    rows, reach = len(lp.row_lower), np.inf
    start = lp.col_lower[j] if rises else lp.col_upper[j]
    is_open = abs(start) == np.inf
    for k in range(lp.A.start[j], lp.A.start[j + 1]):
        entry, i = lp.A.value[k], lp.A.index[k]
        # A row that the move raises is mended by its least activity, and the other way round.
        end = int((entry > 0) != rises)
        if entry != 0.0 and sums[2 * rows + i, end] == is_open:
            others = sums[rows + i, end] - (0.0 if is_open else entry * start)
            side = lp.row_lower[i] if end else lp.row_upper[i]
            reach = min(reach, abs((side - others) / entry - value))
    return reach
