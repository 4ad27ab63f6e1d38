"""The loops over a polytope's padded arrays. The notation is that of `state`."""

from arclp_kernels.arrays import FloatRows, Floats
from arclp_kernels.jit import inlined_routine, sparse_routine
from arclp_kernels.jit.chunks import chunk_length, load, store
from arclp_kernels.jit.views import flattened
from arclp_kernels.polytope.state import Polytope


@sparse_routine
def combine(table: FloatRows, factors: Floats, total: Floats) -> None:
    """Sum the rows, each times its factor."""
    flat, width, step, first = flattened(table), len(total), chunk_length(total), 0
    while first + 4 * step <= width:  # four sums at once hide the time that an addition takes
        a = b = c = d = 0.0 * load(flat, 0)
        for j in range(len(table)):
            at, factor = j * width + first, factors[j]
            a, b = a + factor * load(flat, at), b + factor * load(flat, at + step)
            c, d = c + factor * load(flat, at + 2 * step), d + factor * load(flat, at + 3 * step)
        store(total, first, a)
        store(total, first + step, b)
        store(total, first + 2 * step, c)
        store(total, first + 3 * step, d)
        first += 4 * step
    while first < width:
        a = 0.0 * load(flat, 0)
        for j in range(len(table)):
            a = a + factors[j] * load(flat, j * width + first)
        store(total, first, a)
        first += step


@inlined_routine
def express(p: Polytope, k: int) -> None:
    """Put the entries of constraint k into `line`, and its rates along the edges into `alpha`."""
    for j in range(len(p.matrix)):
        p.line[j] = p.matrix[j, k]
    combine(p.inverse, p.line, p.alpha)


@inlined_routine
def find_rates(p: Polytope, place: int, way: float) -> None:
    """Of all constraints, this way along an edge."""
    for j in range(len(p.matrix)):
        p.line[j] = way * p.inverse[j, place]
    combine(p.matrix, p.line, p.rate)


@sparse_routine
def update_inverse(p: Polytope, place: int) -> None:
    """The constraint with the rates `alpha` takes this place."""
    flat, width, factors, pivot = flattened(p.inverse), len(p.alpha), p.line, p.alpha[place]
    for j in range(len(p.inverse)):
        factors[j] = p.inverse[j, place] / pivot
        p.inverse[j, place] = 0.0
    p.alpha[place] = -1.0
    for first in range(0, width, chunk_length(flat)):
        rates = load(p.alpha, first)
        squares = 0.0 * rates
        for j in range(len(p.inverse)):
            entries = load(flat, j * width + first) - factors[j] * rates
            squares = squares + entries * entries
            store(flat, j * width + first, entries)
        store(p.length, first, squares)
