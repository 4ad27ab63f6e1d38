"""Compile one kernel without first compiling those that prepare its arguments.

Its argument types are known only once it is called. On a tiny problem, Python interprets the
earlier kernels far sooner than Numba compiles them. Nothing that they compute is kept.
"""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from arclp_kernels.jit.dispatcher import Kernel
from arclp_kernels.jit.inventory import all_kernels


class _Stopped(BaseException):
    """Ends the call at a kernel. No handler in the driver takes this for a failed solve."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel


def compile_only(name: str, call: Callable[[], object]) -> None:
    """Compile the kernel `name` as `call` uses it. No other thread may be solving."""
    interpreted = {kernel.name: kernel for kernel in all_kernels()}
    goal = interpreted.pop(name)

    def compile_and_stop(signature: Any) -> None:
        Kernel.compile(goal, signature)
        raise _Stopped(goal)

    while True:
        with contextlib.ExitStack() as changes:
            changes.enter_context(warnings.catch_warnings(action="ignore"))
            changes.enter_context(_replaced(goal, "compile", compile_and_stop))
            for kernel in interpreted.values():
                changes.enter_context(_replaced(kernel, "_compile_for_args", _interpreter(kernel)))
            try:
                call()
                return
            except _Stopped as stop:
                if stop.kernel is goal:
                    return
                del interpreted[stop.kernel.name]  # Python cannot run it: start again, compiling it


def _interpreter(kernel: Kernel) -> Callable[..., Any]:
    """Takes the place of the method from which Numba gets the code to call."""

    def interpret(*arguments: Any) -> Any:
        try:
            result = kernel.py_func(*map(_with_attributes, arguments))
        except Exception:
            raise _Stopped(kernel) from None
        return tuple(map(_boxed, result)) if type(result) is tuple else _boxed(result)

    return lambda *arguments: interpret


def _with_attributes(argument: Any) -> Any:
    """Kernels read the fields of a record as attributes."""
    is_records = isinstance(argument, np.ndarray) and argument.dtype.names
    return argument.view(np.recarray) if is_records else argument


def _boxed(value: Any) -> Any:
    """Compiled code returns Python's numbers, and later argument types follow from that."""
    return value.item() if isinstance(value, np.generic) else value


@contextlib.contextmanager
def _replaced(kernel: Kernel, method: str, replacement: Callable[..., Any]) -> Iterator[None]:
    setattr(kernel, method, replacement)
    try:
        yield
    finally:
        delattr(kernel, method)
