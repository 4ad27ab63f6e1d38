"""The update of Forrest and Tomlin, for one column that replaces another, and its undoing.

The entering column, after L⁻¹ and the earlier etas, is the *spike*. It becomes a new last column of
U. The leaving variable's row moves to the end too, and a new row eta eliminates its entries by the
rows below it, so U stays triangular. Both vectors are by-products of the solves that the pivot
needed anyway. The factors go stale once the updates have cost as much work as factoring did.

Forrest and Tomlin, "Updated triangular factors of the basis to maintain sparsity in the product
form simplex method", Math. Programming 2, 1972.
"""

from arclp_kernels.jit import sparse_routine
from arclp_kernels.simplex.lu.state import NONE, Lu, slot_count


@sparse_routine
def update(lu: Lu, old: int, entering: int, pivot: float) -> int:
    """Return the new slot. `pivot` is the entering column's solution in the slot `old`.

    The last solves that kept a spike and an eta must be those for this exchange.
    """
    head, upper, etas, number, new = lu.head, lu.upper, lu.etas, lu.head.updates, slot_count(lu)
    inverse, end = lu.inverse_pivot[old], etas.start[number]
    for k in range(etas.start[number], head.eta_end):
        etas.index[end], etas.value[end] = etas.index[k], etas.value[k] / inverse
        end += etas.index[k] != old
    etas.start[number + 1], upper.start[new + 1] = end, head.spike_end
    for k in range(upper.start[new], head.spike_end):
        row = upper.index[k]
        lu.added_next[k], lu.added_slot[k], lu.added_first[row] = lu.added_first[row], new, k

    leaving = lu.variable_of_slot[old]
    lu.replaced_slot[number], lu.replaced_variable[number] = old, leaving
    lu.replaced_inverse[number], lu.added_first[new] = inverse, NONE
    lu.inverse_pivot[old], lu.inverse_pivot[new] = 0.0, inverse / pivot
    lu.variable_of_slot[old], lu.variable_of_slot[new] = NONE, entering
    lu.slot_of_variable[leaving], lu.slot_of_variable[entering] = NONE, new
    head.updates += 1
    head.work += 3 * (head.spike_end - upper.start[new] + end - etas.start[number])
    is_full = max(end, head.spike_end) + 2 * len(lu.rhs) > len(upper.index)
    is_slow = head.update_work > head.factor_work
    head.is_stale |= is_full or is_slow or head.updates == head.most_updates
    return new


@sparse_routine
def undo_updates(lu: Lu) -> None:
    """Go back to the basis of the last factorization."""
    head, upper = lu.head, lu.upper
    for number in range(head.updates - 1, -1, -1):
        old, new, leaving = (
            lu.replaced_slot[number],
            head.rows + number,
            lu.replaced_variable[number],
        )
        for k in range(upper.start[new], upper.start[new + 1]):
            lu.added_first[upper.index[k]] = lu.added_next[k]
        lu.slot_of_variable[lu.variable_of_slot[new]] = NONE
        lu.slot_of_variable[leaving], lu.variable_of_slot[old] = old, leaving
        lu.inverse_pivot[old] = lu.replaced_inverse[number]
    head.updates = head.update_work = 0
    head.is_stale = False
