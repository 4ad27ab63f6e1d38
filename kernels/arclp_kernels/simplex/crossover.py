"""From an optimal point to a basis near the optimum, which the simplex methods then finish.

First x and z are rounded to be complementary: each variable is either on a bound or has no reduced
cost. A starting basis (the *crash*) is factored from those without a reduced cost that are furthest
inside their bounds, and `repair` mends it if it is nearly singular. Then each basic variable's
reduced cost is *pushed* to zero, and each nonbasic variable between its bounds is pushed to one of
them. A push that is blocked makes a pivot instead (see `push`). The dual pushes of rows without a
candidate need no basis, and go before the crash.

Pushes keep x and z feasible and complementary, up to the tolerances, and each settles one variable
for good. See Megiddo, "On finding primal- and dual-optimal bases", ORSA J. Computing 3, 1991, and
Bixby and Saltzman, "Recovering an optimal LP basis from an interior point solution", Oper. Res.
Letters 15, 1994.
"""

import numpy as np

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Floats
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.jit.bits import exponent
from arclp_kernels.jit.struct import Table
from arclp_kernels.simplex.basis import is_fixed, make_nonbasic, refactor
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.progress import should_pause
from arclp_kernels.simplex.push import push_dual, push_free_dual, push_primal
from arclp_kernels.simplex.repair import repair_basis
from arclp_kernels.simplex.solution import compute_reduced_costs
from arclp_kernels.simplex.state import (
    CHECK,
    CRASH,
    DUAL_PUSH,
    EITHER_WAY,
    OPTIMAL,
    PAUSED,
    PRIMAL_PUSH,
    REPAIR,
    Simplex,
    open_simplex,
)

#: The crash and the pushes have a choice of pivots, and leave the small ones to the simplex.
_LEAST_CRASH_PIVOT, _LEAST_PUSH_PIVOT = 1e-3, 1e-6
#: A variable that is further from its bound is pushed there. Rounding it would leave a residual in
#: the rows, which an ill-conditioned basis turns into huge violations.
_MOST_ROUNDING = 1e-5
#: A rough order is enough, so weights are bucket-sorted by their exponents, within this many of 0.
_EXPONENTS = 63
SORT_KEYS = 2 * _EXPONENTS + 2


@kernel
def cross_over(table: Table) -> int:
    return run_crossover(open_simplex(table))


@routine
def run_crossover(s: Simplex) -> int:
    """Start from `x` and `y` in the phase CRASH. OPTIMAL says only that all pushes are made."""
    head = s.head
    if head.phase == CRASH:
        _round_to_complementarity(s)
        _cover_empty_rows(s)
        _sort_by_weight(s)
        _list_candidates(s)
        head.phase = REPAIR
    if head.phase == REPAIR:
        repair_basis(s)
        head.phase, head.cursor = DUAL_PUSH, max(head.variables - 1, 0)
    while head.cursor < head.variables:
        if s.lu.head.is_stale:
            refactor(s, True)
        if head.cursor < 0:
            head.phase, head.cursor = PRIMAL_PUSH, 0
        j, is_dual = s.order[head.cursor], head.phase == DUAL_PUSH
        if (s.status[j] == BASIC and s.z[j] != 0.0) if is_dual else s.status[j] == AT_ZERO:
            if should_pause(s):
                return PAUSED
            if not (
                push_dual(s, j, _LEAST_PUSH_PIVOT)
                if is_dual
                else push_primal(s, j, _LEAST_PUSH_PIVOT)
            ):
                continue
            head.pushes += 1
        head.cursor += -1 if is_dual else 1
    head.phase = CHECK
    return OPTIMAL


@kernel
def keep_values(table: Table, x: Floats) -> None:
    load_values(open_simplex(table), x)


@sparse_routine
def load_values(s: Simplex, x: Floats) -> None:
    """After `load_basis`, have the crossover repair that basis without leaving its vertex `x`.

    Of too many basic variables, the factorization drops any. Put on their bounds, they would take
    the solution far away. Pushed, they come back in place of ones that are on a bound already.
    """
    n, A, lu = len(x), s.columns, s.lu.head
    for j in range(s.head.variables):
        s.order[j] = j
        if s.status[j] == BASIC:
            s.x[j] = x[j] / s.scale[j] if j < n else 0.0
    for j in range(n):
        for k in range(A.start[j], A.start[j + 1]):
            if s.status[n + A.index[k]] == BASIC:
                s.x[n + A.index[k]] += A.value[k] * s.x[j]
    if lu.candidates != s.head.rows:
        lu.least_pivot = _LEAST_CRASH_PIVOT
    s.head.phase, s.head.cursor = PRIMAL_PUSH, 0


