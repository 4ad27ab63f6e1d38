"""The problems of a batch, which share one sparsity pattern."""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import (
    NO_BASIS,
    Bytes,
    Floats,
    Indices,
    Integers,
    LinearProgram,
    SparseColumns,
)
from arclp_kernels.ipm.form import kind_of
from arclp_kernels.jit import kernel, routine
from arclp_kernels.verify.problem import NO_BOUND
from arclp_kernels.verify.solution import keeps_promise, settle_solution


class Members(NamedTuple):
    """Minimizations. Each table has a row for every member, or one row for all."""

    start: Indices
    index: Indices  # type: ignore[assignment]
    offset: Floats  # one value for every member
    A_values: Floats
    c: Floats
    row_lower: Floats
    row_upper: Floats
    col_lower: Floats
    col_upper: Floats


class Answers(NamedTuple):
    """A row for every member. `iterations` is set only for those that are verified optimal."""

    x: Floats
    y: Floats
    z: Floats
    objective: Floats
    iterations: Integers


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


@routine
def record_if_optimal(
    members: Members, number: int, tol: float, iterations: int, answers: Answers, sums: Floats
) -> bool:
    """Verify the x and y that stand in a member's row of `answers`."""
    x, y, z = answers.x[number], answers.y[number], answers.z[number]
    objective, primal, dual, gap = settle_solution(
        member(members, number), members.offset[number], NO_BASIS, x, y, z, sums
    )
    is_optimal = keeps_promise(primal, dual, gap, tol)
    answers.objective[number], answers.iterations[number] = objective, iterations * is_optimal
    return is_optimal


@routine
def _are_finite(values: Floats) -> bool:
    finite = True
    for i in range(len(values)):
        finite &= abs(values[i]) < np.inf
    return finite


@routine
def _classify_bounds(lower: Floats, upper: Floats, far: float, kind: Bytes) -> bool:
    regular = True
    for i in range(len(lower)):
        regular &= (lower[i] <= upper[i]) & (lower[i] < NO_BOUND) & (upper[i] > -NO_BOUND)
        lower[i] = -np.inf if lower[i] <= -NO_BOUND else lower[i]
        upper[i] = np.inf if upper[i] >= NO_BOUND else upper[i]
        kind[i] = kind_of(lower[i], upper[i], far)
    return regular


@kernel
def classify_members(members: Members, far: float, kinds: Bytes, regular: Bytes) -> None:
    """Mark the members with valid, uncrossed numbers, and make their huge bounds infinite.

    `kinds` gets the kind of each variable, in a row for every member or, if all bounds are shared,
    in one row.
    """
    bounds_are_regular = True
    for number in range(len(regular)):
        lp = member(members, number)
        if number < len(kinds):
            columns, rows = kinds[number][: len(lp.c)], kinds[number][len(lp.c) :]
            bounds_are_regular = _classify_bounds(lp.col_lower, lp.col_upper, far, columns)
            bounds_are_regular &= _classify_bounds(lp.row_lower, lp.row_upper, far, rows)
        regular[number] = bounds_are_regular and _are_finite(lp.c) and _are_finite(lp.A.value)
