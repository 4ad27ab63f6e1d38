"""Forward and backward substitution with a supernodal LDLᵀ factor, for one vector or two.

Panels are as in `symbolic`. A narrow one is applied entry by entry. For a wide one, its rows of the
vector are gathered into a dense one first. A second vector that is empty stands for none.

Disjoint subtrees of the elimination tree meet only in the *top*, the panels above them. So each
*part*, or thread, solves its own subtrees, all but the first in a copy of the vector. What they
contribute to the top is added in a fixed order. The top's panels are then solved in turn, and the
large ones by all parts together.
"""

from arclp_kernels.arrays import Floats, Indices, signed, u64
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.jit.chunks import chunk_length, leading, load, prefetch, store, total
from arclp_kernels.jit.team import piece, share
from arclp_kernels.linalg.large_update import Shape
from arclp_kernels.linalg.ldl import Factor, panel_shape
from arclp_kernels.linalg.schedule import Schedule

#: Columns of a wide panel that are applied in one pass over the vector.
_BLOCK = 8
#: A panel of up to this many entries does not repay gathering its rows.
_SMALL_PANEL = 24
#: With this many entries below its diagonal block, a panel repays sharing its rows among threads.
SHARED_PANEL = 6000
#: A factor of more entries than this is taken not to stay in the cache, and the backward solve
#: prefetches it this many entries ahead.
_CACHED_ENTRIES, _LOOKAHEAD = 100_000, 1024


@routine
def _gather(x: Floats, rows: Indices, first: int, end: int, dense: Floats) -> None:
    for i in range(u64(first), u64(end)):
        dense[i] = x[rows[i]]


@routine
def _scatter(dense: Floats, rows: Indices, first: int, end: int, x: Floats) -> None:
    for i in range(u64(first), u64(end)):
        x[rows[i]] = dense[i]


@routine
def _subtract_columns(
    L: Floats, shape: Shape, top: int, first: int, end: int, dense: Floats
) -> None:
    """From the rows `first:end`, a block of columns times their known values."""
    width, height, base = shape
    for i in range(first, end, chunk_length(L)):
        change = 0.0
        for k in range(top, min(top + _BLOCK, width)):
            change += load(L, base + k * height + i) * dense[u64(k)]
        store(dense, i, load(dense, i) - leading(L, change, end - i))


@routine
def _subtract_rows(L: Floats, shape: Shape, top: int, first: int, end: int, dense: Floats) -> None:
    """The transposed step. `dense` is zero from `end` on."""
    width, height, base = shape
    step, bottom = chunk_length(L), min(top + _BLOCK, width)
    for k in range(top, bottom, 2):
        left, right = base + k * height, base + min(k + 1, bottom - 1) * height
        left_sum = right_sum = 0.0
        for i in range(first, end, step):
            known = load(dense, i)
            left_sum += load(L, left + i) * known
            right_sum += load(L, right + i) * known
        dense[u64(k)] -= total(L, left_sum)
        if k + 1 < bottom:
            dense[u64(k + 1)] -= total(L, right_sum)


@sparse_routine
def _forward_wide(
    L: Floats, shape: Shape, rows: Indices, end: int, dense: Floats, x: Floats
) -> None:
    """With the panel's rows up to `end`."""
    width, height, base = shape
    _gather(x, rows, 0, end, dense)
    for top in range(0, width, _BLOCK):
        bottom = min(top + _BLOCK, width)
        for i in range(top + 1, bottom):
            known = dense[u64(i)]
            for k in range(top, i):
                known -= L[u64(base + k * height + i)] * dense[u64(k)]
            dense[u64(i)] = known
        _subtract_columns(L, shape, top, bottom, end, dense)
    _scatter(dense, rows, 0, end, x)


