"""Takes a problem's numbers, and scales them. The notation is that of `state`."""

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram, u64
from arclp_kernels.jit import dense_routine, inlined_routine, routine, sparse_routine
from arclp_kernels.jit.bits import exponent, power_of_two
from arclp_kernels.jit.views import flattened
from arclp_kernels.linalg.vectors import fill
from arclp_kernels.polytope.dense import combine
from arclp_kernels.polytope.state import EITHER_WAY, Polytope
from arclp_kernels.verify.sums import largest_size

#: Of the typical bound and of the largest cost. The last test, in `refining`, has none.
_TOLERANCE = 1e-11
#: The inverse is only ever updated, so after this many updates for each column we start afresh.
_MOST_UPDATES = 50


@inlined_routine
def _inverse_power(power: int) -> float:
    """A line of zeros keeps its scale."""
    return power_of_two(-power * (abs(power) < 900))


@dense_routine
def _take_column(source: Floats, unit: float, target: Floats, squares: Floats) -> None:
    for i in range(len(source)):
        target[i] = unit * source[i]
        squares[i] += target[i] * target[i]


@dense_routine
def _find_factors(factor: Floats) -> None:
    """From the squared lengths."""
    for k in range(len(factor)):
        factor[k] = _inverse_power((exponent(factor[k]) + 1 >> 1) * (factor[k] > 0.0))


@dense_routine
def _scale(entries: Floats, factor: Floats) -> None:
    for k in range(len(entries)):
        entries[k] *= factor[k]


@sparse_routine
def load_matrix(p: Polytope, lp: LinearProgram) -> None:
    """Each column gets a largest entry near 1, and then each row a length near 1."""
    (start, index, value), n, m = lp.A, len(lp.c), len(lp.row_lower)
    squares, whole = p.factor[n : n + m], p.rate[:m]
    fill(p.factor, 0.0)
    for j in range(n):
        column = value[start[j] : start[j + 1]]
        p.unit[j] = _inverse_power(exponent(largest_size(column)))
        if len(column) < m:
            fill(whole, 0.0)
            for k in range(start[j], start[j + 1]):
                whole[index[k]] = value[k]
            column = whole
        _take_column(column, p.unit[j], p.matrix[j][n : n + m], squares)
        p.matrix[j, j] = 1.0
    _find_factors(p.factor)
    for j in range(n):
        _scale(p.matrix[j], p.factor)
    for j in range(n):
        p.factor[j] = 1.0 / p.unit[j]


@dense_routine
def _take_bounds(source: Floats, factor: Floats, target: Floats, first: int) -> tuple[int, int]:
    """Return the sum of the exponents of those that are finite and not zero, and their count."""
    exponents = count = 0
    for k in range(len(source)):
        bound = target[u64(first + k)] = source[k] * factor[u64(first + k)]
        counts = (bound != 0.0) & (abs(bound) < np.inf)
        exponents, count = exponents + counts * exponent(bound), count + counts
    return exponents, count


@sparse_routine
def load_vectors(p: Polytope, lp: LinearProgram) -> None:
    head, n = p.head[0], len(lp.c)
    head.columns, head.constraints, head.pivots = n, n + len(lp.row_lower), 0
    _take_bounds(lp.col_lower, p.factor, p.lower, 0)
    _take_bounds(lp.col_upper, p.factor, p.upper, 0)
    exponents, count = _take_bounds(lp.row_lower, p.factor, p.lower, n)
    more_exponents, more = _take_bounds(lp.row_upper, p.factor, p.upper, n)
    typical = _inverse_power(-(exponents + more_exponents) // max(count + more, 1))
    for j in range(n):
        p.cost[j] = lp.c[j] * p.unit[j]
    head.primal_tolerance = _TOLERANCE * typical
    head.dual_tolerance = _TOLERANCE * (largest_size(p.cost) or 1.0)


@routine
def _rest(p: Polytope, place: int, prefers_upper: bool) -> None:
    lower, upper = p.lower[p.active[place]], p.upper[p.active[place]]
    is_upper = upper < np.inf and (prefers_upper or lower == -np.inf)
    p.value[place] = upper if is_upper else lower if lower > -np.inf else 0.0
    way = -1.0 if is_upper else 1.0 if lower > -np.inf else EITHER_WAY
    p.way[place] = 0.0 if lower == upper else way


@sparse_routine
def start(p: Polytope, has_vertex: bool) -> None:
    """At the last vertex, if that is of this matrix, and else with the columns on their bounds."""
    head = p.head[0]
    if not has_vertex or head.updates > _MOST_UPDATES * head.columns:
        fill(flattened(p.inverse), 0.0)
        head.updates = 0
        for j in range(head.columns):
            p.inverse[j, j], p.length[j], p.active[j] = 1.0, 1.0, j
            p.way[j] = -1.0 if p.cost[j] < 0.0 else 1.0
    for place in range(head.columns):
        _rest(p, place, p.way[place] < 0.0)
    for j in range(head.columns):
        p.x[j] = 0.0
        for place in range(head.columns):
            p.x[j] += p.inverse[j, place] * p.value[place]
    combine(p.matrix, p.x, p.activity)
    combine(p.inverse, p.cost, p.multiplier)
