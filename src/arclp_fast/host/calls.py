"""The public calls that are under way, for whatever must begin and end with them."""

import contextvars
import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


class Calls:
    """Those of one kind, in all threads."""

    def __init__(self) -> None:
        self.under_way: list[None] = []  # a count that threads can change without a lock
        #: Called as the last one ends. `compiling/ahead` stops its processes there.
        self.after_last: Callable[[], None] | None = None


CALLS = {"solve": Calls(), "batch": Calls()}


def entry_point(kind: str) -> Callable[[Function], Function]:
    """Count a function among the `CALLS` of this kind.

    It runs in a copy of the caller's context, so that it leaves no setting changed.
    """
    calls = CALLS[kind]

    def decorate(function: Function) -> Function:
        @functools.wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            try:
                calls.under_way.append(None)
                # Ctrl-C can skip the end of a `with` block, such as that of `np.errstate`.
                return contextvars.copy_context().run(function, *arguments, **keywords)
            finally:
                calls.under_way.pop()
                if (after_last := calls.after_last) is not None and not calls.under_way:
                    after_last()

        return cast(Function, call)

    return decorate
