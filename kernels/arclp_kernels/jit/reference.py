"""A named tuple behind a pointer, for the calls that only pass it on, and for `handle`.

Numba spreads a named tuple over seven arguments for each of its arrays, and most of the time that
compiles such a call goes into those. A reference is one argument, and has the tuple's fields.
"""

from typing import Any

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"Reference({target})")


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(
            manager, reference, manager[reference.target].get_value_type().as_pointer()
        )


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        fields = reference.target.fields
        return reference.target[fields.index(name)] if name in fields else None


@lower_getattr_generic(Reference)
def _get_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    return builder.load(
        cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    )


@intrinsic
def by_reference(context: Any, value: Any) -> Any:
    """Valid until the calling function returns."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    return Reference(value)(value), emit


@intrinsic
def by_value(context: Any, value: Any) -> Any:
    """For a dense routine, which vectorizes only if its arrays are arguments."""
    is_reference = isinstance(value, Reference)

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.load(values[0]) if is_reference else values[0]

    return (value.target if is_reference else value)(value), emit
