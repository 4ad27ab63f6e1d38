"""Atomic operations, by which the threads of a `team` signal to each other.

Each works on `words[place]`, where `words` is an array of 64-bit integers in a `struct.Struct`.
Acquire and release mean what they do in C11.
"""

from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import intrinsic


def _address(builder: Any, values: Any) -> Any:
    return builder.gep(builder.extract_value(values[0], 0), [values[1]])


@intrinsic
def load_acquire(context: Any, words: Any, place: Any) -> Any:
    """Whatever was written before this value was released can be read after it."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.load_atomic(_address(builder, values), "acquire", 8)

    return types.int64(words, types.intp), emit


@intrinsic
def store_release(context: Any, words: Any, place: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        builder.store_atomic(values[2], _address(builder, values), "release", 8)
        return context.get_dummy_value()

    return types.void(words, types.intp, types.int64), emit


@intrinsic
def increment(context: Any, words: Any, place: Any) -> Any:
    """Return the value before."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.atomic_rmw("add", _address(builder, values), cgutils.intp_t(1), "acq_rel")

    return types.int64(words, types.intp), emit


@intrinsic
def replace_if(context: Any, words: Any, place: Any, expected: Any, value: Any) -> Any:
    """Return whether the word was as expected, and so has been replaced."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        pair = builder.cmpxchg(_address(builder, values), *values[2:], "acq_rel", "acquire")
        return builder.extract_value(pair, 1)

    return types.boolean(words, types.intp, types.int64, types.int64), emit


@intrinsic
def pause(context: Any) -> Any:
    """Tell an x86 core that this loop only waits."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        if binding.get_process_triple().startswith("x86_64"):
            nothing = ir.FunctionType(ir.VoidType(), [])
            hint = cgutils.get_or_insert_function(builder.module, nothing, "llvm.x86.sse2.pause")
            builder.call(hint, [])
        return context.get_dummy_value()

    return types.void(), emit
