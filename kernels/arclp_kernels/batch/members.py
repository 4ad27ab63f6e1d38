"""The problems of a batch, which share one sparsity pattern."""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import (
    Bytes,
    FloatRows,
    Floats,
    Indices,
    Integers,
    LinearProgram,
    SparseColumns,
    Statuses,
)
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.verify.problem import NO_BOUND
from arclp_kernels.verify.solution import FAINT, judge_solution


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


#: What is known of a member. The first three have passed verification.
IS_OPTIMAL, IS_INFEASIBLE, IS_UNBOUNDED, UNSOLVED, SEEMS_WITHOUT_OPTIMUM = range(5)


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
def record_if_optimal(
    members: Members,
    number: int,
    tol: float,
    basis: Statuses,
    answers: Answers,
    sums: Floats,
) -> bool:
    """Verify the solution in a member's row of `answers`. One with doubts is left unsolved."""
    lp, offset, ceiling = member(members, number), members.offset[number], answers.ceiling[number]
    x, y, z = answers.x[number], answers.y[number], answers.z[number]
    keeps_promise, doubts, objective, _, _, own_ceiling = judge_solution(
        lp, offset, tol, ceiling, FAINT, basis, x, y, z, sums
    )
    is_optimal = keeps_promise and doubts == 0
    answers.objective[number] = objective
    answers.outcome[number] = IS_OPTIMAL if is_optimal else UNSOLVED
    if not is_optimal and own_ceiling < ceiling:
        answers.ceiling[number] = own_ceiling
    return is_optimal


@kernel
def record_optimal(
    members: Members, queue: Integers, tol: float, basis: Statuses, answers: Answers, sums: Floats
) -> None:
    for number in queue:
        record_if_optimal(members, number, tol, basis, answers, sums)


@routine
def _are_finite(values: Floats) -> bool:
    finite = True
    for i in range(len(values)):
        finite &= abs(values[i]) < np.inf
    return finite


@routine
def _are_regular(lower: Floats, upper: Floats) -> bool:
    regular = True
    for i in range(len(lower)):
        regular &= (lower[i] <= upper[i]) & (lower[i] < NO_BOUND) & (upper[i] > -NO_BOUND)
        lower[i] = -np.inf if lower[i] <= -NO_BOUND else lower[i]
        upper[i] = np.inf if upper[i] >= NO_BOUND else upper[i]
    return regular


@routine
def columns_vary(members: Members) -> bool:
    return len(members.col_lower) + len(members.col_upper) > 2


@routine
def rows_vary(members: Members) -> bool:
    return len(members.row_lower) + len(members.row_upper) > 2


@kernel
def list_regular(members: Members, queue: Integers) -> int:
    """List the members with valid, uncrossed numbers, and make their huge bounds infinite."""
    count, columns, rows, costs, matrix = 0, True, True, True, True
    for number in range(len(queue)):
        lp = member(members, number)
        if number == 0 or columns_vary(members):
            columns = _are_regular(lp.col_lower, lp.col_upper)
        if number == 0 or rows_vary(members):
            rows = _are_regular(lp.row_lower, lp.row_upper)
        if number < len(members.c):
            costs = _are_finite(lp.c)
        if number < len(members.A_values):
            matrix = _are_finite(lp.A.value)
        queue[count] = number
        count += columns and rows and costs and matrix
    return count
