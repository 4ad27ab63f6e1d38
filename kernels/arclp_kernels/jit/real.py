"""Branch-free operations on a `Real`: a float, or a vector with one float for each problem.

The lanes of a vector cannot take different branches. Code that serves single solves and batches
alike therefore uses these in the place of `if`, `max`, `min` and `sqrt`.
"""

from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from arclp_kernels.jit.vector_type import Mask, Vector, call_llvm

# LLVM vectorizes a running maximum only if it may disregard NaN. Sums still carry a NaN along,
# and the iteration looks for it there.
_IGNORE_NAN = ("nnan", "nsz")


def _widest(*operands: Any) -> Any:
    widths = [each.width for each in operands if isinstance(each, Vector | Mask)]
    return Vector(widths[0]) if widths else types.float64


def _elementwise(name: str, *operands: Any, flags: Any = ()) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return call_llvm(builder, name, list(values), flags=flags)

    real = _widest(*operands)
    return real(*[real] * len(operands)), emit


@intrinsic
def larger(context: Any, left: Any, right: Any) -> Any:
    return _elementwise("maxnum", left, right, flags=_IGNORE_NAN)


@intrinsic
def smaller(context: Any, left: Any, right: Any) -> Any:
    return _elementwise("minnum", left, right, flags=_IGNORE_NAN)


@intrinsic
def root(context: Any, value: Any) -> Any:
    return _elementwise("sqrt", value)


@intrinsic
def where(context: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.select(*values)

    real = _widest(condition, if_true, if_false)
    return real(condition, real, real), emit


@intrinsic
def anywhere(context: Any, condition: Any) -> Any:
    """Whether `condition` holds in at least one lane."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        if isinstance(condition, Mask):
            return call_llvm(builder, "vector.reduce.or", list(values), ir.IntType(1))
        return values[0]

    return types.boolean(condition), emit
