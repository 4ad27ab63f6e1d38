"""Arrays whose elements are SIMD vectors, so that a batch can solve several problems in lockstep.

A *lane* is one place in such a vector, and belongs to one problem. In memory the problem index is
the last, contiguous axis.
"""

from typing import Any

from numba.core import cgutils, types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from arclp_kernels.jit.vector_type import Vector

#: Eight floats fill one cache line, and one AVX-512 register or two of AVX2.
LANES = 8
#: The type of an element, for `jit.arena`.
LANE_FLOATS = Vector(LANES)


@intrinsic
def lane(context: Any, array: Any, number: Any) -> Any:
    """One problem's floats in a one-dimensional lane array, as a strided view.

    An array of plain floats counts as one lane.
    """
    width = array.dtype.width if isinstance(array.dtype, Vector) else 1
    strided = types.Array(types.float64, 1, "A")

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        view = context.make_array(strided)(context, builder)
        floats = builder.bitcast(source.data, view.data.type)
        populate_array(
            view,
            data=builder.gep(floats, [values[1]]),
            shape=source.shape,
            strides=[cgutils.intp_t(8 * width)],
            itemsize=cgutils.intp_t(8),
            meminfo=None,
        )
        return view._getvalue()

    return strided(array, types.intp), emit
