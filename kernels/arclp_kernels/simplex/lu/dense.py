"""The end of the elimination, once the active submatrix is dense: LU with partial pivoting.

It is blocked: within a *panel* of pivots, each column is brought up to date only when its turn
comes, and the columns beyond take the whole panel at once. A column without a pivot is dropped as
dependent. See `factor` for the stages before this one.
"""

from arclp_kernels.arrays import Floats
from arclp_kernels.jit import dense_routine, sparse_routine
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.simplex.lu.pivots import DROPPED, take_slot
from arclp_kernels.simplex.lu.state import NONE, Lu, require_room

#: Pivots that are applied together, so that their columns are reused while in the cache.
_PANEL = 16
#: The problem is scaled, so a smaller entry is taken for rounding error and is not stored.
_NEGLIGIBLE = 1e-15


@sparse_routine
def eliminate_densely(lu: Lu) -> None:
    """The block is column-major. `rows.next` and `queue` name its rows and its columns."""
    active, block, height = lu.active, lu.active.dense, lu.active.head.rows
    width, done, panel, work = _load_block(lu), 0, 0, 0
    while done < min(height, width):
        _apply_pivots(block, height, panel, done, done)
        best, base = done, done * height
        for i in range(done, height):
            best = i if abs(block[base + i]) > abs(block[base + best]) else best
        pivot = block[base + best]
        if abs(pivot) < lu.head.least_pivot:
            width -= 1
            active.slot[active.queue[done]], active.queue[done] = DROPPED, active.queue[width]
            for i in range(height):
                block[base + i] = block[width * height + i]
            continue
        names = active.rows.next
        names[done], names[best] = names[best], names[done]
        for at in range(0, width * height, height):
            block[at + done], block[at + best] = block[at + best], block[at + done]
        for i in range(base + done + 1, base + height):
            block[i] /= pivot
        done += 1
        if done - panel == _PANEL:
            for column in range(done, width):
                _apply_pivots(block, height, panel, done, column)
            panel, work = done, checkpoint(work + 2 * (width - done) * (height - done))
    for column in range(done, width):
        active.slot[active.queue[column]] = DROPPED
    lu.head.work += height * width * (6 + done // 24)
    _store_block(lu, height, done)


@sparse_routine
def _load_block(lu: Lu) -> int:
    """Short columns go first, which keeps some zeros. Return the width."""
    active, rows, columns, height, width = lu.active, lu.active.rows, lu.active.columns, 0, 0
    require_room(lu, active.head.rows * active.head.columns)
    for i in range(lu.head.rows):
        if lu.slot_of_row[i] < 0 and rows.count[i] > 0:
            rows.next[height], active.stamp[i] = i, height
            height += 1
    for count in range(height + 1):
        column = columns.first[count]
        while column != NONE:
            for i in range(width * height, (width + 1) * height):
                active.dense[i] = 0.0
            for k in range(columns.start[column], columns.start[column] + count):
                active.dense[width * height + active.stamp[columns.index[k]]] = active.value[k]
            active.queue[width], column = column, columns.next[column]
            width += 1
    return width


@dense_routine
def _apply_pivots(block: Floats, height: int, first: int, end: int, column: int) -> None:
    """Eliminate in one column by the pivots from `first` to `end`, four in each pass over it."""
    target, k = column * height, first
    while k + 4 <= end:
        a, b, c, d = k * height, (k + 1) * height, (k + 2) * height, (k + 3) * height
        p = block[target + k]
        q = block[target + k + 1] - p * block[a + k + 1]
        r = block[target + k + 2] - p * block[a + k + 2] - q * block[b + k + 2]
        s = block[target + k + 3] - p * block[a + k + 3] - q * block[b + k + 3]
        s -= r * block[c + k + 3]
        block[target + k + 1], block[target + k + 2], block[target + k + 3] = q, r, s
        k += 4
        if p != 0.0 or q != 0.0 or r != 0.0 or s != 0.0:
            for i in range(k, height):
                change = p * block[a + i] + q * block[b + i] + r * block[c + i] + s * block[d + i]
                block[target + i] -= change
    while k < end:
        p, a, k = block[target + k], k * height, k + 1
        for i in range(k, height):
            block[target + i] -= p * block[a + i]


@sparse_routine
def _store_block(lu: Lu, height: int, rank: int) -> None:
    active, block, lower, upper = lu.active, lu.active.dense, lu.lower, lu.upper_rows
    for k in range(rank):
        column, pivot = active.queue[k], block[k * height + k]
        slot = take_slot(lu, active.rows.next[k], active.variable[column], pivot)
        active.slot[column], below, right = slot, lower.start[slot], upper.start[slot]
        require_room(lu, max(below, right) + height)
        for i in range(k + 1, height):
            lower.index[below], lower.value[below] = active.rows.next[i], block[k * height + i]
            below += abs(lower.value[below]) > _NEGLIGIBLE
        for other in range(k + 1, rank):
            upper.index[right], upper.value[right] = active.queue[other], block[other * height + k]
            right += abs(upper.value[right]) > _NEGLIGIBLE
        lower.start[slot + 1], upper.start[slot + 1] = below, right
