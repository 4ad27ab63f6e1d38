"""Keeps daemon threads out of MKL while the process ends.

MKL frees its memory and unloads its code at exit, and a thread that is still inside then crashes
the process. So the exit waits for the calls under way, and other threads begin no more.
"""

import atexit
import os
import threading
import time
from collections.abc import Callable

#: A token for each call that is under way.
calls: set[object] = set()
_exiting_thread: int | None = None
_SECONDS_A_WAIT = 0.002


def call_before_exit(function: Callable[[], object]) -> None:
    """Call the function, or never return if another thread is ending the process."""
    token = object()
    try:
        calls.add(token)
        if _exiting_thread is None or _exiting_thread == threading.get_native_id():
            function()
            return
    finally:
        calls.discard(token)
    while True:  # Python is about to stop this thread anyway
        time.sleep(1.0)


class _LastAct:
    """Python drops its exit handlers once all have run. Until then, one may wait for a solve."""

    is_due = False

    def __call__(self) -> None:
        self.is_due = True

    def __del__(self) -> None:
        global _exiting_thread
        if self.is_due:
            _exiting_thread = threading.get_native_id()
            while calls:
                time.sleep(_SECONDS_A_WAIT)


atexit.register(_LastAct())
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=calls.clear)
