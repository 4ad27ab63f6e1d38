"""A Numba type for SIMD vectors of floats, with Python's arithmetic operators.

A routine written for floats compiles unchanged for arrays of these vectors, and then works on one
problem in each lane. A float stands for the same value in every lane.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.core.typeconv import Conversion
from numba.core.types.misc import VarArg
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable


class _Packed(types.Type):
    scalar_types: Any

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"{type(self).__name__}{width}")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, self.scalar_types) else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if isinstance(other, self.scalar_types) else None


class Vector(_Packed):
    scalar_types = (types.Float, types.Integer)


class Mask(_Packed):
    """The result of comparing vectors."""

    scalar_types = types.Boolean


@register_model(Vector)
@register_model(Mask)
class _PackedModel(models.PrimitiveModel):
    def __init__(self, manager: Any, packed: _Packed) -> None:
        element = ir.DoubleType() if isinstance(packed, Vector) else ir.IntType(1)
        super().__init__(manager, packed, ir.VectorType(element, packed.width))


def broadcast(builder: Any, value: Any, width: int) -> Any:
    blank = ir.Constant(ir.VectorType(value.type, width), ir.Undefined)
    first = builder.insert_element(blank, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(ir.IntType(32), width)(None))


@lower_cast(types.Float, Vector)
@lower_cast(types.Integer, Vector)
@lower_cast(types.Boolean, Mask)
def _fill_lanes(context: Any, builder: Any, scalar: Any, packed: _Packed, value: Any) -> Any:
    element = types.float64 if isinstance(packed, Vector) else types.boolean
    return broadcast(builder, context.cast(builder, value, scalar, element), packed.width)


def call_llvm(builder: Any, name: str, arguments: Any, result: Any = None, flags: Any = ()) -> Any:
    """Call an LLVM intrinsic that is overloaded on the type of its last argument."""
    last = arguments[-1].type
    is_vector = isinstance(last, ir.VectorType)
    suffix = f"v{last.count}{last.element.intrinsic_name}" if is_vector else last.intrinsic_name
    full_name = f"llvm.{name}.{suffix}"
    function = builder.module.globals.get(full_name)
    if function is None:
        function_type = ir.FunctionType(result or last, [value.type for value in arguments])
        function = ir.Function(builder.module, function_type, full_name)
    return builder.call(function, arguments, fastmath=flags)


def _define(name: Any, operand: type, result: type, emit: Callable[..., Any]) -> None:
    """Give an operator its types and its code. Scalars among its operands become vectors."""

    def signature(*arguments: Any) -> Any:
        packed = next((each for each in arguments if isinstance(each, operand)), None)
        if isinstance(packed, _Packed):
            return result(packed.width)(*[packed] * len(arguments))
        return None

    @type_callable(name)
    def typing(context: Any) -> Any:
        if name in (operator.neg, abs):
            return lambda value: signature(value)
        return lambda left, right: signature(left, right)

    @lower_builtin(name, VarArg(operand))
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return emit(builder, *values)


def _define_arithmetic(name: str, instruction: str) -> None:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        return getattr(builder, instruction)(left, right, flags=("contract",))

    _define(getattr(operator, name), Vector, Vector, emit)
    _define(getattr(operator, f"i{name}"), Vector, Vector, emit)


def _define_comparison(name: Any, symbol: str) -> None:
    _define(name, Vector, Mask, lambda builder, *pair: builder.fcmp_ordered(symbol, *pair))


_define_arithmetic("add", "fadd")
_define_arithmetic("sub", "fsub")
_define_arithmetic("mul", "fmul")
_define_arithmetic("truediv", "fdiv")
_define_comparison(operator.lt, "<")
_define_comparison(operator.le, "<=")
_define_comparison(operator.gt, ">")
_define_comparison(operator.ge, ">=")
_define(operator.neg, Vector, Vector, lambda builder, value: builder.fneg(value))
_define(abs, Vector, Vector, lambda builder, value: call_llvm(builder, "fabs", [value]))
_define(operator.and_, Mask, Mask, lambda builder, left, right: builder.and_(left, right))
_define(operator.or_, Mask, Mask, lambda builder, left, right: builder.or_(left, right))
