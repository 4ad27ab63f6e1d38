"""Arrays whose elements are vectors, with one lane for each problem of a block.

In memory the problem index is the last, contiguous axis.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, types
from numba.core.types.containers import BaseTuple
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from arclp_kernels.jit.vector_type import Vector

LANES = 8
_ELEMENT = np.dtype((np.void, 8 * LANES))
_CACHE_LINE = 64


def lane_zeros(shape: int | tuple[int, ...]) -> Any:
    dimensions = shape if isinstance(shape, tuple) else (shape,)
    size = math.prod(dimensions) * _ELEMENT.itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    skipped = -memory.ctypes.data % _CACHE_LINE
    return memory[skipped : skipped + size].view(_ELEMENT).reshape(dimensions)


def compiled_for(kernel: Any, *arguments: Any) -> Callable[..., Any]:
    """`kernel`, for arguments of exactly these types. Numba cannot tell a lane array by itself."""
    return kernel.compile(tuple(map(_type_of, arguments)))


def _type_of(value: Any) -> Any:
    if isinstance(value, tuple):
        return BaseTuple.from_types([_type_of(each) for each in value], type(value))
    if isinstance(value, np.ndarray) and value.dtype == _ELEMENT:
        return types.Array(Vector(LANES), value.ndim, "C", aligned=False)
    return numba.typeof(value)


@intrinsic
def lane(context: Any, array: Any, number: Any) -> Any:
    """One problem's floats in a one-dimensional lane array, as a strided view."""
    strided = types.Array(types.float64, 1, "A")

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        view = context.make_array(strided)(context, builder)
        floats = builder.bitcast(source.data, view.data.type)
        populate_array(
            view,
            data=builder.gep(floats, [values[1]]),
            shape=source.shape,
            strides=[cgutils.intp_t(_ELEMENT.itemsize)],
            itemsize=cgutils.intp_t(8),
            meminfo=None,
        )
        return view._getvalue()

    return strided(array, types.intp), emit
