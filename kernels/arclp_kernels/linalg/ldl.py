"""A left-looking supernodal LDLᵀ factorization of quasi-definite matrices.

A quasi-definite matrix has such a factor, with a diagonal D, in every symmetric order, so there is
no pivoting and the structure is known beforehand. Columns with the same rows form a supernode,
stored as a dense *panel* (see `symbolic`). Each panel in turn is loaded, takes the updates of the
finished panels that have rows in its columns, and is factored. A wide update runs in *tiles* that
stay in registers: a *strip* of columns by two *chunks*, or SIMD vectors, of rows.

A pivot that is too small, or has the wrong sign, gets the inverse zero. That drops its row, which
depends on earlier ones. For the method see Ng and Peyton, "Block sparse Cholesky algorithms on
advanced uniprocessor computers", SIAM J. Sci. Comput. 14, 1993.
"""

from typing import NamedTuple

from arclp_kernels.arrays import Floats, Indices, SparseColumns, signed, u64
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.jit.atomics import store_release
from arclp_kernels.jit.chunks import chunk_length, leading, load, prefetch, store
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.jit.real import where
from arclp_kernels.jit.team import is_aborted, piece, share, wait_for
from arclp_kernels.linalg.large_update import STRIP, Shape, update_bands
from arclp_kernels.linalg.schedule import Schedule, next_task, restart_tasks
from arclp_kernels.linalg.symbolic import Supernodes

#: An update of fewer products than this does not repay packing its coefficients for tiles.
_SMALL_UPDATE = 64
#: From this width of the source, and as many target columns, packing its rows repays too.
_LARGE_UPDATE = 12
#: Dense products that count as one unit of work between checks for an interrupt.
_PRODUCTS_PER_WORK = 16


class Factor(NamedTuple):
    """L by panels, with D on its diagonal, and each part's scratch for the tallest panel."""

    panels: Supernodes
    value: Floats
    inverse_pivot: Floats
    place: Indices  # of each row in the panel being factored
    relative: Indices  # the same, for the rows of the panel that updates it
    identity: Indices
    coefficient: Floats
    band: Floats  # see `large_update`
    dense: Floats


@routine
def panel_shape(panels: Supernodes, panel: int) -> Shape:
    width = signed(panels.first[panel + u64(1)]) - signed(panels.first[panel])
    height = signed(panels.row_start[panel + u64(1)]) - signed(panels.row_start[panel])
    return width, height, signed(panels.value_start[panel])


