"""The problems of a batch, which share one sparsity pattern."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arclp_kernels.arrays import (
    AT_UPPER,
    BASIC,
    Bytes,
    FloatRows,
    Floats,
    Indices,
    Integers,
    LinearProgram,
    SparseColumns,
    Statuses,
)
from arclp_kernels.jit import dense_routine, fixed_kernel, kernel, routine, sparse_routine
from arclp_kernels.linalg.vectors import fill
from arclp_kernels.verify.noise import has_tiny
from arclp_kernels.verify.problem import NO_BOUND
from arclp_kernels.verify.resolution import has_long_exact_entries
from arclp_kernels.verify.solution import USUAL_SHARE, judge_solution


class Members(NamedTuple):
    """Minimizations. Each table has a row for every member, or one row for all."""

    start: Indices
    index: Indices  # type: ignore[assignment]
    offset: Floats  # one value for every member
    A_values: FloatRows
    c: FloatRows
    row_lower: FloatRows
    row_upper: FloatRows
    col_lower: FloatRows
    col_upper: FloatRows


#: What is known of a member. These are answers: verdicts, or a bound at the limit of pivots.
IS_OPTIMAL, IS_INFEASIBLE, IS_UNBOUNDED, IS_CUT_OFF, IS_STOPPED = range(5)
#: The last of these has a point that keeps the promise.
UNSOLVED, SEEMS_WITHOUT_OPTIMUM, IN_DOUBT = range(5, 8)


class Answers(NamedTuple):
    """A row for every member. A dual ray stands in `y`, and a primal one in `z`."""

    outcome: Bytes
    x: FloatRows
    y: FloatRows
    z: FloatRows
    objective: Floats
    iterations: Integers
    ceiling: Floats  # on the optimum, from the feasible points that were refused; at first infinite


@routine
def _row(table: Floats, number: int) -> int:
    return min(number, len(table) - 1)


@routine
def member(members: Members, number: int) -> LinearProgram:
    start, index, _, values, c, row_lower, row_upper, col_lower, col_upper = members
    return LinearProgram(
        c[_row(c, number)],
        SparseColumns(start, index, values[_row(values, number)]),
        row_lower[_row(row_lower, number)],
        row_upper[_row(row_upper, number)],
        col_lower[_row(col_lower, number)],
        col_upper[_row(col_upper, number)],
    )


@sparse_routine
def verify(
    lp: LinearProgram,
    offset: float,
    tol: float,
    ceilings: Floats,
    basis: Statuses,
    is_refined: bool,
    x: Floats,
    y: Floats,
    z: Floats,
    sums: Floats,
) -> tuple[int, float]:
    """IS_OPTIMAL, IN_DOUBT or UNSOLVED, and the objective. Its ceiling is the first."""
    keeps_promise, doubts, objective, _, _, ceiling = judge_solution(
        lp, offset, tol, ceilings[0], USUAL_SHARE, basis, is_refined, x, y, z, sums
    )
    is_optimal = keeps_promise and doubts == 0
    if not is_optimal and ceiling < ceilings[0]:
        ceilings[0] = ceiling
    return IS_OPTIMAL if is_optimal else IN_DOUBT if keeps_promise else UNSOLVED, objective


@sparse_routine
def record_if_optimal(
    members: Members,
    number: int,
    tol: float,
    basis: Statuses,
    answers: Answers,
    sums: Floats,
) -> bool:
    """Verify the solution in a member's row of `answers`."""
    lp, offset, ceilings = member(members, number), members.offset[number], answers.ceiling[number:]
    x, y, z = answers.x[number], answers.y[number], answers.z[number]
    outcome, objective = verify(lp, offset, tol, ceilings, basis, False, x, y, z, sums)
    answers.objective[number], answers.outcome[number] = objective, outcome
    return outcome == IS_OPTIMAL


@dense_routine
def orient_fixed(basis: Statuses, duals: Floats, lower: Floats, upper: Floats) -> None:
    """A fixed variable is at the bound that its multiplier belongs to."""
    for j in range(len(lower)):
        is_either = (basis[j] != BASIC) & (lower[j] == upper[j])
        basis[j] += is_either * (AT_UPPER * (duals[j] < 0.0) - basis[j])


@sparse_routine
def record_if_clear(
    members: Members,
    number: int,
    tol: float,
    share: float,
    basis: Statuses,
    answers: Answers,
    sums: Floats,
) -> None:
    """Likewise for the x and y of a refined vertex without a real miss. A doubt leaves it open."""
    lp, x, y, z = member(members, number), answers.x[number], answers.y[number], answers.z[number]
    fill(z, 0.0)
    keeps_promise, doubts, answers.objective[number], _, _, _ = judge_solution(
        lp, members.offset[number], tol, np.inf, share, basis, True, x, y, z, sums
    )
    answers.outcome[number] = IS_OPTIMAL if keeps_promise and doubts == 0 else UNSOLVED
    orient_fixed(basis, z, lp.col_lower, lp.col_upper)
    orient_fixed(basis[len(x) :], y, lp.row_lower, lp.row_upper)


@kernel
def record_optimal(
    members: Members, queue: Integers, tol: float, basis: Statuses, answers: Answers, sums: Floats
) -> None:
    for number in queue:
        record_if_optimal(members, number, tol, basis, answers, sums)


@dense_routine
def _are_finite(values: Floats) -> bool:
    finite = True
    for i in range(len(values)):
        finite &= abs(values[i]) < np.inf
    return finite


@dense_routine
def _are_regular(lower: Floats, upper: Floats) -> tuple[bool, bool]:
    """And whether any bound is finite, yet so huge that it stands for none."""
    regular, has_huge = True, False
    for i in range(len(lower)):
        least, most = lower[i], upper[i]
        regular &= (least <= most) & (least < NO_BOUND) & (most > -NO_BOUND)
        has_huge |= (least <= -NO_BOUND) & (least > -np.inf) | (most >= NO_BOUND) & (most < np.inf)
    return regular, has_huge


@routine
def columns_vary(members: Members) -> bool:
    return len(members.col_lower) + len(members.col_upper) > 2


@routine
def rows_vary(members: Members) -> bool:
    return len(members.row_lower) + len(members.row_upper) > 2


@fixed_kernel
def list_regular(
    members: Members, queue: Integers, needs_vertex: NDArray[np.bool_]
) -> tuple[int, bool, bool]:
    """List the members with valid, uncrossed numbers, and mark those with long exact entries.

    Also say if any bound stands for none, and if any entry or cost may be noise.
    """
    is_tiny = False
    count, columns, rows, costs, matrix, has_huge = 0, True, True, True, True, False
    for number in range(len(queue)):
        lp = member(members, number)
        if number == 0 or columns_vary(members):
            columns, is_huge = _are_regular(lp.col_lower, lp.col_upper)
            has_huge |= is_huge
        if number == 0 or rows_vary(members):
            rows, is_huge = _are_regular(lp.row_lower, lp.row_upper)
            has_huge |= is_huge
        if number < len(members.c):
            costs, is_tiny = _are_finite(lp.c), is_tiny or has_tiny(lp.c)
        if number < len(members.A_values):
            matrix, is_tiny = _are_finite(lp.A.value), is_tiny or has_tiny(lp.A.value)
            needs_vertex[number] = has_long_exact_entries(lp.A.value)
        else:
            needs_vertex[number] = needs_vertex[0]
        queue[count] = number
        count += columns and rows and costs and matrix
    return count, has_huge, is_tiny
