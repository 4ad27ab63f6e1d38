"""The range of a row's activity over the bounds of its columns, and the bounds that it implies."""

import math

from arclp_kernels.jit import routine
from arclp_kernels.presolve.model import Record, Records, touch
from arclp_kernels.presolve.tolerances import ROUNDING

# A bound this large counts as missing: taking its term out of a sum again would leave only noise.
_HUGE = 1e8
# The most by which an implied bound may fall short of the stated one.
_LARGEST_SHORTFALL = 1e-9


@routine
def measure(lines: Records, entries: Records, row: Record) -> tuple[float, float]:
    """Compute the row's activity range afresh. Returns the sums of absolute terms of both ends."""
    least = most = least_size = most_size = 0.0
    least_open = most_open = 0
    for k in range(row.start, row.start + row.count):
        entry = entries[k]
        column = lines[entry.line]
        column.promising = True
        low = column.lower if entry.value > 0 else column.upper
        high = column.upper if entry.value > 0 else column.lower
        least_open += abs(low) >= _HUGE
        most_open += abs(high) >= _HUGE
        if least_open > 1 and most_open > 1:
            break
        low = entry.value * low if abs(low) < _HUGE else 0.0
        high = entry.value * high if abs(high) < _HUGE else 0.0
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
    for k in range(column.start, column.start + column.count):
        row = lines[entries[k].line]
        row.stale = True
        touch(lines, head, row)


@routine
def _keeps_above(side: float, most: float, terms_open: int, a: float, x: float, far: float) -> bool:
    """Whether a row that is at least `side` keeps its term a·v from passing a·x.

    `most` is the row's greatest activity, reached with v at `far`, less `terms_open` terms.
    """
    own_open = abs(far) >= _HUGE
    if terms_open > own_open or math.isinf(side):
        return False
    own = 0.0 if own_open else a * far
    noise = min(ROUNDING * (abs(side) + abs(most) + abs(own)), _LARGEST_SHORTFALL * abs(a))
    return side - (most - own) >= a * x - noise


@routine
def implied_sides(row: Record, column: Record, a: float) -> tuple[bool, bool]:
    """Whether the measured `row`, where `column` has entry `a`, implies each of its bounds."""
    low = column.lower if a > 0 else column.upper
    high = column.upper if a > 0 else column.lower
    from_below = _keeps_above(row.lower, row.most, row.most_open, a, low, high)
    from_above = _keeps_above(-row.upper, -row.least, row.least_open, -a, high, low)
    return (from_below, from_above) if a > 0 else (from_above, from_below)
