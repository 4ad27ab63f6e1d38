"""Explicit SIMD for the dense blocks of a factor, which are too short for LLVM's own loops.

A chunk is several neighbouring floats of an array, or one element of an array of lane vectors.
Chunks may reach past the end of a block, so the arrays carry `PADDING` spare elements.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from arclp_kernels.jit.targets import compile_target
from arclp_kernels.jit.vector_type import Vector, broadcast, call_llvm

#: Elements. It has to cover the farthest overreach, and allows four chunks of eight floats.
PADDING = 32
#: The arguments of LLVM's prefetch: for reading, into the nearest cache, of data and not code.
_PREFETCH_ARGUMENTS = (0, 3, 1)


def _chunk_type(array: Any) -> Vector:
    return array.dtype if isinstance(array.dtype, Vector) else Vector(_length(array))


def _length(array: Any) -> int:
    return 1 if isinstance(array.dtype, Vector) else compile_target().floats_in_register


def _address(context: Any, builder: Any, array: Any, values: Any) -> Any:
    parts = context.make_array(array)(context, builder, values[0])
    if context.enable_boundscheck:
        last = builder.add(values[1], values[1].type(_length(array) - 1))
        cgutils.do_boundscheck(context, builder, last, parts.nitems)
    pointer_type = context.get_value_type(_chunk_type(array)).as_pointer()
    return builder.bitcast(builder.gep(parts.data, [values[1]]), pointer_type)


@intrinsic
def chunk_length(context: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return context.get_constant(types.intp, _length(array))

    return types.intp(array), emit


@intrinsic
def load(context: Any, array: Any, position: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, values), align=8)

    return _chunk_type(array)(array, types.intp), emit


@intrinsic
def store(context: Any, array: Any, position: Any, chunk: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, array, values), align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, _chunk_type(array)), emit


@intrinsic
def prefetch(context: Any, array: Any, position: Any) -> Any:
    """Ask for the cache line at `position`, which may lie outside the array."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        function_type = ir.FunctionType(ir.VoidType(), [address.type, *3 * [cgutils.int32_t]])
        function = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, _PREFETCH_ARGUMENTS)])
        return context.get_dummy_value()

    return types.void(array, types.intp), emit


@intrinsic
def leading(context: Any, array: Any, chunk: Any, count: Any) -> Any:
    """A chunk of `array` with zeros after its first `count` ≥ 1 elements."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        length = _length(array)
        if length == 1:
            return values[1]
        places = ir.VectorType(values[2].type, length)(list(range(length)))
        inside = builder.icmp_signed("<", places, broadcast(builder, values[2], length))
        return builder.select(inside, values[1], values[1].type(None))

    return _chunk_type(array)(array, _chunk_type(array), types.intp), emit


@intrinsic
def total(context: Any, array: Any, chunk: Any) -> Any:
    """The sum of the elements in a chunk of `array`."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        if _length(array) == 1:
            return values[1]
        double = ir.DoubleType()
        arguments = [double(-0.0), values[1]]
        return call_llvm(builder, "vector.reduce.fadd", arguments, double, ("reassoc",))

    return array.dtype(array, _chunk_type(array)), emit