@routine
def for_part(factor: Factor, value: Floats, part: int, parts: int) -> Factor:
    """With these values, and that part's scratch."""
    panels, _, inverse_pivot, place, relative, identity, coefficient, band, dense = factor
    return Factor(
        panels,
        value,
        inverse_pivot,
        piece(place, part, len(place) // parts),
        piece(relative, part, len(relative) // parts),
        identity,
        piece(coefficient, part, len(coefficient) // parts),
        piece(band, part, len(band) // parts),
        piece(dense, part, len(dense) // parts),
    )


@routine
def _pack_coefficients(factor: Factor, source: Shape, top: int, columns: int) -> None:
    """Rows `top:top + columns` of the source times D, in the order that the strips read them."""
    L, (width, height, base) = factor.value, source
    for first in range(0, columns, STRIP):
        for k in range(width):
            column, packed = base + k * height, first * width + STRIP * k
            for c in range(0, STRIP, chunk_length(L)):
                scaled = load(L, column + top + first + c) * L[u64(column + k)]
                store(factor.coefficient, packed + c, scaled)


@routine
def _multiply_tile(factor: Factor, source: Shape, row: int, first: int) -> None:
    """Two chunks of rows times one strip of coefficients, summed in registers into `dense`."""
    L, coefficient, tile, (width, height, base) = (
        factor.value,
        factor.coefficient,
        factor.dense,
        source,
    )
    step = chunk_length(L)
    # The source's columns are too many for the hardware to follow. Strips take turns in fetching.
    ahead = (3 + first // STRIP % 2) * step
    a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = 0.0
    for k in range(width):
        at, packed = base + k * height + row, first * width + STRIP * k
        upper, lower = load(L, at), load(L, at + step)
        prefetch(L, at + ahead)
        c0, c1 = coefficient[u64(packed)], coefficient[u64(packed + 1)]
        c2, c3 = coefficient[u64(packed + 2)], coefficient[u64(packed + 3)]
        a0, a1, a2, a3 = a0 + c0 * upper, a1 + c1 * upper, a2 + c2 * upper, a3 + c3 * upper
        b0, b1, b2, b3 = b0 + c0 * lower, b1 + c1 * lower, b2 + c2 * lower, b3 + c3 * lower
    store(tile, 0, a0)
    store(tile, step, a1)
    store(tile, 2 * step, a2)
    store(tile, 3 * step, a3)
    store(tile, 4 * step, b0)
    store(tile, 5 * step, b1)
    store(tile, 6 * step, b2)
    store(tile, 7 * step, b3)


@sparse_routine
def update_from_wide(
    factor: Factor, source: Shape, top: int, columns: int, target: Shape, relative: Indices
) -> None:
    """Subtract L D Lᵀ of the source's rows from `top` on, which stand at `relative` in the target.

    Whole tiles are applied, so some products land above the diagonal, where nothing reads them.
    """
    L, tile, step = factor.value, factor.dense, chunk_length(factor.value)
    count, (_, target_height, target_base) = source[1] - top, target
    _pack_coefficients(factor, source, top, columns)
    done = 0
    if step > 1 and min(source[0], columns) >= _LARGE_UPDATE:
        done = update_bands(
            L, source, top, columns, target, relative, factor.coefficient, factor.band
        )
    for tile_row in range(done, count, 2 * step):
        for first in range(0, min(columns, tile_row + 2 * step), STRIP):
            _multiply_tile(factor, source, top + tile_row, first)
            for i in range(tile_row, min(tile_row + 2 * step, count), step):
                rows, place = min(step, count - i), signed(relative[u64(i)])
                is_run = relative[u64(i + rows - 1)] - place == rows - 1
                for c in range(min(STRIP, columns - first)):
                    column = target_base + signed(relative[u64(first + c)]) * target_height
                    product = STRIP * (i - tile_row) + c * step
                    if is_run:
                        change = leading(L, load(tile, product), rows)
                        store(L, column + place, load(L, column + place) - change)
                    else:
                        for r in range(rows):
                            L[u64(column + relative[u64(i + r)])] -= tile[u64(product + r)]


@routine
def _update_from_narrow(
    factor: Factor, source: Shape, top: int, columns: int, target: Shape
) -> None:
    L, relative = factor.value, factor.relative
    (width, height, base), (_, target_height, target_base) = source, target
    for c in range(columns):
        into = target_base + signed(relative[c]) * target_height
        for k in range(width):
            column = base + k * height
            scale = L[u64(column + top + c)] * L[u64(column + k)]
            for i in range(c, height - top):
                L[u64(into + relative[u64(i)])] -= scale * L[u64(column + top + i)]


@sparse_routine
def _apply_updates(
    schedule: Schedule, factor: Factor, panel: int, first: int, end: int, work: int
) -> int:
    """Subtract from `panel` what these of its updates contribute. Count on from `work`."""
    panels, target = factor.panels, panel_shape(factor.panels, panel)
    current = schedule.head.factorizations
    for update in range(u64(first), u64(end)):
        if schedule.team.head.parts > 1:
            wait_for(schedule.team, schedule.factored, panels.source[update], current)
        offset, source = panels.offset[update], panel_shape(panels, panels.source[update])
        top = signed(offset) - signed(panels.row_start[panels.source[update]])
        count, columns = source[1] - top, 0
        for i in range(count):
            factor.relative[i] = place = factor.place[panels.row[offset + u64(i)]]
            columns += place < target[0]
        if source[0] * count * columns < _SMALL_UPDATE or source[0] * columns <= 2:
            _update_from_narrow(factor, source, top, columns, target)
        else:
            update_from_wide(factor, source, top, columns, target, factor.relative)
        work = checkpoint(work + count + source[0] * count * columns // _PRODUCTS_PER_WORK)
    return work


@sparse_routine
def _factor_panel(factor: Factor, panel: int, least_pivot: Floats) -> None:
    L, step = factor.value, chunk_length(factor.value)
    width, height, base = shape = panel_shape(factor.panels, panel)
    for top in range(0, width, STRIP):
        columns = min(STRIP, width - top)
        if top:
            update_from_wide(
                factor, (top, height, base), top, columns, shape, factor.identity[top:]
            )
        for c in range(top, top + columns):
            diagonal = base + c * height + c
            for k in range(top, c):
                earlier = base + k * height + c
                scale = L[u64(earlier)] * L[u64(earlier - c + k)]
                for i in range(0, height - c, step):
                    change = leading(L, scale * load(L, earlier + i), height - c - i)
                    store(L, diagonal + i, load(L, diagonal + i) - change)
            node = factor.panels.first[panel] + u64(c)
            # Rounding has wiped out a smaller pivot: its row depends on others, and is left out.
            pivot, least = L[u64(diagonal)], least_pivot[node]
            inverse = where(pivot * least > least * least, 1.0 / pivot, 0.0)
            factor.inverse_pivot[node] = inverse
            for i in range(1, height - c, step):
                below = load(L, diagonal + i)
                inside = leading(L, below, height - c - i)
                store(L, diagonal + i, (below - inside) + inverse * inside)


@routine
def _place_rows(factor: Factor, panel: int) -> None:
    panels = factor.panels
    for i in range(panel_shape(panels, panel)[1]):
        factor.place[panels.row[panels.row_start[panel] + u64(i)]] = i


@routine
def _load_panel(lower: SparseColumns, factor: Factor, panel: int) -> None:
    panels, L, place = factor.panels, factor.value, factor.place
    width, height, base = panel_shape(panels, panel)
    for i in range(base, base + width * height, chunk_length(L)):
        store(L, i, 0.0)
    for c in range(width):
        column = panels.first[panel] + u64(c)
        for k in range(lower.start[column], lower.start[column + u64(1)]):
            L[u64(base + c * height + place[lower.index[k]])] = lower.value[k]


@sparse_routine
def _factor_tasks(
    part: int, schedule: Schedule, lower: SparseColumns, least_pivot: Floats, whole: Factor
) -> None:
    """A panel takes its updates in one order, so the factor is the same for any count of parts."""
    team, count, work = schedule.team, len(whole.panels.first) - 1, 0
    factor, is_shared = for_part(whole, whole.value, part, team.head.parts), team.head.parts > 1
    task, start = next_task(schedule, -1), whole.panels.update_start
    while task < schedule.head.tasks and not is_aborted(team):
        # Above the subtrees, a first sweep takes their updates while the task before is under way.
        last_sweep = int(task >= schedule.head.subtree_tasks)
        for sweep in range(last_sweep + 1):
            for k in range(schedule.task_cut[task], min(schedule.task_cut[task + 1], count)):
                panel = schedule.task_panel[k] if is_shared else k
                first = schedule.first_top_update[panel] if sweep else signed(start[panel])
                end = (
                    schedule.first_top_update[panel]
                    if sweep < last_sweep
                    else signed(start[panel + 1])
                )
                _place_rows(factor, panel)
                if sweep == 0:
                    _load_panel(lower, factor, panel)
                work = _apply_updates(schedule, factor, panel, first, end, work)
                if sweep == last_sweep:
                    _factor_panel(factor, panel, least_pivot)
                    if is_shared:
                        store_release(schedule.factored, panel, schedule.head.factorizations)
        task = next_task(schedule, task)


@routine
def factor_ldl(
    schedule: Schedule, lower: SparseColumns, least_pivot: Floats, factor: Factor
) -> None:
    """Factor the matrix with this lower triangle. Each pivot has the sign of its `least_pivot`."""
    restart_tasks(schedule)
    if schedule.team.head.parts > 1:
        schedule.head.factorizations += 1
    share(schedule.team, _factor_tasks, (schedule, lower, least_pivot, factor))
