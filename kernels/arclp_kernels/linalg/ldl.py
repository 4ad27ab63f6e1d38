"""A left-looking supernodal LDLᵀ factorization of quasi-definite matrices, and its solves."""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import Floats, Indices, Real, SparseColumns, signed
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.linalg.chunks import PADDING, chunk_length, leading, load, store, total
from arclp_kernels.linalg.symbolic import Supernodes
from arclp_kernels.real import where

#: Target columns that one pass over a source panel updates.
STRIP = 4
_SOLVE_BLOCK = 8
_SMALL_PANEL = 24

# Unsigned offsets spare every access Numba's test for a negative index.
u64 = np.uint64


class Factor(NamedTuple):
    """L by panels, with D on its diagonal, and scratch for the tallest panel."""

    panels: Supernodes
    value: Floats
    inverse_pivot: Floats
    place: Indices  # of each row in the panel being factored
    relative: Indices  # the same, for the rows of the panel that updates it
    coefficient: Floats
    strip: Floats


@routine
def _shape(panels: Supernodes, panel: int) -> tuple[int, int, int]:
    """A panel's width, its height, and where its values begin."""
    width = signed(panels.first[panel + 1]) - signed(panels.first[panel])
    height = signed(panels.row_start[panel + 1]) - signed(panels.row_start[panel])
    return width, height, signed(panels.value_start[panel])


@sparse_routine
def _multiply_strip(factor: Factor, base: int, width: int, height: int, top: int) -> int:
    """Put rows `top:` of L D Lᵀ for STRIP columns from `top` on in `strip`; return their stride."""
    L, coefficient, strip = factor.value, factor.coefficient, factor.strip
    step = chunk_length(L)
    stride = height - top + PADDING
    for k in range(width):
        column = base + k * height
        for c in range(STRIP):
            coefficient[u64(STRIP * k + c)] = L[u64(column + top + c)] * L[u64(column + k)]
    for i in range(0, height - top, 2 * step):
        a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = 0.0
        for k in range(width):
            at = base + k * height + top + i
            upper, lower = load(L, at), load(L, at + step)
            c0, c1 = coefficient[u64(STRIP * k)], coefficient[u64(STRIP * k + 1)]
            c2, c3 = coefficient[u64(STRIP * k + 2)], coefficient[u64(STRIP * k + 3)]
            a0, a1, a2, a3 = a0 + c0 * upper, a1 + c1 * upper, a2 + c2 * upper, a3 + c3 * upper
            b0, b1, b2, b3 = b0 + c0 * lower, b1 + c1 * lower, b2 + c2 * lower, b3 + c3 * lower
        store(strip, i, a0)
        store(strip, i + step, b0)
        store(strip, stride + i, a1)
        store(strip, stride + i + step, b1)
        store(strip, 2 * stride + i, a2)
        store(strip, 2 * stride + i + step, b2)
        store(strip, 3 * stride + i, a3)
        store(strip, 3 * stride + i + step, b3)
    return stride


@routine
def _subtract(L: Floats, target: int, scale: Real, source: Floats, begin: int, count: int) -> None:
    for i in range(0, count, chunk_length(L)):
        change = leading(L, scale * load(source, begin + i), count - i)
        store(L, target + i, load(L, target + i) - change)


@routine
def _update_from_narrow(factor: Factor, source: int, top: int, columns: int, panel: int) -> None:
    L, relative = factor.value, factor.relative
    width, height, base = _shape(factor.panels, source)
    _, target_height, target_base = _shape(factor.panels, panel)
    for c in range(columns):
        target = target_base + signed(relative[c]) * target_height
        for k in range(width):
            column = base + k * height
            scale = L[u64(column + top + c)] * L[u64(column + k)]
            for i in range(c, height - top):
                L[u64(target + relative[u64(i)])] -= scale * L[u64(column + top + i)]


@routine
def _update_from_wide(factor: Factor, source: int, top: int, columns: int, panel: int) -> None:
    L, relative, strip = factor.value, factor.relative, factor.strip
    width, height, base = _shape(factor.panels, source)
    _, target_height, target_base = _shape(factor.panels, panel)
    count = height - top
    for first in range(0, columns, STRIP):
        stride = _multiply_strip(factor, base, width, height, top + first)
        for c in range(first, min(first + STRIP, columns)):
            place, product = signed(relative[u64(c)]), (c - first) * stride - first
            target = target_base + place * target_height
            if relative[u64(count - 1)] - place == count - 1 - c:
                _subtract(L, target + place, 1.0, strip, product + c, count - c)
            else:
                for i in range(c, count):
                    L[u64(target + relative[u64(i)])] -= strip[u64(product + i)]


