"""Another shape for an array's memory. Numba's own ways to that need its allocator."""

from typing import Any

from numba.core import types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array


@intrinsic
def flattened(context: Any, rows: Any) -> Any:
    """A table in C's order, as a vector. Loops over that have known strides, and so vectorize."""
    if rows.layout != "C":
        return None
    vector = types.Array(rows.dtype, 1, "C")

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        table = context.make_array(rows)(context, builder, values[0])
        flat = context.make_array(vector)(context, builder)
        size = table.itemsize
        populate_array(flat, table.data, [table.nitems], [size], size, meminfo=None)
        return flat._getvalue()

    return vector(rows), emit
