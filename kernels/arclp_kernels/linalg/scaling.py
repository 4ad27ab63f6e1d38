"""Geometric scaling by powers of two, which changes no digit.

Each pass divides every row, and then every column, by the geometric mean of its smallest and its
largest entry. The factors are rounded to the nearest power of two at the end. See Tomlin, "On
scaling linear programming problems", Math. Programming Study 4, 1975.
"""

import math

import numpy as np

from arclp_kernels.arrays import Floats, SparseColumns
from arclp_kernels.jit import fixed_kernel, routine, sparse_routine
from arclp_kernels.jit.real import larger, smaller

_EXPONENT_BITS = np.uint64(0x7FF << 52)
#: The largest factor, and one over the smallest, so that scaled data stay far from overflow.
_LIMIT = 2.0**100


@routine
def geometric_mean(least: float, most: float) -> float:
    return smaller(larger(math.sqrt(least * most), 1 / _LIMIT), _LIMIT) if most > 0 else 1.0


@routine
def nearest_power(size: float) -> float:
    """Clearing the mantissa rounds down, so √2 makes it round to the nearest power of two."""
    bits = np.float64(math.sqrt(2.0) * size).view(np.uint64)
    return np.uint64(bits & _EXPONENT_BITS).view(np.float64)


@sparse_routine
def scale_geometrically(A: SparseColumns, passes: int, scale: Floats, extremes: Floats) -> None:
    columns = len(A.start) - 1
    row_factor, row_least, row_most = scale[columns:], extremes[0], extremes[1]
    for v in range(len(scale)):
        scale[v] = 1.0
    for _ in range(passes):
        for i in range(len(row_factor)):
            row_least[i], row_most[i] = _LIMIT, 0.0
        for j in range(columns):
            for k in range(A.start[j], A.start[j + 1]):
                size, i = abs(A.value[k]) * scale[j], A.index[k]
                row_least[i] = smaller(row_least[i], size if size else _LIMIT)
                row_most[i] = larger(row_most[i], size)
        for i in range(len(row_factor)):
            row_factor[i] = 1.0 / geometric_mean(row_least[i], row_most[i])
        for j in range(columns):
            least, most = _LIMIT, 0.0
            for k in range(A.start[j], A.start[j + 1]):
                size = abs(A.value[k]) * row_factor[A.index[k]]
                least, most = smaller(least, size if size else _LIMIT), larger(most, size)
            scale[j] = 1.0 / geometric_mean(least, most)
    for v in range(len(scale)):
        scale[v] = nearest_power(scale[v] if v < columns else 1.0 / scale[v])


@fixed_kernel
def find_scale(A: SparseColumns, passes: int, scale: Floats, extremes: Floats) -> None:
    """Fill `scale` with the unit of each column's variable, then of each row's activity.

    `extremes` is scratch of shape (2, rows). No passes give no scaling.
    """
    scale_geometrically(A, passes, scale, extremes)
