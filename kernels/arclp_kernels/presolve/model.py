"""The problem while presolve works on it.

Columns and rows are both *lines*, numbered together with the columns first. Each nonzero is stored
twice, once in each of its lines, and each copy knows its twin, so that it is deleted in constant
time. A removed line keeps the entries and the cost that it had then, which is what postsolve needs.

A line's *size* is the magnitude of the terms behind its numbers, against which `tolerances` judges
them. A line that changes is queued to be examined again. To *pin* a column is to set both its
bounds to one value, after which `simplify` removes it as fixed.
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, Record, Records
from arclp_kernels.jit import routine

LINE = np.dtype(
    [
        ("lower", "f8"),
        ("upper", "f8"),
        ("start", "i4"),
        ("count", "i4"),
        ("changes", "i4"),  # since the line was last examined
        ("next", "i4"),  # in the queue
        ("alive", "?"),
        ("queued", "?"),
        ("stale", "?"),  # row: its activity is out of date; column: its rows miss a new bound
        ("may_substitute", "?"),  # column: something near it has changed since the last try
        ("least_infinite", "u1"),  # row: infinite terms left out of `least`, counted up to 2
        ("most_infinite", "u1"),
        ("pinned_at", "i1"),  # column: AT_LOWER or AT_UPPER, for the bound that it was pinned to
        ("number", "u4"),
        ("capacity", "i4"),
        ("cost", "f8"),
        ("size", "f8"),  # the largest term that went into a row's bounds or a column's cost
        ("least", "f8"),  # row: the finite part of its least activity
        ("most", "f8"),  # a pinned column keeps here the number of the line that pinned it
    ],
    align=True,
)
ENTRY = np.dtype([("value", "f8"), ("line", "u4"), ("twin", "u4")], align=True)
#: A reduction: the one or two lines that it concerns, and their bounds before it.
STEP = np.dtype(
    [
        ("kind", "i4"),
        ("line", "u4"),
        ("other", "u4"),
        ("ratio", "f8"),
        ("lower", "f8"),
        ("upper", "f8"),
        ("other_lower", "f8"),
        ("other_upper", "f8"),
    ],
    align=True,
)
HEAD = np.dtype(
    [
        ("rules", "i8"),
        ("columns", "i8"),  # of the original; also the number of the first row
        ("steps", "i8"),
        ("used", "i8"),  # entries handed out to lines
        ("budget", "i8"),  # entries that substitution may still read
        ("first", "i8"),  # of the queue, or -1
        ("last", "i8"),
        ("offset", "f8"),
        ("proven", "?"),  # a ray is known: `ray_values` on the lines `ray_lines`
        ("ray_lines", "i8", (2,)),
        ("ray_values", "f8", (2,)),
    ],
    align=True,
)
#: Implied bounds on a column's value or a row's dual, and the lines that imply them, or -1.
SOURCED_RANGE = np.dtype(
    [("lower", "f8"), ("upper", "f8"), ("lower_source", "i4"), ("upper_source", "i4")], align=True
)

#: The kinds of step. FIX is in `fixed_column`, DROP and FORCE in `bounded_row`, ABSORB in
#: `absorbed_row`, EXCHANGE in `exchange`, SLACK and ESCAPE in `slack_column`, and MERGE
#: in `duplicate_column`.
FIX, DROP, FORCE, ABSORB, EXCHANGE, SLACK, ESCAPE, MERGE = range(8)

UNPINNED = -1

# A line is queued once this share of it has changed, so that scanning it costs a constant a change.
_ENTRIES_PER_CHANGE = 8


class Model(NamedTuple):
    lines: Records
    entries: Records
    steps: Records
    head: Records


@routine
def span(line: Record) -> range:
    """The positions of a line's entries. Unsigned, so that no access tests for a negative index."""
    return range(np.uint32(line.start), np.uint32(line.start + line.count))


@routine
def mark_changed(lines: Records, head: Record, line: Record) -> None:
    """Count a change to `line`, and queue it once enough of it has changed."""
    line.changes += 1
    line.may_substitute = True
    if line.queued or line.changes < line.count // _ENTRIES_PER_CHANGE:
        return
    line.queued = True
    line.next = -1
    if head.first < 0:
        head.first = line.number
    else:
        lines[head.last].next = line.number
    head.last = line.number


@routine
def mark_crossing_changed(lines: Records, entries: Records, head: Record, line: Record) -> None:
    for k in span(line):
        mark_changed(lines, head, lines[entries[k].line])


@routine
def dequeue(lines: Records, head: Record) -> Record:
    line = lines[head.first]
    head.first, line.queued, line.changes = line.next, False, 0
    return line


@routine
def pin(column: Record, value: float, cause: Record) -> None:
    """Close a column's bounds, and have it removed soon, however long it is.

    `value` is one of them. The `cause` is a forcing row, or else the column itself.
    """
    if column.lower < column.upper:
        column.pinned_at = AT_LOWER if value == column.lower else AT_UPPER
        column.most = cause.number
    column.lower = column.upper = value
    column.stale = True
    column.changes = column.count + 1


@routine
def is_pinned_by(column: Record, row: Record) -> bool:
    return column.pinned_at != UNPINNED and column.most == row.number


@routine
def unlink(entries: Records, line: Record, position: int) -> None:
    """Delete one copy of a nonzero by moving the last entry of its line over it."""
    line.count -= 1
    last = entries[line.start + line.count]
    if position != line.start + line.count:
        hole = entries[position]
        hole.value, hole.line, hole.twin = last.value, last.line, last.twin
        entries[last.twin].twin = position


@routine
def remove(model: Model, line: Record, kind: int, other: Record, ratio: float) -> None:
    """Record a step, and take `line` out of the lines that cross it."""
    lines, entries, head = model.lines, model.entries, model.head[0]
    record(model.steps, head, line, kind, other, ratio)
    line.alive = False
    is_column = line.number < head.columns
    for k in span(line):
        entry = entries[k]
        crossing = lines[entry.line]
        unlink(entries, crossing, entry.twin)
        crossing.stale |= is_column
        mark_changed(lines, head, crossing)


@routine
def record(
    steps: Records, head: Record, line: Record, kind: int, other: Record, ratio: float
) -> None:
    step = steps[head.steps]
    head.steps += 1
    step.kind, step.line, step.other, step.ratio = kind, line.number, other.number, ratio
    step.lower, step.upper = line.lower, line.upper
    step.other_lower, step.other_upper = other.lower, other.upper


@routine
def record_ray(
    head: Record, line: Record, weight: float, other: Record, other_weight: float
) -> None:
    """Stop with a ray of the present problem: a primal one on columns, a dual one on rows."""
    head.proven = True
    head.ray_lines[0], head.ray_values[0] = line.number, weight
    head.ray_lines[1], head.ray_values[1] = other.number, other_weight
