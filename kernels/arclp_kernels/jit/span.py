"""The Numba type of an array in a `struct.Struct`: a pointer and a length, as in C.

It has `len`, and reads and writes by one integer index, which does not count from the end.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.misc import CPointer
from numba.extending import lower_builtin, models, register_model, type_callable


class Span(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        # All integers are read as one type, or a routine would compile once for each.
        self.item = types.int64 if isinstance(dtype, types.Integer) else dtype
        super().__init__(name=f"Span({dtype})")


@register_model(Span)
class _SpanModel(models.StructModel):
    def __init__(self, manager: Any, span: Span) -> None:
        members = [("data", CPointer(span.dtype)), ("length", types.intp)]
        super().__init__(manager, span, members)


def make_span(context: Any, builder: Any, span: Span, data: Any, length: Any) -> Any:
    blank = ir.Constant(context.get_value_type(span), ir.Undefined)
    return builder.insert_value(builder.insert_value(blank, data, 0), length, 1)


def _address(context: Any, builder: Any, span: Any, index: Any) -> Any:
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, builder.extract_value(span, 1))
    return builder.gep(builder.extract_value(span, 0), [index], inbounds=True)


def _is_indexed(span: Any, index: Any) -> bool:
    return isinstance(span, Span) and isinstance(index, types.Integer)


@type_callable(operator.getitem)
def _type_get_item(context: Any) -> Any:
    return lambda span, index: span.item(span, types.intp) if _is_indexed(span, index) else None


@type_callable(operator.setitem)
def _type_set_item(context: Any) -> Any:
    return lambda span, index, item: (
        types.none(span, types.intp, span.item) if _is_indexed(span, index) else None
    )


@type_callable(len)
def _type_length(context: Any) -> Any:
    return lambda span: types.intp if isinstance(span, Span) else None


@lower_builtin(operator.getitem, Span, types.Integer)
def _get_item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    span = call.args[0]
    item = builder.load(_address(context, builder, *values))
    return context.cast(builder, item, span.dtype, span.item)


@lower_builtin(operator.setitem, Span, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    item = context.cast(builder, values[2], call.args[2], call.args[0].dtype)
    builder.store(item, _address(context, builder, *values[:2]))
    return context.get_dummy_value()


@lower_builtin(len, Span)
def _length(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)