@sparse_routine
def _backward_wide(
    L: Floats, shape: Shape, rows: Indices, end: int, dense: Floats, x: Floats
) -> None:
    width, height, base = shape
    store(dense, end, 0.0)
    _gather(x, rows, 0, end, dense)
    for top in range((width - 1) // _BLOCK * _BLOCK, -1, -_BLOCK):
        bottom = min(top + _BLOCK, width)
        _subtract_rows(L, shape, top, bottom, end, dense)
        for k in range(bottom - 1, top - 1, -1):
            known = dense[u64(k)]
            for i in range(bottom - 1, k, -1):
                known -= L[u64(base + k * height + i)] * dense[u64(i)]
            dense[u64(k)] = x[rows[u64(k)]] = known


@sparse_routine
def _below_block(
    part: int,
    parts: int,
    is_forward: bool,
    L: Floats,
    shape: Shape,
    rows: Indices,
    scratch: Floats,
    x: Floats,
) -> None:
    """One part's rows below a panel's diagonal block. Going backward, it leaves sums in scratch."""
    width, height, _ = shape
    dense, below = piece(scratch, part, len(scratch) // parts), height - width
    first, end = width + below * part // parts, width + below * (part + 1) // parts
    store(dense, end, 0.0)
    _gather(x, rows, first, end, dense)
    for k in range(width):
        dense[k] = x[rows[k]] if is_forward else 0.0
    for top in range(0, width, _BLOCK):
        if is_forward:
            _subtract_columns(L, shape, top, first, end, dense)
        else:
            _subtract_rows(L, shape, top, first, end, dense)
    if is_forward:
        _scatter(dense, rows, first, end, x)


@sparse_routine
def _solve_shared(
    schedule: Schedule,
    is_forward: bool,
    L: Floats,
    shape: Shape,
    rows: Indices,
    scratch: Floats,
    x: Floats,
) -> None:
    width, parts = shape[0], schedule.team.head.parts
    if is_forward:
        _forward_wide(L, shape, rows, width, scratch, x)
    share(schedule.team, _below_block, (parts, is_forward, L, shape, rows, scratch, x))
    if not is_forward:
        for part in range(parts):
            sums = piece(scratch, part, len(scratch) // parts)
            for k in range(width):
                x[rows[k]] += sums[k]
        _backward_wide(L, shape, rows, width, scratch, x)


@routine
def _is_wide(shape: Shape) -> bool:
    return shape[0] > 2 and shape[0] * shape[1] > _SMALL_PANEL


@sparse_routine
def _solve_wide(
    schedule: Schedule, part: int, is_forward: bool, factor: Factor, panel: int, x: Floats
) -> None:
    L, shape, parts = factor.value, panel_shape(factor.panels, panel), schedule.team.head.parts
    rows = factor.panels.row[factor.panels.row_start[panel] :]
    dense = (
        piece(factor.dense, part % parts, len(factor.dense) // parts) if parts > 1 else factor.dense
    )
    if part == parts and shape[0] * (shape[1] - shape[0]) >= SHARED_PANEL:
        _solve_shared(schedule, is_forward, L, shape, rows, factor.dense, x)
    elif is_forward:
        _forward_wide(L, shape, rows, shape[1], dense, x)
    else:
        _backward_wide(L, shape, rows, shape[1], dense, x)


@sparse_routine
def _forward(schedule: Schedule, part: int, factor: Factor, x: Floats, other: Floats) -> None:
    """Over one part's panels, where the part after the last stands for the top. It divides by D."""
    panels, L, row, is_pair = factor.panels, factor.value, factor.panels.row, len(other) > 0
    is_shared, count = schedule.team.head.parts > 1, len(panels.first) - 1
    for place in range(schedule.solve_cut[part], min(schedule.solve_cut[part + 1], count)):
        panel = u64(schedule.solve_panel[place] if is_shared else place)
        width, height, base = shape = panel_shape(panels, panel)
        begin, is_wide = signed(panels.row_start[panel]), _is_wide(shape)
        if is_wide:
            for which in range(1 + is_pair):
                _solve_wide(schedule, part, True, factor, panel, other if which else x)
        for k in range(width):
            node = row[u64(begin + k)]
            known, end = x[node], 0 if is_wide else height
            x[node] = known * factor.inverse_pivot[node]
            if is_pair:
                other_known = other[node]
                other[node] = other_known * factor.inverse_pivot[node]
                for i in range(k + 1, end):
                    below, entry = row[u64(begin + i)], L[u64(base + k * height + i)]
                    x[below] -= entry * known
                    other[below] -= entry * other_known
            else:
                for i in range(k + 1, end):
                    x[row[u64(begin + i)]] -= L[u64(base + k * height + i)] * known


@sparse_routine
def _backward(schedule: Schedule, part: int, factor: Factor, x: Floats, other: Floats) -> None:
    panels, L, row, is_pair = factor.panels, factor.value, factor.panels.row, len(other) > 0
    is_shared, count = schedule.team.head.parts > 1, len(panels.first) - 1
    for place in range(
        min(schedule.solve_cut[part + 1], count) - 1, schedule.solve_cut[part] - 1, -1
    ):
        panel = u64(schedule.solve_panel[place] if is_shared else place)
        width, height, base = shape = panel_shape(panels, panel)
        # Panels go down in memory and their entries up, which the hardware does not foresee.
        if len(L) > _CACHED_ENTRIES:
            for ahead in range(0, min(width * height, _LOOKAHEAD), 8):
                prefetch(L, base - _LOOKAHEAD + ahead)
        if _is_wide(shape):
            for which in range(1 + is_pair):
                _solve_wide(schedule, part, False, factor, panel, other if which else x)
            continue
        begin = signed(panels.row_start[panel])
        for k in range(width - 1, -1, -1):
            node = row[u64(begin + k)]
            known = x[node]
            if is_pair:
                other_known = other[node]
                for i in range(height - 1, k, -1):
                    below, entry = row[u64(begin + i)], L[u64(base + k * height + i)]
                    known, other_known = (
                        known - entry * x[below],
                        other_known - entry * other[below],
                    )
                other[node] = other_known
            else:
                for i in range(height - 1, k, -1):
                    known -= L[u64(base + k * height + i)] * x[row[u64(begin + i)]]
            x[node] = known


@dense_routine
def _copy(source: Floats, first: int, end: int, target: Floats) -> None:
    for i in range(u64(first), u64(min(end, len(source)))):
        target[i] = source[i]


@sparse_routine
def _solve_subtrees(
    part: int,
    schedule: Schedule,
    is_forward: bool,
    factor: Factor,
    spare: Floats,
    x: Floats,
    other: Floats,
) -> None:
    own, own_other, first, end = x, other, 0, 0
    if part:
        own, own_other = (
            piece(spare, 2 * part - 2, len(x)),
            piece(spare, 2 * part - 1, len(other)),
        )
        if schedule.solve_cut[part] < schedule.solve_cut[part + 1]:
            first = signed(factor.panels.first[schedule.solve_panel[schedule.solve_cut[part]]])
            end = signed(
                factor.panels.first[schedule.solve_panel[schedule.solve_cut[part + 1] - 1] + 1]
            )
        for source, target in ((x, own), (other, own_other)):
            _copy(source, first, end * is_forward, target)
            for k in range(len(schedule.top_node) if len(source) else 0):
                target[schedule.top_node[k]] = 0.0 if is_forward else source[schedule.top_node[k]]
    if is_forward:
        _forward(schedule, part, factor, own, own_other)
    else:
        _backward(schedule, part, factor, own, own_other)
        if part:
            _copy(own, first, end, x)
            _copy(own_other, first, end, other)


@sparse_routine
def solve_ldl(schedule: Schedule, factor: Factor, spare: Floats, x: Floats, other: Floats) -> None:
    """Overwrite `x` with the solution of L D Lᵀ x' = x, and likewise `other`."""
    parts = schedule.team.head.parts
    for sweep in range(2):
        is_forward = sweep == 0
        share(schedule.team, _solve_subtrees, (schedule, is_forward, factor, spare, x, other))
        if is_forward and parts > 1:
            for part in range(1, parts):
                for which in range(1 + (len(other) > 0)):
                    sums, whole = piece(spare, 2 * part - 2 + which, len(x)), other if which else x
                    for k in range(len(schedule.top_node)):
                        whole[schedule.top_node[k]] += sums[schedule.top_node[k]]
            _forward(schedule, parts, factor, x, other)
            _backward(schedule, parts, factor, x, other)
