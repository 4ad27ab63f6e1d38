"""The array types that kernels and driver share."""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
FloatRows = Annotated[Floats, 2]  # of two dimensions
Integers = NDArray[np.int32]
Longs = NDArray[np.int64]
Bytes = NDArray[np.uint8]
#: Where each column and then each row stands in a basis.
Statuses = NDArray[np.int8]
AT_LOWER, BASIC, AT_UPPER, AT_ZERO = range(4)
NO_BASIS: Statuses = np.zeros(0, np.int8)
#: Unsigned, so that an indirect access compiles without Numba's test for a negative index.
Indices = NDArray[np.uint32]
#: One element of a record array. In a kernel it is a pointer, and so cheap to pass.
Record = Any
Records = NDArray[Any]
#: A float, or one float for each problem of a block that runs in lockstep.
Real = Any

#: For arithmetic on `Indices`, where a difference would wrap around.
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
#: An index of this type spares its access Numba's test for a negative one.
u64: Callable[[Any], int] = np.uint64  # type: ignore[assignment]


class SparseColumns(NamedTuple):
    """Column j holds `value[k]` in row `index[k]`, for `start[j] <= k < start[j + 1]`."""

    start: Indices
    index: Indices  # type: ignore[assignment]
    value: Floats


class LinearProgram(NamedTuple):
    """min cᵀx subject to row_lower ≤ Ax ≤ row_upper and col_lower ≤ x ≤ col_upper.

    A missing bound is ±inf. No column of A names a row twice; its rows may be in any order.
    """

    c: Floats
    A: SparseColumns
    row_lower: Floats
    row_upper: Floats
    col_lower: Floats
    col_upper: Floats
