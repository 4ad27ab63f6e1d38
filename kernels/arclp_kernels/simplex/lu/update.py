"""The update of Forrest and Tomlin, for one column that replaces another.

The entering column, after L⁻¹ and the earlier etas, is the *spike*. It becomes a new last column of
U. The leaving variable's row moves to the end too, and a new row eta eliminates its entries by the
rows below it, so U stays triangular. Both vectors are by-products of the solves that the pivot
needed anyway. The factors go stale once the updates have cost as much work as factoring did.

Forrest and Tomlin, "Updated triangular factors of the basis to maintain sparsity in the product
form simplex method", Math. Programming 2, 1972.
"""

from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.simplex.lu.state import NONE, Lines, Links, Lu, slot_count


@sparse_routine
def update(lu: Lu, old: int, entering: int, pivot: float) -> int:
    """Return the new slot. `pivot` is the entering column's solution in the slot `old`.

    The last solves that kept a spike and an eta must be those for this exchange.
    """
    head, upper, etas, number, new = lu.head, lu.upper, lu.etas, lu.head.updates, slot_count(lu)
    inverse, end = lu.inverse_pivot[old], head.eta_end
    for k in range(etas.start[number], end):
        etas.value[k] /= inverse
    etas.start[number + 1], upper.start[new + 1] = end, head.spike_end
    link_update(lu, number)

    leaving, lu.replaced_slot[number] = lu.variable_of_slot[old], old
    lu.inverse_pivot[old], lu.inverse_pivot[new] = 0.0, inverse / pivot
    lu.variable_of_slot[old], lu.variable_of_slot[new] = NONE, entering
    lu.slot_of_variable[leaving], lu.slot_of_variable[entering] = NONE, new
    head.updates += 1
    head.work += 3 * (head.spike_end - upper.start[new] + end - etas.start[number])
    is_full = max(end, head.spike_end) + 2 * len(lu.rhs) > len(upper.index)
    is_slow = head.update_work > head.factor_work
    head.is_stale |= is_full or is_slow or head.updates == head.most_updates
    return new


@routine
def link_update(lu: Lu, number: int) -> None:
    slot = lu.head.rows + number
    _link(lu.etas, lu.eta_links, number, slot)
    _link(lu.upper, lu.upper_links, slot, slot)


@routine
def _link(lines: Lines, links: Links, line: int, slot: int) -> None:
    links.first[slot] = NONE
    for k in range(lines.start[line], lines.start[line + 1]):
        across = lines.index[k]
        links.slot[k], links.next[k], links.first[across] = slot, links.first[across], k
