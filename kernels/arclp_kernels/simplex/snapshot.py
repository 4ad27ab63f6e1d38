"""A copy of an optimal basis with its factors and its solution, to start from later.

Going back to it costs a pass over memory, where factoring and solving anew cost many pivots. A
snapshot is three plain arrays, so it can be pickled. It fits any engine for the same matrix.
"""

from typing import Any, NamedTuple

from arclp_kernels.arrays import Floats, Integers, Statuses, signed, u64
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.simplex.basis import refactor
from arclp_kernels.simplex.lu.state import NONE, Lines, Lu, require_room, slot_count
from arclp_kernels.simplex.state import Simplex

#: Places at the front of the arrays, for the scalars.
_UPDATES, _TRIANGULAR, _DIAGONAL, _LOWER, _UPPER, _UPPER_ROWS, _ETAS = range(7)
_FLOATS_USED, _INTEGERS_USED, _INTEGER_SCALARS = range(7, 10)
_FACTOR_WORK, _THRESHOLD, _COLUMN_DENSITY, _ROW_DENSITY, _FLOAT_SCALARS = range(5)
#: Factors whose updates hold more than this share of their entries are renewed before they are
#: saved, or every solve that starts there would pay for those.
_MOST_UPDATE_SHARE = 0.3


class Snapshot(NamedTuple):
    floats: Floats
    integers: Integers
    statuses: Statuses


def snapshot_lengths(variables: int, slots: int, entries: int) -> tuple[int, int, int]:
    """Of the three arrays, for factors whose lines have this many entries in all."""
    floats = _FLOAT_SCALARS + 2 * variables + 2 * slots + entries
    return floats, _INTEGER_SCALARS + variables + 11 * (slots + 1) + 3 * entries, 2 * variables


@routine
def _entries(lower: int, upper: int, upper_rows: int, etas: int) -> int:
    """L is held by columns and by rows."""
    return 2 * lower + upper + upper_rows + etas


def factor_entries(integers: Integers) -> int:
    """Of a snapshot, counted as for its lengths."""
    return _entries(*integers[_LOWER : _ETAS + 1].tolist())


@routine
def used_lengths(integers: Integers) -> tuple[int, int]:
    """Of a snapshot's floats and integers. The rest is room for larger factors."""
    return signed(integers[_FLOATS_USED]), signed(integers[_INTEGERS_USED])


@routine
def count_entries(lu: Lu) -> int:
    """Likewise, of the factors in the engine."""
    rows, etas = lu.head.rows, lu.etas.start[lu.head.updates]
    lower, upper = lu.lower.start[rows], lu.upper.start[slot_count(lu)]
    return _entries(lower, upper, lu.upper_rows.start[rows], etas)


@routine
def is_worn(lu: Lu) -> bool:
    rows, updates = lu.head.rows, lu.head.updates
    factored = rows + lu.lower.start[rows] + lu.upper.start[rows]
    added = lu.etas.start[updates] + lu.upper.start[slot_count(lu)] - lu.upper.start[rows]
    return added > _MOST_UPDATE_SHARE * factored or 4 * updates > lu.head.most_updates


@sparse_routine
def save(s: Simplex, snapshot: Snapshot, is_for_many: bool) -> bool:
    """False, and `snapshot` as it was, if it does not fit. One `is_for_many` gets fresh factors."""
    lu, floats, counts = s.lu, snapshot.floats, snapshot.integers
    is_due = lu.head.is_stale or is_worn(lu) or (is_for_many and lu.head.updates > 0)
    if is_due and refactor(s, False):
        s.head.has_exact_x = s.head.has_exact_z = False
        return False
    rows, slots = lu.head.rows, slot_count(lu)
    lower, upper_rows = signed(lu.lower.start[rows]), signed(lu.upper_rows.start[rows])
    upper, etas = signed(lu.upper.start[slots]), signed(lu.etas.start[lu.head.updates])
    vectors = _FLOAT_SCALARS + 2 * s.head.variables + 2 * len(s.y)
    if vectors + _entries(lower, upper, upper_rows, etas) > len(floats):
        return False
    counts[_UPDATES], counts[_TRIANGULAR] = lu.head.updates, lu.head.triangular
    counts[_DIAGONAL], counts[_LOWER], counts[_UPPER_ROWS] = lu.head.diagonal, lower, upper_rows
    counts[_UPPER], counts[_ETAS] = upper, etas
    floats[_FACTOR_WORK], floats[_THRESHOLD] = lu.head.factor_work, lu.head.threshold
    floats[_COLUMN_DENSITY] = s.column.head.density
    floats[_ROW_DENSITY] = s.inverse_row.head.density
    _transfer(s, snapshot, True, True)
    return True


