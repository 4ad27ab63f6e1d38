"""Operations on single numbers that Python has no name for, and a processor does in a step or two.

A float64 has 52 bits of fraction, and above them 11 bits of exponent, to which 1023 is added.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from arclp_kernels.jit.vector_type import call_llvm


@intrinsic
def lowest_bit(context: Any, word: Any) -> Any:
    """The place of the lowest set bit in a word that is not zero."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.true_bit)

    return types.int64(types.int64), emit


@intrinsic
def highest_bit(context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.sub(values[0].type(63), builder.ctlz(values[0], cgutils.true_bit))

    return types.int64(types.int64), emit


@intrinsic
def count_bits(context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return types.int64(types.int64), emit


@intrinsic
def exponent(context: Any, value: Any) -> Any:
    """⌊log₂ |value|⌋; -1023 for zero and 1024 for infinity."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        word = ir.IntType(64)
        biased = builder.lshr(builder.bitcast(values[0], word), word(52))
        return builder.sub(builder.and_(biased, word(0x7FF)), word(1023))

    return types.int64(types.float64), emit


@intrinsic
def power_of_two(context: Any, power: Any) -> Any:
    """For powers from -1022 to 1023."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        word = ir.IntType(64)
        bits = builder.shl(builder.add(values[0], word(1023)), word(52))
        return builder.bitcast(bits, ir.DoubleType())

    return types.float64(types.int64), emit


@intrinsic
def fused_multiply_add(context: Any, left: Any, right: Any, addend: Any) -> Any:
    """left · right + addend, rounded once."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return call_llvm(builder, "fma", list(values))

    return types.float64(types.float64, types.float64, types.float64), emit
