"""The update of one large panel by another, at the speed of a dense matrix product.

A tall panel has each column in another page of memory. So a band of three chunks of its rows is
first packed into one small array, which stays in the nearest cache while all strips of coefficients
pass over it. A tile's twelve sums then hide the latency of the multiplications, and go from the
registers straight into the target. The terms are those of `ldl`. See Goto and van de Geijn,
"Anatomy of high-performance matrix multiplication", ACM Trans. Math. Softw. 34, 2008.
"""

from arclp_kernels.arrays import Floats, Indices, Real, signed, u64
from arclp_kernels.jit import inlined_routine, routine, sparse_routine
from arclp_kernels.jit.chunks import chunk_length, load, prefetch, store

#: Target columns that one pass over a source panel updates.
STRIP = 4
#: The chunks of a band, and the floats that those have at most.
BAND, MOST_BAND_ROWS = 3, 24

#: A panel's width, its height, and where its values begin.
Shape = tuple[int, int, int]


@sparse_routine
def update_bands(
    L: Floats,
    source: Shape,
    top: int,
    columns: int,
    target: Shape,
    relative: Indices,
    coefficient: Floats,
    band: Floats,
) -> int:
    """As `ldl.update_from_wide`, for whole bands. Return the count of rows that those cover."""
    (width, height, base), step = source, chunk_length(L)
    rows = BAND * step
    covered = (height - top) // rows * rows
    for row in range(0, covered, rows):
        for k in range(width):
            at = base + k * height + top + row
            for chunk in range(0, rows, step):
                store(band, k * rows + chunk, load(L, at + chunk))
        ahead, each = base + top + row + rows, (width * STRIP + columns - 1) // columns
        for first in range(0, min(columns, row + rows), STRIP):
            # The strips share the fetching of the next band.
            for k in range(first // STRIP * each, min((first // STRIP + 1) * each, width)):
                for line in range(0, rows + 7, 8):
                    prefetch(L, ahead + k * height + line)
            strip = min(STRIP, columns - first)
            _update_tile(L, band, coefficient, width, first, strip, row, target, relative)
    return covered


@inlined_routine
def _update_tile(
    L: Floats,
    band: Floats,
    coefficient: Floats,
    width: int,
    first: int,
    strip: int,
    row: int,
    target: Shape,
    relative: Indices,
) -> None:
    step, (_, height, base) = chunk_length(L), target
    rows, place = BAND * step, signed(relative[u64(row)])
    for column in range(strip):
        for line in range(0, rows + 7, 8):
            prefetch(L, base + signed(relative[u64(first + column)]) * height + place + line)
    a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = c0 = c1 = c2 = c3 = 0.0
    for k in range(width):
        at, packed = k * rows, first * width + STRIP * k
        a, b, c = load(band, at), load(band, at + step), load(band, at + 2 * step)
        factor = coefficient[u64(packed)]
        a0, b0, c0 = a0 + factor * a, b0 + factor * b, c0 + factor * c
        factor = coefficient[u64(packed + 1)]
        a1, b1, c1 = a1 + factor * a, b1 + factor * b, c1 + factor * c
        factor = coefficient[u64(packed + 2)]
        a2, b2, c2 = a2 + factor * a, b2 + factor * b, c2 + factor * c
        factor = coefficient[u64(packed + 3)]
        a3, b3, c3 = a3 + factor * a, b3 + factor * b, c3 + factor * c
    if strip == STRIP and relative[u64(row + rows - 1)] - place == rows - 1:
        _subtract(L, base + signed(relative[u64(first)]) * height + place, a0, b0, c0)
        _subtract(L, base + signed(relative[u64(first + 1)]) * height + place, a1, b1, c1)
        _subtract(L, base + signed(relative[u64(first + 2)]) * height + place, a2, b2, c2)
        _subtract(L, base + signed(relative[u64(first + 3)]) * height + place, a3, b3, c3)
        return
    tile = width * rows
    _put(band, tile, a0, b0, c0)
    _put(band, tile + rows, a1, b1, c1)
    _put(band, tile + 2 * rows, a2, b2, c2)
    _put(band, tile + 3 * rows, a3, b3, c3)
    for column in range(strip):
        into = base + signed(relative[u64(first + column)]) * height
        for i in range(rows):
            L[u64(into + relative[u64(row + i)])] -= band[u64(tile + column * rows + i)]


@routine
def _put(values: Floats, at: int, a: Real, b: Real, c: Real) -> None:
    step = chunk_length(values)
    store(values, at, a)
    store(values, at + step, b)
    store(values, at + 2 * step, c)


@routine
def _subtract(L: Floats, at: int, a: Real, b: Real, c: Real) -> None:
    step = chunk_length(L)
    _put(L, at, load(L, at) - a, load(L, at + step) - b, load(L, at + 2 * step) - c)
