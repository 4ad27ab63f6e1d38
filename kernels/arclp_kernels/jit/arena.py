"""Memory for the kernels that set a solve up. One call of theirs makes dozens of arrays.

Made one by one in Python, those would take most of the time of a small solve. The memory is still
NumPy's, in a few blocks, so an exception leaks nothing.
"""

from typing import Any, ClassVar

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import UniTuple
from numba.core.types.misc import CPointer
from numba.extending import NativeValue, intrinsic, models, register_model, unbox
from numba.np.arrayobj import populate_array

from arclp_kernels.arrays import Bytes
from arclp_kernels.jit import routine, sparse_routine

#: Bytes. Each array starts on a line of its own, which suits the widest SIMD loads.
_CACHE_LINE = 64
#: Bytes of a block that several arrays share. The least is cheap enough for a tiny solve. Above
#: the largest, glibc maps fresh pages for each request, so sharing would save no page faults.
_LEAST_BLOCK, _LARGEST_BLOCK = 2**14, 2**25
#: In a kernel, an arena is four words that last for one call: the Python object, the start and the
#: end of the free bytes in the present block, and the size of the next block.
_OWNER, _NEXT, _END, _BLOCK_SIZE = range(4)


class _ArenaType(types.Type):
    pass


class Arena:
    """The arrays that kernels take from it live as long as it does."""

    __slots__ = ("blocks",)
    _numba_type_: ClassVar[Any] = _ArenaType("Arena")

    def __init__(self) -> None:
        self.blocks: list[Bytes] = []

    def add_block(self, size: int, is_zeroed: int) -> Bytes:
        self.blocks.append(block := (np.zeros if is_zeroed else np.empty)(size, np.uint8))
        return block


@register_model(_ArenaType)
class _ArenaModel(models.PrimitiveModel):
    def __init__(self, manager: Any, arena: _ArenaType) -> None:
        super().__init__(manager, arena, ir.IntType(64).as_pointer())


@unbox(_ArenaType)
def _unbox(arena: _ArenaType, owner: Any, unboxing: Any) -> Any:
    builder, word = unboxing.builder, ir.IntType(64)
    words = [builder.ptrtoint(owner, word), word(0), word(0), word(_LEAST_BLOCK)]
    pointer = cgutils.alloca_once_value(builder, cgutils.pack_array(builder, words))
    return NativeValue(builder.bitcast(pointer, word.as_pointer()))


@intrinsic
def _words(context: Any, arena: Any) -> Any:
    return CPointer(types.int64)(arena), lambda context, builder, call, values: values[0]


@intrinsic
def _add_block(context: Any, owner: Any, size: Any, is_zeroed: Any) -> Any:
    """Call `Arena.add_block`, and return the block's address."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        python = context.get_python_api(builder)
        gil, parts = python.gil_ensure(), context.make_array(types.uint8[::1])(context, builder)
        numbers = [python.long_from_longlong(each) for each in values[1:]]
        block = python.call_method(builder.inttoptr(values[0], python.pyobj), "add_block", numbers)
        with builder.if_then(cgutils.is_not_null(builder, block)):
            python.numba_array_adaptor(block, builder.bitcast(parts._getpointer(), python.voidptr))
        for each in (block, *numbers):
            python.decref(each)
        python.gil_release(gil)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, block)):
            context.call_conv.return_exc(builder)
        return builder.ptrtoint(parts.data, cgutils.intp_t)

    return types.intp(types.int64, types.int64, types.int64), emit


@intrinsic
def _clear(context: Any, address: Any, size: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        cgutils.memset(builder, builder.inttoptr(values[0], cgutils.voidptr_t), values[1], 0)
        return context.get_dummy_value()

    return types.void(types.intp, types.intp), emit


@routine
def expect(arena: Arena, size: int) -> None:
    """About this many bytes will be taken. One block for them all has the fewest page faults."""
    _words(arena)[_BLOCK_SIZE] = min(_LEAST_BLOCK + size, _LARGEST_BLOCK)


@sparse_routine
def _take(arena: Arena, size: int, is_zeroed: bool) -> int:
    """The address of `size` bytes, at the start of a cache line."""
    words, size = _words(arena), (size + _CACHE_LINE) & -_CACHE_LINE
    if words[_NEXT] + size > words[_END]:
        has_own_block, block = size > words[_BLOCK_SIZE], max(size, words[_BLOCK_SIZE])
        start = _add_block(words[_OWNER], block + _CACHE_LINE, has_own_block and is_zeroed)
        start = (start + _CACHE_LINE) & -_CACHE_LINE
        if has_own_block:
            return start
        words[_NEXT], words[_END] = start, start + block
    words[_NEXT] += size
    _clear(words[_NEXT] - size, size * is_zeroed)
    return words[_NEXT] - size


def taker(context: Any, is_zeroed: bool = False) -> Any:
    """Call this while typing an intrinsic. The function that it returns emits an allocation."""
    function = context.resolve_value_type(_take)
    call = function.get_call_type(context, (Arena._numba_type_, types.intp, types.boolean), {})
    flag = cgutils.true_bit if is_zeroed else cgutils.false_bit
    return lambda context, builder, arena, size: context.get_function(function, call)(
        builder, [arena, size, flag]
    )


def _new_array(context: Any, arena: Any, shape: Any, dtype: Any, is_zeroed: bool) -> Any:
    element = dtype.dtype if isinstance(dtype, types.DType) else dtype.instance_type
    is_flat, take = isinstance(shape, types.Integer), taker(context, is_zeroed)
    array = types.Array(element, 1 if is_flat else len(shape), "C")

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        lengths = [values[1]] if is_flat else cgutils.unpack_tuple(builder, values[1])
        sizes = [cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(element)))]
        for length in reversed(lengths):
            sizes.insert(0, builder.mul(sizes[0], length))
        parts = context.make_array(array)(context, builder)
        data = builder.inttoptr(take(context, builder, values[0], sizes[0]), parts.data.type)
        populate_array(parts, data, lengths, sizes[1:], sizes[-1], meminfo=None)
        return parts._getvalue()

    shape = types.intp if is_flat else UniTuple(types.intp, array.ndim)
    return array(arena, shape, dtype), emit


@intrinsic
def empty(context: Any, arena: Any, shape: Any, dtype: Any) -> Any:
    return _new_array(context, arena, shape, dtype, False)


@intrinsic
def zeros(context: Any, arena: Any, shape: Any, dtype: Any) -> Any:
    return _new_array(context, arena, shape, dtype, True)
