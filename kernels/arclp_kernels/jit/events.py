"""What the driver can learn about compiling, without the kernels importing the driver.

Listeners show progress, give warnings and start further processes. The count of seconds lets the
driver tell time spent on compiling from time spent on solving.
"""

import contextlib
import time
from collections.abc import Callable, Iterator

#: Each gets a kernel's name and True as a wait for its compiling begins, and False as that ends.
compile_listeners: list[Callable[[str, bool], None]] = []
_seconds = 0.0


def notify(kernel: str, is_compiling: bool) -> None:
    for listener in tuple(compile_listeners):
        listener(kernel, is_compiling)


def seconds_compiling() -> float:
    """How long this process has spent on compiling kernels and on loading them."""
    return _seconds


@contextlib.contextmanager
def timed() -> Iterator[None]:
    """Count a block as compiling. Blocks may nest; Numba's compiler lock keeps threads apart."""
    global _seconds
    before, began = _seconds, time.perf_counter()
    try:
        yield
    finally:
        _seconds = before + time.perf_counter() - began