@sparse_routine
def restore(s: Simplex, snapshot: Snapshot, has_its_factors: bool) -> None:
    """The costs and bounds stay those that are loaded.

    If the engine `has_its_factors` already, updates have only appended to them.
    """
    lu, floats, counts = s.lu, snapshot.floats, snapshot.integers
    require_room(lu, max(counts[_LOWER], counts[_UPPER], counts[_ETAS]) + 2 * len(lu.rhs))
    head = lu.head
    head.updates, head.triangular = counts[_UPDATES], counts[_TRIANGULAR]
    head.diagonal = counts[_DIAGONAL]
    head.factor_work, head.threshold = floats[_FACTOR_WORK], floats[_THRESHOLD]
    head.update_work, head.candidates, head.is_stale = 0, NONE, False
    head.least_pivot = 0.1 * s.head.pivot_tolerance
    s.column.head.density = s.edge.head.density = floats[_COLUMN_DENSITY]
    s.flips.head.density = s.dense.head.density = floats[_COLUMN_DENSITY]
    s.inverse_row.head.density = floats[_ROW_DENSITY]
    _transfer(s, snapshot, False, not has_its_factors)
    _reset_weights(s)
    s.head.has_exact_x = s.head.has_exact_z = s.head.has_rough_x = True
    s.head.has_refined_y = s.head.has_edge_weights = s.head.has_column_weights = False


@dense_routine
def _reset_weights(s: Simplex) -> None:
    for j in range(s.head.variables):
        s.dual_weight[j] = 1.0


@dense_routine
def _copy(own: Any, first: int, end: int, stored: Any, at: int, is_saving: bool) -> int:
    """Between part of one of the engine's arrays and `stored` from `at` on. Return the next."""
    if is_saving:
        for k in range(end - first):
            stored[u64(at + k)] = own[first + k]
    else:
        for k in range(end - first):
            own[first + k] = stored[u64(at + k)]
    return at + end - first


@routine
def _copy_lines(
    lines: Lines, count: int, entries: int, snapshot: Snapshot, f: int, i: int, is_saving: bool
) -> tuple[int, int]:
    i = _copy(lines.start, 0, count + 1, snapshot.integers, i, is_saving)
    i = _copy(lines.index, 0, entries, snapshot.integers, i, is_saving)
    return _copy(lines.value, 0, entries, snapshot.floats, f, is_saving), i


@sparse_routine
def _transfer(s: Simplex, snapshot: Snapshot, is_saving: bool, with_factors: bool) -> None:
    (floats, integers, statuses), lu = snapshot, s.lu
    variables, rows, slots = s.head.variables, s.head.rows, slot_count(lu)
    _copy(
        s.move,
        0,
        variables,
        statuses,
        _copy(s.status, 0, variables, statuses, 0, is_saving),
        is_saving,
    )
    f, i = signed(_FLOAT_SCALARS), signed(_INTEGER_SCALARS)  # the next places in those arrays
    for values, count in (
        (s.x, variables),
        (s.z, variables),
        (s.y, rows),
        (lu.inverse_pivot, slots),
    ):
        f = _copy(values, 0, count, floats, f, is_saving)
    i = _copy(lu.slot_of_variable, 0, variables, integers, i, is_saving)
    for by_slot in (lu.variable_of_slot, lu.upper_links.first, lu.eta_links.first):
        i = _copy(by_slot, 0, slots, integers, i, is_saving)
    if with_factors:
        for places, count in (
            (lu.slot_of_row, rows),
            (lu.row_of_slot, rows),
            (lu.replaced_slot, slots - rows),
        ):
            i = _copy(places, 0, count, integers, i, is_saving)
        for lines, count, entries in (
            (lu.lower, rows, integers[_LOWER]),
            (lu.lower_rows, rows, integers[_LOWER]),
            (lu.upper_rows, rows, integers[_UPPER_ROWS]),
            (lu.upper, slots, integers[_UPPER]),
            (lu.etas, slots - rows, integers[_ETAS]),
        ):
            f, i = _copy_lines(lines, count, entries, snapshot, f, i, is_saving)
        for links, first, end in (
            (lu.upper_links, lu.upper.start[rows], integers[_UPPER]),
            (lu.eta_links, lu.etas.start[0], integers[_ETAS]),
        ):
            i = _copy(links.next, first, end, integers, i, is_saving)
            i = _copy(links.slot, first, end, integers, i, is_saving)
    if is_saving:
        integers[_FLOATS_USED], integers[_INTEGERS_USED] = f, i
    # The same whether the factors were copied or not, so that no choice depends on that.
    lu.head.work += 2 * (variables + slots) + integers[_LOWER] + integers[_UPPER]
