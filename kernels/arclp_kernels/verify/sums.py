"""Sums that know their rounding: products with A come with the sum of their absolute terms.

The error of a sum is proportional to those terms, so they are the yardstick for every residual.
Where that is too coarse, a sum is kept in *twice the precision*, as a pair high + low whose second
part collects the exact error of each operation (Ogita, Rump and Oishi, "Accurate sum and dot
product", SIAM J. Sci. Comput. 26, 2005).
"""

import numpy as np

from arclp_kernels.arrays import FloatRows, Floats, LinearProgram, Real
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.jit.bits import fused_multiply_add
from arclp_kernels.jit.real import larger

#: Of the terms of a sum. A residual below this is the rounding of the sum itself.
SUM_ROUNDING = 4e-15
#: The verifier's scratch has this many pairs of floats for each row. `row_sums` fills the first,
#: which a verdict leaves as it is. An optimum needs one for each column and entry too.
PAIRS_PER_ROW = 4


def new_sums(rows: int, columns: int = 0, entries: int = 0) -> FloatRows:
    """The scratch that the verifier's routines take as `sums`. Most of it is seldom touched."""
    return np.empty((PAIRS_PER_ROW * rows + columns + entries, 2))


def sums_for(lp: LinearProgram) -> FloatRows:
    return new_sums(len(lp.row_lower), len(lp.c), len(lp.A.index))


@routine
def count_pairs(lp: LinearProgram) -> int:
    """The length of `sums_for`, for a kernel that makes its own."""
    return PAIRS_PER_ROW * len(lp.row_lower) + len(lp.c) + len(lp.A.index)


@routine
def subtract_product(high: float, low: float, left: float, right: float) -> tuple[float, float]:
    """Subtract left · right from a sum in twice the precision, high + low."""
    product = left * right
    difference = high - product
    taken = high - difference
    lost = (high - (difference + taken)) + (taken - product)
    return difference, low + (lost - fused_multiply_add(left, right, -product))


@sparse_routine
def row_sums(lp: LinearProgram, x: Floats, sums: Floats) -> None:
    """Put Ax and |A||x| into the first pair of each row."""
    for i in range(len(lp.row_lower)):
        sums[i, 0] = sums[i, 1] = 0.0
    for j in range(len(x)):
        if x[j] == 0.0:
            continue
        for k in range(lp.A.start[j], lp.A.start[j + 1]):
            term = lp.A.value[k] * x[j]
            sums[lp.A.index[k], 0] += term
            sums[lp.A.index[k], 1] += abs(term)


@routine
def column_sums(lp: LinearProgram, y: Floats, j: int) -> tuple[float, float]:
    product = size = 0.0
    for k in range(lp.A.start[j], lp.A.start[j + 1]):
        term = lp.A.value[k] * y[lp.A.index[k]]
        product, size = product + term, size + abs(term)
    return product, size


@dense_routine
def largest_size(values: Floats) -> Real:
    largest = 0.0
    for k in range(len(values)):
        largest = larger(largest, abs(values[k]))
    return largest
