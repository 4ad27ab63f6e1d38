"""A small dense problem in SciPy's form, from the caller's arrays to a verified answer in one call.

    check, pack and drop noise → scale → start → simplex → verify → residuals and marginals

At this size the pivots take a few microseconds, and each step in Python as long. So there is no
presolve, and all arrays are reused from call to call. The simplex methods and the verifier are
those of any solve. Whatever is unusual in the data, or doubtful in the answer, is DECLINED, and the
caller then makes an ordinary solve, which also words the errors.
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import (
    FloatRows,
    Floats,
    Indices,
    LinearProgram,
    Records,
    SparseColumns,
    Statuses,
    signed,
)
from arclp_kernels.batch.certificates import certify_unbounded
from arclp_kernels.jit import fixed_kernel, routine, sparse_routine
from arclp_kernels.jit.struct import Struct, Table
from arclp_kernels.linalg.scaling import scale_geometrically
from arclp_kernels.linalg.vectors import fill
from arclp_kernels.simplex.optimize import run_rounds
from arclp_kernels.simplex.singleton_rows import count_entries, start_on_singletons
from arclp_kernels.simplex.state import (
    FAILED,
    INFEASIBLE,
    OPTIMAL,
    UNBOUNDED,
    Simplex,
    open_simplex,
)
from arclp_kernels.simplex.transfer import (
    TOLERANCE,
    begin_solve,
    load_basis,
    load_bounds,
    load_costs,
    load_matrix,
    load_shape,
    unload_solution,
)
from arclp_kernels.simplex.verified import judge_vertex
from arclp_kernels.verify.causes import weigh_dual_ray
from arclp_kernels.verify.noise import has_tiny, zero_noise
from arclp_kernels.verify.problem import NO_BOUND
from arclp_kernels.verify.rays import DECISIVE, judge_dual_ray
from arclp_kernels.verify.solution import cost_unit
from arclp_kernels.verify.sums import largest_size

#: The outcome beside OPTIMAL, INFEASIBLE and UNBOUNDED.
DECLINED = FAILED
#: The terms of the noise may add up to this share of the tolerance: the verifier's margin.
_HARMLESS_NOISE = 0.1


class ReusedSimplex(Struct):
    """The simplex's arrays, for one problem after another that fit into them."""

    simplex: Simplex

    def zeroed_part(self) -> Floats:
        """All that must be zero before a problem is loaded. It comes first in the block."""
        block, base = self._blocks["one"]
        spans = [
            (address - base, address - base + length * field.dtype.itemsize)
            for field, (address, length) in zip(self._fields, self.table.tolist(), strict=True)
            if field.is_zeroed
        ]
        first, end = min(spans)[0], max(spans)[1]
        return np.ndarray(-((first - end) // 8), np.float64, block, first)


class Scratch(NamedTuple):
    """Arrays that are long enough for the problem. Nothing in them outlasts a call but `causes`."""

    zeroed: Floats  # `ReusedSimplex.zeroed_part`
    start: Indices
    index: Indices  # type: ignore[assignment]
    value: Floats
    lower: Floats  # these three have the columns, and then the rows
    upper: Floats
    scale: Floats
    extremes: FloatRows
    sums: FloatRows
    basis: Statuses
    causes: Records  # of a ray


@routine
def _pack_column(A: FloatRows, j: int, first_row: int, end: int, scratch: Scratch) -> int:
    """Append the nonzeros of a column to the `end` entries so far. Return the new count."""
    for i in range(len(A)):
        scratch.index[end], scratch.value[end] = first_row + i, A[i, j]
        end += A[i, j] != 0.0
    return end


@sparse_routine
def _pack_matrix(A_ub: FloatRows, A_eq: FloatRows, c: Floats, scratch: Scratch) -> bool:
    """Return whether all entries and costs are finite."""
    end, are_finite = 0, True
    for j in range(len(c)):
        scratch.start[j] = end
        end = _pack_column(A_eq, j, len(A_ub), _pack_column(A_ub, j, 0, end, scratch), scratch)
        are_finite &= abs(c[j]) < np.inf
    scratch.start[len(c)] = end
    for k in range(end):
        are_finite &= abs(scratch.value[k]) < np.inf
    return are_finite


@routine
def _packed(scratch: Scratch, columns: int) -> SparseColumns:
    end = scratch.start[columns]
    return SparseColumns(scratch.start[: columns + 1], scratch.index[:end], scratch.value[:end])


@sparse_routine
def _drop_zeros(A: SparseColumns) -> None:
    first = end = 0
    for j in range(1, len(A.start)):
        for k in range(first, A.start[j]):
            A.index[end], A.value[end] = A.index[k], A.value[k]
            end += A.value[k] != 0.0
        first, A.start[j] = signed(A.start[j]), end


@sparse_routine
def _pack_bounds(pairs: Floats, b_ub: Floats, b_eq: Floats, lower: Floats, upper: Floats) -> bool:
    """Return whether some value can meet each bound, and no side counts as infinite."""
    columns, are_usual = len(lower) - len(b_ub) - len(b_eq), True
    for j in range(columns):
        least, most = pairs[2 * j % len(pairs)], pairs[(2 * j + 1) % len(pairs)]
        # None has become NaN, and so fails these comparisons too.
        lower[j] = least if least > -NO_BOUND else -np.inf
        upper[j] = most if most < NO_BOUND else np.inf
        are_usual &= (lower[j] < NO_BOUND) & (upper[j] > -NO_BOUND) & (lower[j] <= upper[j])
    for i in range(len(b_ub) + len(b_eq)):
        side = b_ub[i] if i < len(b_ub) else b_eq[i - len(b_ub)]
        lower[columns + i], upper[columns + i] = -np.inf if i < len(b_ub) else side, side
        are_usual &= abs(side) < NO_BOUND
    return are_usual


@sparse_routine
def _proves_infeasible(
    lp: LinearProgram, x: Floats, y: Floats, z: Floats, is_exact: bool, causes: Records
) -> bool:
    """It takes a decisive ray: a lesser conflict may be rounding, which presolve would forgive."""
    if judge_dual_ray(lp, y, x, is_exact, x[:0]) < DECISIVE:
        return False
    weigh_dual_ray(lp, y, z, causes)
    return True


@sparse_routine
def _add_scipy_fields(lp: LinearProgram, answer: Floats) -> None:
    """The reduced costs stand in the place of the lower marginals, and Ax in that of the slacks."""
    n = len(lp.c)
    for j in range(n):
        x, z, lower, upper = answer[j], answer[3 * n + j], lp.col_lower[j], lp.col_upper[j]
        answer[n + j], answer[2 * n + j] = x - lower, upper - x
        answer[3 * n + j] = z if z > 0.0 and lower > -np.inf else 0.0
        answer[4 * n + j] = z if z < 0.0 and upper < np.inf else 0.0
    for i in range(len(lp.row_upper)):
        answer[5 * n + i] = lp.row_upper[i] - answer[5 * n + i]


@fixed_kernel
def solve_dense(
    table: Table,
    scratch: Scratch,
    c: Floats,
    A_ub: FloatRows,
    b_ub: Floats,
    A_eq: FloatRows,
    b_eq: Floats,
    pairs: Floats,
    tol: float,
    scaling_passes: int,
    most_work: int,
    answer: Floats,
) -> tuple[int, int, float]:
    """Return the outcome, the pivots and the objective. The shapes must be known to fit.

    c: its noise is set to zero.
    pairs: a lower and an upper bound in turn, for all variables or for each.
    answer: at an optimum, five vectors of the columns and then two of the rows. They are x, its
        distances from the lower and the upper bounds, the marginals of those bounds, the rows'
        slacks, and their duals.
    """
    s, n, m = open_simplex(table), len(c), len(b_ub) + len(b_eq)
    lower, upper, scale = scratch.lower[: n + m], scratch.upper[: n + m], scratch.scale[: n + m]
    if not (_pack_matrix(A_ub, A_eq, c, scratch) and _pack_bounds(pairs, b_ub, b_eq, lower, upper)):
        return DECLINED, 0, np.nan
    A, dropped = _packed(scratch, n), 0.0
    if has_tiny(A.value) or has_tiny(c):
        dropped = zero_noise(A, c, m, scratch.sums)
        _drop_zeros(A)
        A = _packed(scratch, n)
    lp = LinearProgram(c, A, lower[n:], upper[n:], lower[:n], upper[:n])

    fill(scratch.zeroed, 0.0)  # so that no answer depends on the calls before it
    scale_geometrically(A, scaling_passes, scale, scratch.extremes)
    for j in range(n + m):
        s.scale[j] = scale[j]
    load_shape(s, lp)
    load_matrix(s, lp)
    load_costs(s, c)
    begin_solve(s, TOLERANCE, load_bounds(s, lp))
    basis, sums, causes = scratch.basis[: n + m], scratch.sums, scratch.causes
    x, z = answer[:n], answer[3 * n : 4 * n]
    activities, y = answer[5 * n : 5 * n + m], answer[5 * n + m :]
    has_singletons = count_entries(lp, activities)
    if has_singletons and start_on_singletons(lp, activities, basis, y):
        fill(x, 0.0)
        if _proves_infeasible(lp, x, y, z, False, causes):
            return INFEASIBLE, 0, np.nan
    load_basis(s, basis[: (n + m) * has_singletons])
    s.head.pause_at_steps = s.head.pause_at_work = most_work  # each step counts as work too
    outcome = run_rounds(s)

    objective, is_proven = np.nan, False
    if outcome == OPTIMAL:
        objective = judge_vertex(s, lp, 0.0, tol, basis, x, y, z, activities, sums)
        is_proven = objective == objective
        _add_scipy_fields(lp, answer)
    elif outcome == INFEASIBLE:
        unload_solution(s, x, y, z, basis)
        for i in range(m):
            y[i] = s.ray[i] / scale[n + i]
        is_proven = _proves_infeasible(lp, x, y, z, s.head.has_exact_ray, causes)
    elif outcome == UNBOUNDED:
        unload_solution(s, x, y, z, basis)
        is_proven = certify_unbounded(s, lp, x, y, z, causes, sums)
    if dropped > 0.0:
        largest = max(largest_size(x), largest_size(y))
        is_proven &= dropped * largest <= _HARMLESS_NOISE * tol * cost_unit(c)
    return outcome if is_proven else DECLINED, s.head.pivots, objective + 0.0
