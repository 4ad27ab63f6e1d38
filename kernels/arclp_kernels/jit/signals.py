"""Makes Ctrl-C wait during short stretches of code that an exception must not cut in two.

Python runs a signal's handler between any two calls. What the handler raises inside a finalizer or
a callback from C is printed and lost, and between a lock's two halves it leaves the lock held.
LLVM's bindings and the standard futures are full of such places.
"""

import ctypes
import functools
import os
import signal
import sys
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeVar, cast

from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

#: The signals whose handlers commonly raise, to end some work.
_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGALRM") if name in dir(signal)
]
#: More than any system's `struct sigaction` has.
_ACTION_BYTES = 256


class signals_held:
    """Within a `with` block, Python's handlers wait. A signal that comes twice waits no longer."""

    def __init__(self) -> None:
        self._handlers: dict[int, Callable[..., Any]] = {}
        self._waiting: dict[int, FrameType | None] = {}
        self._process, self._thread = os.getpid(), threading.get_ident()
        self._is_holding = False

    def __enter__(self) -> "signals_held":
        if self._thread != threading.main_thread().ident:
            return self  # handlers strike no other thread
        try:
            for number in _SIGNALS:
                if callable(handler := signal.getsignal(number)):
                    self._handlers[number] = handler
                    _set_handler(number, self._receive)
        except ValueError:  # an embedding program imported `threading` on some other thread
            self._handlers.clear()
        except BaseException:
            self._restore()
            raise
        self._is_holding = True
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            self._restore()
        finally:
            self._is_holding = False
            self.deliver()

    def deliver(self) -> None:
        """Run the handlers that are due, at a place where an exception does no harm."""
        while self._waiting and threading.get_ident() == self._thread:
            number, frame = self._waiting.popitem()
            self._handlers[number](number, frame)

    def _receive(self, number: int, frame: FrameType | None) -> None:
        # A process that another thread forks meanwhile never comes to the end of the block.
        if self._is_holding and number not in self._waiting and os.getpid() == self._process:
            self._waiting[number] = frame
        else:
            self._handlers[number](number, frame)

    def _restore(self) -> None:
        for number in reversed(self._handlers):
            if signal.getsignal(number) == self._receive:
                _set_handler(number, self._handlers[number])


def holds_signals(function: Function) -> Function:
    """The whole function runs with `signals_held`."""

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        with signals_held():
            return function(*arguments, **keywords)

    return cast(Function, call)


class signals_held_in_passes(signals_held, event.Listener):
    """For compiling, which is too long to wait for: handlers run between the compiler's passes."""

    def __enter__(self) -> signals_held:
        super().__enter__()
        if self._handlers:
            event.register("numba:run_pass", self)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._handlers:
            event.unregister("numba:run_pass", self)
        super().__exit__()

    def on_start(self, _: object) -> None:
        self.deliver()

    def on_end(self, _: object) -> None:
        pass


def _set_handler(number: int, handler: Callable[..., Any]) -> None:
    """Change Python's handler alone. The system's may be a library's, or have flags of its own."""
    if sys.platform == "win32":
        signal.signal(number, handler)
        return
    action, sigaction = ctypes.create_string_buffer(_ACTION_BYTES), _sigaction()
    sigaction(number, None, action)
    try:
        signal.signal(number, handler)
    finally:
        sigaction(number, action, None)


@functools.cache
def _sigaction() -> Any:
    return ctypes.PyDLL(None).sigaction
