"""Remember the signature of each call that type inference has resolved.

Numba visits a function's calls until no type changes, and each time tries every template of the
callee anew: for `+`, those of arrays, dates and strings too.
"""

from typing import Any

from numba.core import types

_signatures: dict[tuple[Any, ...], Any] = {}


def call_type(context: Any, function: Any, arguments: Any) -> Any:
    key = function, *arguments
    if (signature := _signatures.get(key)) is None:
        signature = _signatures[key] = context.resolve_function_type(function, arguments, {})
    return signature


class RememberingContext:
    """Stands in for Numba's typing context, which serves the whole process."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        is_operator = not isinstance(function, types.Type)
        if keywords or not (is_operator or isinstance(function, types.Function)):
            return self._context.resolve_function_type(function, arguments, keywords)
        return call_type(self._context, function, arguments)
