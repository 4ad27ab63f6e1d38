"""From candidate columns to the factors of a basis.

Most of an LP basis is triangular, so the pivots that cause no fill go first (`singletons`). What is
left, the nucleus or *active submatrix*, is eliminated by `markowitz` while it is sparse, and then
by `dense`. There may be more or fewer candidates than rows. A column without an acceptable pivot is
dropped, and a row without a pivot gets its slack, so the result is always a basis.

The terms are those of `state`. See Suhl and Suhl, "Computing sparse LU factorizations for
large-scale linear programming bases", ORSA J. Computing 2, 1990.
"""

from arclp_kernels.jit import sparse_routine
from arclp_kernels.simplex.lu.active import load_active
from arclp_kernels.simplex.lu.dense import eliminate_densely
from arclp_kernels.simplex.lu.markowitz import eliminate_while_sparse
from arclp_kernels.simplex.lu.pivots import take_slot
from arclp_kernels.simplex.lu.singletons import (
    list_rows,
    take_singleton_columns,
    take_singleton_rows,
    take_slacks,
)
from arclp_kernels.simplex.lu.state import NONE, Lines, Lu, Matrix, require_room


@sparse_routine
def factor(lu: Lu, A: Matrix) -> None:
    """Factor as many of the candidates as are independent, and fill up with slacks."""
    head, work_before = lu.head, lu.head.work
    head.pivots = head.updates = lu.lower.start[0] = lu.upper_rows.start[0] = 0
    for i in range(head.rows):
        lu.slot_of_row[i] = lu.upper_links.first[i] = lu.eta_links.first[i] = NONE
    count = take_slacks(lu)
    list_rows(lu, A, count)
    take_singleton_columns(lu, A, count)
    head.triangular = head.pivots
    if head.pivots < head.rows:
        take_singleton_rows(lu, A)
        load_active(lu, A, count)
        eliminate_while_sparse(lu)
        if lu.active.head.columns > 0:
            eliminate_densely(lu)
    for i in range(head.rows):
        if lu.slot_of_row[i] < 0:
            take_slot(lu, i, head.columns + i, -1.0)
    for k in range(lu.lower.start[head.rows]):
        lu.lower.index[k] = lu.slot_of_row[lu.lower.index[k]]
    _assemble_upper(lu, A)
    finish_factors(lu)
    entries = lu.lower.start[head.rows] + lu.upper.start[head.rows]
    require_room(lu, lu.upper.start[head.rows] + 4 * len(lu.rhs))
    head.work += 20 * head.rows + 6 * entries + 200
    head.factor_work, head.update_work = head.work - work_before, 0
    lu.etas.start[0], head.is_stale = 0, False
    head.factorizations += 1


@sparse_routine
def finish_factors(lu: Lu) -> None:
    """What follows from the columns of L and U."""
    head = lu.head
    head.diagonal = 0
    while head.diagonal < head.triangular and lu.upper.start[head.diagonal + 1] == 0:
        head.diagonal += 1
    _transpose(lu.lower, lu.lower_rows, head.rows)
    _transpose(lu.upper, lu.upper_rows, head.rows)


@sparse_routine
def _assemble_upper(lu: Lu, A: Matrix) -> None:
    """A column of U is that of A in the triangular rows, and then what the elimination left."""
    head, upper, by_rows, cursor = lu.head, lu.upper, lu.upper_rows, lu.active.queue
    for slot in range(head.rows):
        cursor[slot] = 0
    for k in range(by_rows.start[head.rows]):
        slot = by_rows.index[k] = lu.active.slot[by_rows.index[k]]
        if slot >= 0:
            cursor[slot] += 1
    end = 0
    for slot in range(head.rows):
        j, above = lu.variable_of_slot[slot], min(slot, head.triangular)
        upper.start[slot] = end
        require_room(lu, end + A.start[j + 1] - A.start[j] + cursor[slot])
        for k in range(A.start[j], A.start[j + 1]):
            upper.index[end], upper.value[end] = lu.slot_of_row[A.index[k]], A.value[k]
            end += upper.index[end] < above
        cursor[slot], end = end, end + cursor[slot]
    upper.start[head.rows] = end
    for row in range(head.triangular, head.rows):
        for k in range(by_rows.start[row], by_rows.start[row + 1]):
            slot = by_rows.index[k]
            if slot >= 0:
                upper.index[cursor[slot]], upper.value[cursor[slot]] = row, by_rows.value[k]
                cursor[slot] += 1


@sparse_routine
def _transpose(source: Lines, target: Lines, size: int) -> None:
    for line in range(size + 1):
        target.start[line] = 0
    for k in range(source.start[size]):
        target.start[source.index[k]] += 1
    for line in range(size):
        target.start[line + 1] += target.start[line]
    for line in range(size - 1, -1, -1):
        for k in range(source.start[line], source.start[line + 1]):
            place = target.start[source.index[k]] - 1
            target.start[source.index[k]] = place
            target.index[place], target.value[place] = line, source.value[k]
