"""Answers a member from a remembered optimum without the simplex, if only bounds differ.

While a basis stays optimal, its duals stay as they are, and x is affine in the active bounds. So an
optimum keeps a *direction* for each active bound in which its own member differs from the base: the
column of the tableau, in the user's units. Testing the basis on another member with such bounds is
then a small dense product. If the moved point is feasible, it is that member's optimum.
"""

from arclp_kernels.arrays import (
    AT_LOWER,
    AT_UPPER,
    AT_ZERO,
    BASIC,
    Floats,
    LinearProgram,
    Record,
    Statuses,
    u64,
)
from arclp_kernels.batch.differences import (
    MOST_DIRECTIONS,
    Differences,
    place_of,
    side_of,
    variable_of,
)
from arclp_kernels.batch.memory import MOST_LISTED, Memory
from arclp_kernels.hashing import scrambled
from arclp_kernels.jit import inlined_routine, routine, sparse_routine
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.solution import noise_beside, solve_primal
from arclp_kernels.simplex.state import Simplex

#: What becomes of an optimum. One that is UNCHANGED needs no new verification: the member only
#: tightens bounds that admit it, so its residuals are the same, over ranges that are no wider.
LOST, UNCHANGED, MOVED = range(3)
#: A moved value may miss its bound by this share, as rounding.
_ROUNDING = 1e-13


@inlined_routine
def _bound(lp: LinearProgram, j: int, is_upper: int) -> float:
    if j < len(lp.c):
        return lp.col_upper[u64(j)] if is_upper else lp.col_lower[u64(j)]
    return lp.row_upper[u64(j - len(lp.c))] if is_upper else lp.row_lower[u64(j - len(lp.c))]


@routine
def _is_active(basis: Statuses, j: int, is_upper: int) -> bool:
    return basis[j] == (AT_UPPER if is_upper else AT_LOWER) or basis[j] == AT_ZERO


@routine
def key_of_directions(memory: Memory, row: int) -> int:
    """A hash of the bounds for which an optimum would have directions."""
    optimum, key = memory.optima[row], 0
    for k in range(optimum.differences):
        place = optimum.place[k]
        if _is_active(memory.bases[row], variable_of(place), side_of(place)):
            key += scrambled(-2 - place)
    return key


@routine
def _refined_column(s: Simplex, j: int) -> float:
    """How all variables follow this one, into `s.ray`. Return the size of its rounded zeros.

    The error of one solve would leave rows of small terms unbalanced, and the verifier in doubt.
    """
    for i in range(s.head.variables):
        s.ray[i] = i == j
    solve_primal(s, s.ray)
    return noise_beside(s, 0.0, s.head.primal_correction)


@sparse_routine
def find_directions(s: Simplex, memory: Memory, row: int) -> None:
    """The engine has this optimum's basis, and the problem as given."""
    optimum, basis, moved, rates = (
        memory.optima[row],
        memory.bases[row],
        memory.moved[row],
        memory.rates[row],
    )
    count = directions = 0
    for k in range(optimum.differences):
        j, is_upper = variable_of(optimum.place[k]), side_of(optimum.place[k])
        if (
            not _is_active(basis, j, is_upper)
            or basis[j] == AT_ZERO
            or directions == MOST_DIRECTIONS
        ):
            continue
        noise = _refined_column(s, j)
        for place in range(count):
            rates[MOST_DIRECTIONS * place + directions] = 0.0
        for i in range(s.head.variables):
            if s.status[i] != BASIC or abs(s.ray[i]) <= noise:
                continue
            place = s.order[i]  # borrowed, and anything unless `moved` points back
            if not (0 <= place < count and moved[place] == i):
                place, s.order[i], moved[count], count = count, count, i, count + 1
                for earlier in range(directions):
                    rates[MOST_DIRECTIONS * place + earlier] = 0.0
            rate = s.ray[i] * s.scale[i] / s.scale[j]
            rates[MOST_DIRECTIONS * place + directions] = rate
        optimum.direction[k], directions = directions, directions + 1
    optimum.directions, optimum.moved, s.head.has_exact_x = directions, count, False


@sparse_routine
def foresee(memory: Memory, row: int, lp: LinearProgram, found: Differences) -> int:
    """What becomes of an optimum under the bounds of `lp`. This fills `found.moves`."""
    optimum, basis, values = memory.optima[row], memory.bases[row], memory.answers[row]
    if optimum.differences > MOST_LISTED:
        return LOST
    moves, own, k, has_moves, is_tighter, admits = found.moves, 0, 0, False, True, True
    for direction in range(optimum.directions):
        moves[direction] = 0.0
    # Both lists are sorted by place. Only where one has an entry can the two members differ.
    while own < optimum.differences or k < found.ends[2]:
        theirs = place_of(found, k) if k < found.ends[2] else 1 << 62
        place = min(optimum.place[own], theirs) if own < optimum.differences else theirs
        is_listed = own < optimum.differences and optimum.place[own] == place
        j, is_upper = variable_of(place), side_of(place)
        bound, way = _bound(lp, j, is_upper), 1 - 2 * is_upper
        is_same = is_listed and bound == optimum.value[own]
        if not is_same:
            change = bound - optimum.value[own] if is_listed else found.step[k]
            if not _is_active(basis, j, is_upper):
                is_tighter &= way * change > 0.0
                is_cut_off = way * (values[j] - bound) < 0.0
                if is_cut_off and basis[j] == BASIC and not _can_move(memory, row, j):
                    return LOST
                admits &= not is_cut_off
            elif is_listed and optimum.direction[own] != NONE:
                moves[optimum.direction[own]], has_moves = change, True
            else:
                return LOST
        own, k = own + is_listed, k + (theirs == place)
    if not has_moves:
        return LOST if not admits else UNCHANGED if is_tighter else MOVED
    moved, rates = memory.moved[row], memory.rates[row]
    for place in range(optimum.moved):
        j = moved[u64(place)]
        value = _moved_value(optimum, values[u64(j)], rates, place, moves)
        slack = _ROUNDING * (1.0 + abs(values[u64(j)]))
        if not _bound(lp, j, 0) - slack <= value <= _bound(lp, j, 1) + slack:
            return LOST
    return MOVED


@routine
def _can_move(memory: Memory, row: int, j: int) -> bool:
    """Whether a direction of this optimum reaches the basic variable j."""
    optimum, moved = memory.optima[row], memory.moved[row]
    for place in range(optimum.moved if optimum.directions > 0 else 0):
        if moved[u64(place)] == j:
            return True
    return False


@inlined_routine
def _moved_value(optimum: Record, value: float, rates: Floats, place: int, moves: Floats) -> float:
    for direction in range(u64(optimum.directions)):
        value += rates[u64(MOST_DIRECTIONS * place) + direction] * moves[direction]
    return value


@sparse_routine
def move_point(memory: Memory, row: int, lp: LinearProgram, moves: Floats, x: Floats) -> float:
    """x holds the optimum's point. Move it as foreseen, and return the new dual objective."""
    optimum, values, moved = memory.optima[row], memory.answers[row], memory.moved[row]
    for place in range(optimum.moved):
        j = moved[u64(place)]
        if j < len(x):
            x[u64(j)] = _moved_value(optimum, x[u64(j)], memory.rates[row], place, moves)
    dual_objective = optimum.dual_objective
    for k in range(optimum.differences):
        if optimum.direction[k] != NONE:
            j = variable_of(optimum.place[k])
            dual_objective += values[(len(values) >> 1) + j] * moves[optimum.direction[k]]
            if j < len(x):
                x[j] = _bound(lp, j, side_of(optimum.place[k]))
    return dual_objective
