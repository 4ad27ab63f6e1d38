"""The part of A D Aᵀ that dense columns give to the last nodes, as a product of dense matrices.

The order puts rows that share many columns last, so a dense block of A ends up there.

With B for the block's rows of the dense columns, B D Bᵀ is summed by the factorization's own tiled
update, and added to the sparse part that `system` assembles. The block's size is the one that saves
the most counted work. Its entries leave the view of A by rows, so no product is counted twice.
"""

from typing import NamedTuple

from arclp_kernels.arrays import Bytes, Floats, Indices, Integers, SparseColumns, signed, u64
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.jit.chunks import PADDING
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.jit.team import piece
from arclp_kernels.linalg.graph import RowView
from arclp_kernels.linalg.ldl import Factor, for_part, update_from_wide
from arclp_kernels.linalg.schedule import Schedule
from arclp_kernels.linalg.symbolic import WIDEST_PANEL
from arclp_kernels.linalg.vectors import fill

#: A smaller block hardly fills a tile. The largest takes 512 MiB for its square of sums.
_LEAST_ROWS, _MOST_ROWS = 12, 8192


class DenseBlock(NamedTuple):
    """Each part that takes some of the columns has a square of sums and a panel in `value`."""

    rows: int
    column: Indices
    value: Floats


@routine
def floats_of_part(rows: int) -> int:
    return rows * rows + WIDEST_PANEL * (WIDEST_PANEL + rows) + 2 * PADDING


@routine
def _first_entry_from(A: SparseColumns, j: int, node: int) -> int:
    low, high = signed(A.start[j]), signed(A.start[j + 1])
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if A.index[middle] < node else (low, middle)
    return low


@routine
def _saving(A: SparseColumns, j: int, size: int, rows: int, product_cost: float) -> float:
    """In operations of a dense product, of which a sparse one costs `product_cost`."""
    length = signed(A.start[j + 1]) - _first_entry_from(A, j, size - rows)
    return product_cost * length * (length + 8) / 2 - rows * (rows + 40)


@routine
def mark_dense_block(
    A: SparseColumns, kept_node: Integers, product_cost: float, rows: RowView, is_dense: Bytes
) -> int:
    """Return the block's count of rows, mark its columns, and take its entries out of `rows`."""
    size, count, best, most = len(rows.start) - 1, min(len(rows.start) - 1, _MOST_ROWS), 0, 0.0
    while count >= _LEAST_ROWS:
        # The square must be cleared and added to the matrix, whatever it saves.
        saved = -20.0 * count * count
        for j in range(len(is_dense)):
            if 5 * (A.start[j + 1] - A.start[j]) > count and not (
                len(kept_node) and kept_node[j] >= 0
            ):
                saved += max(_saving(A, j, size, count, product_cost), 0.0)
        best, most = (count, saved) if saved > most else (best, most)
        count -= count // 8
    for j in range(len(is_dense)):
        is_kept = len(kept_node) > 0 and kept_node[j] >= 0
        is_dense[j] = best > 0 and not is_kept and _saving(A, j, size, best, product_cost) > 0
    begin = listed = signed(rows.start[size - best])
    for node in range(size - best, size):
        for k in range(begin, rows.start[node + 1]):
            rows.column[listed], rows.entry[listed] = rows.column[k], rows.entry[k]
            listed += is_dense[rows.column[k]] == 0
        begin, rows.start[node + 1] = signed(rows.start[node + 1]), listed
    return best


@sparse_routine
def multiply_block(
    part: int,
    schedule: Schedule,
    A: SparseColumns,
    weight: Floats,
    block: DenseBlock,
    whole: Factor,
) -> None:
    """The factorization's own update does the work, on a panel with −D on its diagonal."""
    rows, size, work = block.rows, len(whole.identity), 0
    floats = floats_of_part(rows)
    parts, square = len(block.value) // floats, rows * rows + PADDING
    if part >= parts:
        return
    value = piece(block.value, part, floats)
    factor = for_part(whole, value, part, schedule.team.head.parts)
    end = len(block.column) * (part + 1) // parts
    fill(value[:square], 0.0)
    for first in range(len(block.column) * part // parts, end, WIDEST_PANEL):
        width = min(WIDEST_PANEL, end - first)
        height = width + rows
        fill(value[square : square + width * height], 0.0)
        for k in range(width):
            j, base = block.column[first + k], square + k * height
            value[base + k] = -weight[j]
            start, stop = _first_entry_from(A, j, size - rows), signed(A.start[j + 1])
            for entry in range(u64(start), u64(stop)):
                value[u64(base + height - size + A.index[entry])] = A.value[entry]
        for top in range(0, rows, WIDEST_PANEL):
            columns, source = min(WIDEST_PANEL, rows - top), (width, height, square)
            target = (columns, rows, top * (rows + 1))
            update_from_wide(factor, source, width + top, columns, target, factor.identity)
        work = checkpoint(work + width * rows * rows // 32)
