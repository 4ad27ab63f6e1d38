"""Partial pricing for problems with far more columns than rows, from a basis near the optimum.

Nearly all the work of such a pivot is its row of the tableau, yet only columns with small reduced
costs are likely to enter. So the others *sleep*: they count as fixed, and are left out of the rows
that are priced. When the method has ended, all wake, and `optimize` goes on with any that then have
the wrong sign. This is sifting (Bixby, Gregory, Lustig, Marsten and Shanno, "Very large-scale
linear programming", Operations Research 40, 1992) within one run. The notation is that of `state`.
"""

from arclp_kernels.arrays import AT_LOWER, AT_UPPER
from arclp_kernels.jit import inlined_routine, routine, sparse_routine
from arclp_kernels.jit.bits import exponent, power_of_two
from arclp_kernels.simplex.basis import is_fixed
from arclp_kernels.simplex.state import NEVER, Simplex

#: The columns for each row that stay awake at first. Each further time, there are twice as many.
_AWAKE_PER_ROW = 5
#: It pays only if they are at most one in so many.
_LEAST_SAVING = 4
#: Narrowing and waking take about this many passes over the matrix, so shorter runs go without.
_PASSES = 4
#: Reduced costs are counted in this many classes of size, four for each power of two. They
#: borrow the places of the crossover's sort, of which there are as many.
_CLASSES, _LEAST_EXPONENT = 128, -22


@routine
def allow_narrowing(s: Simplex, is_allowed: bool) -> None:
    """At the beginning of a solve."""
    s.head.awake = _AWAKE_PER_ROW * (s.head.rows + 10) if is_allowed else s.head.columns + 1
    _postpone(s)


@routine
def _postpone(s: Simplex) -> None:
    head, soonest = s.head, s.lu.head.work + _PASSES * s.rows.start[s.head.rows]
    head.narrow_from = soonest if _LEAST_SAVING * head.awake <= head.columns else NEVER


@inlined_routine
def narrow_if_due(s: Simplex) -> None:
    """Between two pivots."""
    if s.lu.head.work >= s.head.narrow_from:
        _narrow(s)


@routine
def _size_class(s: Simplex, j: int) -> int:
    """Zero for a column that must stay awake, since it is free or could gain."""
    distance = s.move[j] * s.z[j] if abs(s.move[j]) == 1 else 0.0
    if not distance > s.head.dual_tolerance:
        return 0
    power = min(max(exponent(distance), _LEAST_EXPONENT), _LEAST_EXPONENT + _CLASSES // 4 - 1)
    quarter = int(min(max(4.0 * distance * power_of_two(-power) - 4.0, 0.0), 3.0))
    return max(4 * (power - _LEAST_EXPONENT) + quarter, 1)


@sparse_routine
def _narrow(s: Simplex) -> None:
    head, counts = s.head, s.sort_places
    for size in range(_CLASSES):
        counts[size] = 0
    for j in range(head.columns):
        counts[_size_class(s, j)] += s.move[j] != 0
    last, awake = 0, counts[0]
    while awake < head.awake and last < _CLASSES - 1:
        last, awake = last + 1, awake + counts[last + 1]
    head.narrow_from, head.awake = NEVER, 2 * head.awake
    s.lu.head.work += 6 * head.columns
    if _LEAST_SAVING * awake > head.columns:
        return
    for j in range(head.columns):
        s.move[j] *= _size_class(s, j) <= last
    _list_awake(s)
    head.is_narrowed = True


@sparse_routine
def _list_awake(s: Simplex) -> None:
    """With the basic variables, which may leave. As in `s.rows`, each row ends with its slack."""
    A, rows, count = s.columns, s.awake_rows, 0
    for i in range(s.head.rows + 1):
        rows.start[i] = 0
    for j in range(s.head.variables):
        if s.move[j] != 0 or s.lu.slot_of_variable[j] >= 0 or j >= s.head.columns:
            s.order[count], count = j, count + 1
            for k in range(A.start[j], A.start[j + 1]):
                rows.start[A.index[k]] += 1
    for i in range(s.head.rows):
        rows.start[i + 1] += rows.start[i]
    s.lu.head.work += 6 * rows.start[s.head.rows]
    for place in range(count - 1, -1, -1):
        j = s.order[place]
        for k in range(A.start[j], A.start[j + 1]):
            at = rows.start[A.index[k]] - 1
            rows.start[A.index[k]], rows.index[at], rows.value[at] = at, j, A.value[k]


@sparse_routine
def wake_all(s: Simplex) -> bool:
    """Return whether any slept. Their reduced costs are then out of date."""
    head = s.head
    if not head.is_narrowed:
        return False
    for j in range(head.columns):
        if not is_fixed(s, j) and (s.status[j] == AT_LOWER or s.status[j] == AT_UPPER):
            s.move[j] = 1 if s.status[j] == AT_LOWER else -1
    head.is_narrowed = head.has_exact_z = head.has_updated_z = False
    _postpone(s)
    return True
