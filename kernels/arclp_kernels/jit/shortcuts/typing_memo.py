"""Remember the signature and the implementation of each call that type inference has resolved.

Numba visits a function's calls until no type changes, and each time tries every template of the
callee anew: for `+`, those of arrays, dates and strings too.

Numba compiles a function such as `max` under its caller's flags (fastmath, the error model), and
lowers each call to the copy that was resolved last, by any function of the process. A caller that
skips the resolution must therefore ask for its own copy again: see `select_implementation`.
"""

from typing import Any

from numba.core import types

#: Both by the caller's fastmath flags, which alone differ among our functions, and by the call.
_signatures: dict[tuple[Any, ...], Any] = {}
_implementations: dict[tuple[Any, ...], Any] = {}


class RememberingContext:
    """Stands in for Numba's typing context, which serves the whole process."""

    def __init__(self, context: Any, flags: Any) -> None:
        self._context, self._fastmath = context, frozenset(flags.fastmath.flags)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        is_operator = not isinstance(function, types.Type)
        if keywords or not (is_operator or isinstance(function, types.Function)):
            return self._resolve(function, arguments, keywords)
        key = self._fastmath, function, *arguments
        if (signature := _signatures.get(key)) is None:
            signature = _signatures[key] = self._resolve(function, arguments, {})
        return signature

    def select_implementation(self, function: Any, signature: Any) -> None:
        """Have the next lowering of this call take the copy that was compiled for our flags."""
        if isinstance(function, types.Function):
            key = self._fastmath, function, *signature.args
            if (implementation := _implementations.get(key)) is not None:
                function._impl_keys[signature.args] = implementation  # type: ignore[attr-defined]

    def _resolve(self, function: Any, arguments: Any, keywords: Any) -> Any:
        signature = self._context.resolve_function_type(function, arguments, keywords)
        if isinstance(function, types.Function) and signature is not None:
            key = self._fastmath, function, *signature.args
            _implementations[key] = function.get_impl_key(signature)
        return signature
