"""The range of a row's activity over the bounds of its columns, and the bounds that it implies."""

import math

from arclp_kernels.arrays import Record, Records
from arclp_kernels.jit import routine
from arclp_kernels.presolve.model import span, touch
from arclp_kernels.presolve.tolerances import HUGE, ROUNDING, divided_range

# The most by which an implied bound may fall short of the stated one.
_LARGEST_SHORTFALL = 1e-9


@routine
def measure(lines: Records, entries: Records, row: Record) -> tuple[float, float]:
    """Compute the row's activity range afresh. Returns the sums of absolute terms of both ends."""
    least = most = least_size = most_size = 0.0
    least_open = most_open = 0
    for k in span(row):
        entry = entries[k]
        column = lines[entry.line]
        column.promising = True
        low = column.lower if entry.value > 0 else column.upper
        high = column.upper if entry.value > 0 else column.lower
        least_open += abs(low) >= HUGE
        most_open += abs(high) >= HUGE
        if least_open > 1 and most_open > 1:
            break
        low = entry.value * low if abs(low) < HUGE else 0.0
        high = entry.value * high if abs(high) < HUGE else 0.0
        least, least_size = least + low, least_size + abs(low)
        most, most_size = most + high, most_size + abs(high)
    row.least, row.least_open = least, min(least_open, 2)
    row.most, row.most_open = most, min(most_open, 2)
    row.stale = False
    return least_size, most_size


@routine
def announce_bounds(lines: Records, entries: Records, head: Record, column: Record) -> None:
    """Tell a column's rows of its new bounds. Tighter ones can wait: old activities stay valid."""
    column.stale = False
    for k in span(column):
        row = lines[entries[k].line]
        row.stale = True
        touch(lines, head, row)


@routine
def _least_term(side: float, most: float, terms_open: int, a: float, far: float) -> float:
    """The least that a term a·v can be in a row that is at least `side`, rounded up.

    `most` is the row's greatest activity, reached with v at `far`, less `terms_open` terms.
    """
    own_open = abs(far) >= HUGE
    own = 0.0 if own_open else a * far
    noise = min(ROUNDING * (abs(side) + abs(most) + abs(own)), _LARGEST_SHORTFALL * abs(a))
    return -math.inf if terms_open > own_open else side - (most - own) + noise


@routine
def implied_bounds(row: Record, column: Record, a: float) -> tuple[float, float]:
    """The bounds that the measured `row` puts on `column`, whose entry is `a`.

    They err inwards by a rounding error, so that a tie with a stated bound counts as implied.
    """
    low = column.lower if a > 0 else column.upper
    high = column.upper if a > 0 else column.lower
    least = _least_term(row.lower, row.most, row.most_open, a, high)
    most = -_least_term(-row.upper, -row.least, row.least_open, -a, low)
    return divided_range(least, most, a)
