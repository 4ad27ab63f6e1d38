"""Refines a vertex in twice the precision, and tests it as `simplex/misses` does.

Only a line's own rounding excuses a miss here. That errs on the safe side, and the general simplex
method takes what is refused. The notation is that of `state`.
"""

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, BASIC, Floats, LinearProgram, Statuses
from arclp_kernels.jit import dense_routine, inlined_routine, routine, sparse_routine
from arclp_kernels.jit.real import smaller
from arclp_kernels.polytope.dense import combine
from arclp_kernels.polytope.state import EITHER_WAY, Polytope
from arclp_kernels.verify.rounding import relative_rounding
from arclp_kernels.verify.sums import largest_size, subtract_product

#: Refinement has converged once a correction is below this share of the solution. It then leaves
#: an error of at most this share of that correction.
_CONVERGED, _LEFT_OVER = 1e-12, 1e-10
_MOST_ROUNDS = 2
#: Of the largest of its kind: a smaller value is a rounded zero, and a smaller room may be a miss.
_ZERO, _NEAR = 1e-15, 1e-12


@inlined_routine
def _room(p: Polytope, k: int, bound: float) -> float:
    """The bound less the constraint's activity."""
    high, low = bound, 0.0
    for j in range(len(p.matrix)):
        entry = p.matrix[j, k]
        high, low = subtract_product(high, low - entry * p.x_low[j], entry, p.x[j])
    return high + low


@sparse_routine
def _refine_point(p: Polytope) -> float:
    """Return the error that is left, which is negative unless it has converged."""
    n = len(p.matrix)
    for j in range(n):
        p.x[j] = p.x_low[j] = 0.0
    for done in range(1 + _MOST_ROUNDS):
        for place in range(n):
            p.line[place] = _room(p, p.active[place], p.value[place]) if done else p.value[place]
        largest = 0.0
        for j in range(n):
            change = 0.0
            for place in range(n):
                change += p.inverse[j, place] * p.line[place]
            high, low = subtract_product(p.x[j], p.x_low[j], -1.0, change)
            p.x[j], p.x_low[j], largest = high, low, max(largest, abs(change))
        if largest <= _CONVERGED * largest_size(p.x):
            return _LEFT_OVER * largest
    return -1.0


@sparse_routine
def _refine_multipliers(p: Polytope, cost: Floats) -> float:
    """Likewise. `low` gets their second halves."""
    n = len(p.matrix)
    combine(p.inverse, cost, p.multiplier)
    for place in range(n):
        p.low[place] = 0.0
    for _ in range(_MOST_ROUNDS):
        for j in range(n):
            high, low = cost[j], 0.0
            for place in range(n):
                entry = p.matrix[j, p.active[place]]
                low -= entry * p.low[place]
                high, low = subtract_product(high, low, entry, p.multiplier[place])
            p.line[j] = high + low
        combine(p.inverse, p.line, p.alpha)
        for place in range(n):
            high, low = subtract_product(p.multiplier[place], p.low[place], -1.0, p.alpha[place])
            p.multiplier[place], p.low[place] = high, low
        largest = largest_size(p.alpha)
        if largest <= _CONVERGED * largest_size(p.multiplier):
            return _LEFT_OVER * largest
    return -1.0


@dense_routine
def _count_near(activity: Floats, lower: Floats, upper: Floats, near: float) -> int:
    count = 0
    for k in range(len(activity)):
        count += smaller(activity[k] - lower[k], upper[k] - activity[k]) <= near
    return count


@routine
def _play(p: Polytope, k: int, bound: float) -> float:
    play = abs(bound) * relative_rounding(bound / p.factor[k])
    for j in range(len(p.matrix)):
        entry = p.matrix[j, k] / (p.factor[k] * p.unit[j])
        play += abs(p.matrix[j, k] * p.x[j]) * relative_rounding(entry)
    return play


@sparse_routine
def _misses_bound(p: Polytope, error: float, basis: Statuses) -> bool:
    """Most often, only the active constraints are near their bounds."""
    n = len(p.matrix)
    near = _NEAR * n * largest_size(p.x)
    combine(p.matrix, p.x, p.activity)
    for place in range(n):
        p.activity[p.active[place]] = p.value[place]
    if _count_near(p.activity, p.lower, p.upper, near) == n:
        return False
    for k in range(len(basis)):
        for way, bound in ((1.0, p.upper[k]), (-1.0, p.lower[k])):
            if basis[k] == BASIC and way * (bound - p.activity[k]) <= near:
                miss = -way * _room(p, k, bound) - n * error
                if miss > 0.0 and miss > _play(p, k, bound):
                    return True
    return False


@routine
def _misses_sign(p: Polytope, lp: LinearProgram, error: float) -> bool:
    for place in range(len(p.matrix)):
        miss = -p.way[place] * (p.multiplier[place] + p.low[place]) - error
        for j in range(len(p.matrix) if miss > 0.0 else 0):
            miss -= abs(p.inverse[j, place] * p.cost[j]) * relative_rounding(lp.c[j])
        if miss > 0.0 or p.way[place] == EITHER_WAY:
            return True
    return False


@routine
def _unload_multipliers(p: Polytope, way: float, y: Floats) -> None:
    n, zero = len(p.matrix), _ZERO * largest_size(p.multiplier)
    for i in range(len(y)):
        y[i] = 0.0
    for place in range(n):
        k, multiplier = p.active[place], p.multiplier[place] + p.low[place]
        if k >= n and abs(multiplier) > zero:
            y[k - n] = way * multiplier * p.factor[k]


@sparse_routine
def unload_optimum(p: Polytope, lp: LinearProgram, x: Floats, y: Floats, basis: Statuses) -> bool:
    """False if it has a real miss, or is too ill-conditioned to tell."""
    primal_error, dual_error = _refine_point(p), _refine_multipliers(p, p.cost)
    zero = _ZERO * largest_size(p.x)
    for k in range(len(basis)):
        basis[k] = BASIC
    for j in range(len(x)):
        x[j] = (p.x[j] + p.x_low[j]) * p.unit[j] if abs(p.x[j]) > zero else 0.0
    for place in range(len(x)):
        k = p.active[place]
        basis[k] = AT_UPPER if p.way[place] < 0.0 else AT_LOWER
        if k < len(x):
            x[k] = p.value[place] * p.unit[k]
    _unload_multipliers(p, 1.0, y)
    if not (primal_error >= 0.0 and dual_error >= 0.0):
        return False
    return not (_misses_sign(p, lp, dual_error) or _misses_bound(p, primal_error, basis))


@sparse_routine
def unload_conflict(p: Polytope, k: int, x: Floats, ray: Floats) -> None:
    """Of the constraint that cannot be met with the active ones. x shows where that was found."""
    way = -1.0 if p.activity[k] > p.upper[k] else 1.0
    _refine_point(p)
    for j in range(len(x)):
        x[j], p.cost[j] = p.x[j] * p.unit[j], p.matrix[j, k]
    _refine_multipliers(p, p.cost)
    _unload_multipliers(p, -way, ray)
    if k >= len(x):
        ray[k - len(x)] = way * p.factor[k]
