"""The search, by hashing, for rows and columns that are multiples of one another.

Each line is hashed by its pattern and by its values relative to one of them, so that multiples get
the same key. Lines with equal keys are then compared entry by entry: a collision costs time, but
never makes a wrong reduction. Rows go to `absorbed_row`, and columns to `duplicate_column`.
"""

import math

import numpy as np

from arclp_kernels.arrays import Floats, Record, Records
from arclp_kernels.jit import routine
from arclp_kernels.presolve.absorbed_row import absorb_row
from arclp_kernels.presolve.duplicate_column import combine_columns
from arclp_kernels.presolve.model import Model, span
from arclp_kernels.presolve.rules import DUPLICATE_COLUMNS, DUPLICATE_ROWS
from arclp_kernels.presolve.tolerances import ROUNDING

#: A place in the hash table. A key of zero marks an empty one.
SLOT = np.dtype([("key", "u4"), ("line", "u4")], align=True)

# Bounds the work on a large family of parallel columns that cannot be combined.
_PROBES = 6
#: 2⁶⁴ over the golden ratio, the usual multiplier for spreading keys over a table.
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@routine
def combine_duplicates(model: Model, table: Records, dense: Floats) -> None:
    """Work space: `table` with a power of two as length, and `dense` as long as the lines."""
    for k in range(len(table)):
        table[k].key = 0
    lines, entries, head = model.lines, model.entries, model.head[0]
    first = 0 if head.rules & DUPLICATE_COLUMNS else head.columns
    for number in range(first, len(lines) if head.rules & DUPLICATE_ROWS else head.columns):
        line, is_row = lines[number], number >= head.columns
        if head.proven:
            return
        if not line.alive or line.count == 0 or (line.lower == line.upper and not is_row):
            continue
        key = _key(entries, line)
        for probe in range(_PROBES):
            slot = table[(key + probe) & (len(table) - 1)]
            if slot.key == 0:
                break
            if slot.key != key:
                continue
            kept = lines[slot.line]
            ratio = _ratio(entries, dense, line, kept)
            if ratio != 0 and is_row:
                absorb_row(model, line, kept, ratio)
            elif ratio != 0 and kept.lower < kept.upper:
                combine_columns(model, line, kept, ratio)
            pinned = not is_row and (kept.lower == kept.upper or line.lower == line.upper)
            if pinned or head.proven or not line.alive:
                break
        if line.alive and (is_row or line.lower < line.upper):
            slot.key, slot.line = key, number


@routine
def _key(entries: Records, line: Record) -> int:
    """A positive 31-bit hash that depends neither on the line's scale nor on its order."""
    pattern, total = np.uint64(0), 0.0
    lowest, unit = entries[line.start].line, entries[line.start].value
    for k in span(line):
        entry = entries[k]
        mixed = (np.uint64(entry.line) + np.uint64(1)) * _GOLDEN
        mixed *= mixed >> np.uint64(29)
        pattern += mixed
        total += entry.value * np.int64(mixed >> np.uint64(40))
        unit = entry.value if entry.line < lowest else unit
        lowest = min(lowest, entry.line)
    # Single precision rounds away the noise of scaling.
    digits = np.uint64(np.float32(total / unit).view(np.uint32))
    return int(np.int64((pattern + digits) * _GOLDEN >> np.uint64(33))) or 1


@routine
def _ratio(entries: Records, dense: Floats, line: Record, other: Record) -> float:
    """The factor by which `line` is a multiple of `other`, or zero."""
    if line.count != other.count:
        return 0.0
    for k in span(line):
        dense[entries[k].line] = math.nan
    for k in span(other):
        dense[entries[k].line] = entries[k].value
    ratio = entries[line.start].value / dense[entries[line.start].line]
    for k in span(line):
        entry = entries[k]
        if not abs(entry.value - ratio * dense[entry.line]) <= ROUNDING * abs(entry.value):
            return 0.0
    return ratio