@sparse_routine
def _apply_updates(factor: Factor, panel: int) -> None:
    """Subtract from `panel` what the panels before it contribute."""
    panels, target_width = factor.panels, _shape(factor.panels, panel)[0]
    for update in range(panels.update_start[panel], panels.update_start[panel + 1]):
        source, offset = panels.source[update], panels.offset[update]
        width, height, _ = _shape(panels, source)
        top, columns = signed(offset) - signed(panels.row_start[source]), 0
        for i in range(height - top):
            factor.relative[i] = place = factor.place[panels.row[offset + u64(i)]]
            columns += place < target_width
        if width == 1 or width * (height - top) < _SMALL_PANEL:
            _update_from_narrow(factor, source, top, columns, panel)
        else:
            _update_from_wide(factor, source, top, columns, panel)


@sparse_routine
def _factor_panel(factor: Factor, panel: int, least_pivot: Floats) -> None:
    L = factor.value
    width, height, base = _shape(factor.panels, panel)
    for top in range(0, width, STRIP):
        stride = _multiply_strip(factor, base, top, height, top) if top else 0
        for c in range(top, min(top + STRIP, width)):
            diagonal = base + c * height + c
            if top:
                _subtract(L, diagonal, 1.0, factor.strip, (c - top) * (stride + 1), height - c)
            for k in range(top, c):
                column = base + k * height
                scale = L[u64(column + c)] * L[u64(column + k)]
                _subtract(L, diagonal, scale, L, column + c, height - c)
            node = factor.panels.first[panel] + u64(c)
            # Rounding has wiped out a smaller pivot: its row depends on others, and is left out.
            pivot, least = L[u64(diagonal)], least_pivot[node]
            inverse = where(pivot * least > least * least, 1.0 / pivot, 0.0)
            factor.inverse_pivot[node] = inverse
            for i in range(1, height - c, chunk_length(L)):
                below = load(L, diagonal + i)
                inside = leading(L, below, height - c - i)
                store(L, diagonal + i, (below - inside) + inverse * inside)


@sparse_routine
def factor_ldl(lower: SparseColumns, least_pivot: Floats, factor: Factor) -> None:
    """Factor the matrix with this lower triangle. Each pivot has the sign of its `least_pivot`."""
    panels, L, place = factor.panels, factor.value, factor.place
    for panel in range(len(panels.first) - 1):
        width, height, base = _shape(panels, panel)
        for i in range(height):
            place[panels.row[panels.row_start[panel] + u64(i)]] = i
        for i in range(base, base + width * height, chunk_length(L)):
            store(L, i, 0.0)
        for c in range(width):
            column = panels.first[panel] + u64(c)
            for k in range(lower.start[column], lower.start[column + u64(1)]):
                L[u64(base + c * height + place[lower.index[k]])] = lower.value[k]
        _apply_updates(factor, panel)
        _factor_panel(factor, panel, least_pivot)


@sparse_routine
def _forward_wide(factor: Factor, panel: int, x: Floats) -> None:
    L, dense = factor.value, factor.strip
    width, height, base = _shape(factor.panels, panel)
    rows = factor.panels.row[factor.panels.row_start[panel] :]
    for i in range(height):
        dense[i] = x[rows[i]]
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
    L, dense = factor.value, factor.strip
    width, height, base = _shape(factor.panels, panel)
    rows = factor.panels.row[factor.panels.row_start[panel] :]
    for i in range(height):
        dense[i] = x[rows[i]]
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
        width, height, base = _shape(panels, panel)
        if width > 2 and width * height > _SMALL_PANEL:
            _forward_wide(factor, panel, x)
            continue
        begin = signed(panels.row_start[panel])
        for k in range(width):
            known = x[row[u64(begin + k)]]
            for i in range(k + 1, height):
                x[row[u64(begin + i)]] -= L[u64(base + k * height + i)] * known
    for panel in range(count - 1, -1, -1):
        width, height, base = _shape(panels, panel)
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