@routine
def _distance_to_faced_bound(s: Simplex, j: int) -> float:
    """From the bound that the reduced cost faces."""
    return s.x[j] - s.lower[j] if s.z[j] > 0.0 else s.upper[j] - s.x[j]


@sparse_routine
def _round_to_complementarity(s: Simplex) -> None:
    """Make x and z complementary, and rank the variables for the basis in `primal_weight`.

    Those without a reduced cost get at least 1, and more the further they are inside their bounds.
    The others get at most 0.5.
    """
    for j in range(s.head.variables):
        s.status[j], s.x[j] = AT_ZERO, min(max(s.x[j], s.lower[j]), s.upper[j])
    compute_reduced_costs(s)
    balance = _primal_over_dual_size(s)
    for j in range(s.head.variables):
        inside = min(s.x[j] - s.lower[j], s.upper[j] - s.x[j])
        multiplier = balance * abs(s.z[j])
        if is_fixed(s, j) or multiplier > _distance_to_faced_bound(s, j):
            value = s.x[j]
            make_nonbasic(s, j, AT_LOWER if s.z[j] > 0.0 else AT_UPPER)
            if abs(value - s.x[j]) > _MOST_ROUNDING:
                s.status[j], s.x[j] = AT_ZERO, value
            s.primal_weight[j] = min(1.0 / (1.0 + abs(s.z[j])), 0.5)
        else:
            s.z[j], s.move[j], s.primal_weight[j] = 0.0, EITHER_WAY, 1.0 + 1e9 * inside / balance
            if inside == 0.0:
                make_nonbasic(s, j, AT_LOWER if s.x[j] == s.lower[j] else AT_UPPER)
        if abs(s.z[j]) <= 0.01 * s.head.dual_tolerance:
            s.z[j] = 0.0


@sparse_routine
def _primal_over_dual_size(s: Simplex) -> float:
    """Of the distances and the multipliers that are clearly not zero, in geometric mean."""
    primal = dual = primal_count = dual_count = 0
    for j in range(s.head.variables):
        inside, multiplier = min(s.x[j] - s.lower[j], s.upper[j] - s.x[j]), abs(s.z[j])
        if multiplier < inside < np.inf:
            primal, primal_count = primal + exponent(inside), primal_count + 1
        elif multiplier > inside and not is_fixed(s, j):
            dual, dual_count = dual + exponent(multiplier), dual_count + 1
    power = primal / max(primal_count, 1) - dual / max(dual_count, 1)
    return 2.0 ** min(max(power, -30.0), 30.0)


@sparse_routine
def _cover_empty_rows(s: Simplex) -> None:
    """A row without a candidate for the basis needs a dual push, which is far cheaper now."""
    for i in range(s.head.rows):
        if s.z[s.head.columns + i] != 0.0:
            j = push_free_dual(s, i, _LEAST_PUSH_PIVOT)
            if j != NONE and not is_fixed(s, j):
                s.primal_weight[j] = 1.0


@routine
def _sort_key(s: Simplex, j: int) -> int:
    return _EXPONENTS - min(max(exponent(s.primal_weight[j]), -_EXPONENTS), _EXPONENTS)


@sparse_routine
def _sort_by_weight(s: Simplex) -> None:
    """Fill `order`, heaviest first."""
    place = s.sort_places
    for key in range(SORT_KEYS):
        place[key] = 0
    for j in range(s.head.variables):
        place[_sort_key(s, j) + 1] += 1
    for key in range(1, SORT_KEYS):
        place[key] += place[key - 1]
    for j in range(s.head.variables):
        key = _sort_key(s, j)
        s.order[place[key]] = j
        place[key] += 1


@sparse_routine
def _list_candidates(s: Simplex) -> None:
    """The basis is drawn from the variables without a reduced cost."""
    lu, count = s.lu, 0
    while count < min(s.head.variables, 2 * s.head.rows) and s.primal_weight[s.order[count]] >= 1.0:
        lu.candidate[count] = s.order[count]
        count += 1
    lu.head.candidates, lu.head.least_pivot, lu.head.is_stale = count, _LEAST_CRASH_PIVOT, True
