"""The range of a row's activity over the bounds of its columns, and the bounds that it implies.

The least activity has each column at the bound that makes its term smallest, and the greatest at
the other. Each is kept as a finite sum and a count of infinite terms. A row then bounds one of its
columns by what the others leave, provided that none of the others has an infinite term. Activities
are summed afresh and never updated, so rounding errors do not pile up.
"""

import math

from arclp_kernels.arrays import Record, Records
from arclp_kernels.jit import routine
from arclp_kernels.presolve.model import mark_changed, span
from arclp_kernels.presolve.tolerances import HUGE, ROUNDING, divided_range

#: The most by which an implied bound may fall short of a stated one and still count as implying it.
#: The restored solution can violate the stated bound by as much.
_LARGEST_SHORTFALL = 1e-9


@routine
def measure(lines: Records, entries: Records, row: Record) -> tuple[float, float]:
    """Compute the row's activity range afresh. Returns the sums of absolute terms of both ends."""
    least = most = least_size = most_size = 0.0
    least_infinite = most_infinite = 0
    for k in span(row):
        entry = entries[k]
        column = lines[entry.line]
        column.may_substitute = True
        low = column.lower if entry.value > 0 else column.upper
        high = column.upper if entry.value > 0 else column.lower
        least_infinite += abs(low) >= HUGE
        most_infinite += abs(high) >= HUGE
        if least_infinite > 1 and most_infinite > 1:
            break
        low = entry.value * low if abs(low) < HUGE else 0.0
        high = entry.value * high if abs(high) < HUGE else 0.0
        least, least_size = least + low, least_size + abs(low)
        most, most_size = most + high, most_size + abs(high)
    row.least, row.least_infinite = least, min(least_infinite, 2)
    row.most, row.most_infinite = most, min(most_infinite, 2)
    row.stale = False
    return least_size, most_size


@routine
def invalidate_activities(lines: Records, entries: Records, head: Record, column: Record) -> None:
    """Tell a column's rows of its new bounds. Tighter ones can wait: old activities stay valid."""
    column.stale = False
    for k in span(column):
        row = lines[entries[k].line]
        row.stale = True
        mark_changed(lines, head, row)


@routine
def _least_term(side: float, most: float, infinite_terms: int, a: float, far: float) -> float:
    """The least that a term a·v can be in a row that is at least `side`, rounded up.

    `most` is the row's greatest activity, reached with v at `far`, less its infinite terms.
    """
    own_infinite = abs(far) >= HUGE
    own = 0.0 if own_infinite else a * far
    noise = min(ROUNDING * (abs(side) + abs(most) + abs(own)), _LARGEST_SHORTFALL * abs(a))
    return -math.inf if infinite_terms > own_infinite else side - (most - own) + noise


@routine
def implied_bounds(row: Record, column: Record, a: float) -> tuple[float, float]:
    """The bounds that the measured `row` puts on `column`, whose entry is `a`.

    They err inwards by a rounding error, so that a tie with a stated bound counts as implied.
    """
    low = column.lower if a > 0 else column.upper
    high = column.upper if a > 0 else column.lower
    least = _least_term(row.lower, row.most, row.most_infinite, a, high)
    most = -_least_term(-row.upper, -row.least, row.least_infinite, -a, low)
    return divided_range(least, most, a)
