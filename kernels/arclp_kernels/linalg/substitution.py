"""Forward and backward substitution with a supernodal LDLᵀ factor."""

from arclp_kernels.arrays import Floats, Indices, signed
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.jit.chunks import chunk_length, leading, load, prefetch, store, total
from arclp_kernels.linalg.ldl import Factor, panel_shape, u64

_SOLVE_BLOCK, _SMALL_PANEL = 8, 24
_CACHED_ENTRIES, _LOOKAHEAD = 100_000, 1024


@routine
def _gather(x: Floats, rows: Indices, count: int, dense: Floats) -> None:
    for i in range(count):
        dense[i] = x[rows[i]]


@sparse_routine
def _forward_wide(factor: Factor, panel: int, x: Floats) -> None:
    L, dense = factor.value, factor.dense
    width, height, base = panel_shape(factor.panels, panel)
    rows = factor.panels.row[factor.panels.row_start[panel] :]
    _gather(x, rows, height, dense)
    for top in range(0, width, _SOLVE_BLOCK):
        bottom = min(top + _SOLVE_BLOCK, width)
        for i in range(top + 1, bottom):
            known = dense[u64(i)]
            for k in range(top, i):
                known -= L[u64(base + k * height + i)] * dense[u64(k)]
            dense[u64(i)] = known
        for i in range(bottom, height, chunk_length(L)):
            change = 0.0
            for k in range(top, bottom):
                change += load(L, base + k * height + i) * dense[u64(k)]
            store(dense, i, load(dense, i) - leading(L, change, height - i))
    for i in range(height):
        x[rows[i]] = dense[i]


@sparse_routine
def _backward_wide(factor: Factor, panel: int, x: Floats) -> None:
    L, dense = factor.value, factor.dense
    width, height, base = panel_shape(factor.panels, panel)
    rows = factor.panels.row[factor.panels.row_start[panel] :]
    _gather(x, rows, height, dense)
    for top in range((width - 1) // _SOLVE_BLOCK * _SOLVE_BLOCK, -1, -_SOLVE_BLOCK):
        bottom = min(top + _SOLVE_BLOCK, width)
        for k in range(top, bottom):
            change = 0.0
            for i in range(bottom, height, chunk_length(L)):
                change += leading(L, load(L, base + k * height + i) * load(dense, i), height - i)
            dense[u64(k)] = dense[u64(k)] * factor.inverse_pivot[rows[u64(k)]] - total(L, change)
        for k in range(bottom - 1, top - 1, -1):
            known = dense[u64(k)]
            for i in range(bottom - 1, k, -1):
                known -= L[u64(base + k * height + i)] * dense[u64(i)]
            dense[u64(k)] = x[rows[u64(k)]] = known


@sparse_routine
def solve_ldl(factor: Factor, x: Floats) -> None:
    """Overwrite `x` with the solution of L D Lᵀ x' = x."""
    panels, L = factor.panels, factor.value
    row, count = panels.row, len(panels.first) - 1
    for panel in range(count):
        width, height, base = panel_shape(panels, panel)
        if width > 2 and width * height > _SMALL_PANEL:
            _forward_wide(factor, panel, x)
            continue
        begin = signed(panels.row_start[panel])
        for k in range(width):
            known = x[row[u64(begin + k)]]
            for i in range(k + 1, height):
                x[row[u64(begin + i)]] -= L[u64(base + k * height + i)] * known
    for panel in range(count - 1, -1, -1):
        width, height, base = panel_shape(panels, panel)
        # Panels go down in memory and their entries up, which the hardware does not foresee.
        if len(L) > _CACHED_ENTRIES:
            for ahead in range(
                base - _LOOKAHEAD, base - _LOOKAHEAD + min(width * height, _LOOKAHEAD), 8
            ):
                prefetch(L, ahead)
        if width > 2 and width * height > _SMALL_PANEL:
            _backward_wide(factor, panel, x)
            continue
        begin = signed(panels.row_start[panel])
        for k in range(width - 1, -1, -1):
            node = row[u64(begin + k)]
            known = x[node] * factor.inverse_pivot[node]
            for i in range(height - 1, k, -1):
                known -= L[u64(base + k * height + i)] * x[row[u64(begin + i)]]
            x[node] = known
