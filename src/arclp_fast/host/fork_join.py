"""Threads that work beside their caller, and end before it goes on, wherever Ctrl-C strikes.

`threading.Thread` cannot promise that. Its `start` and `join` are Python code, which an exception
can cut in two, and its finalizer swallows one. Each step here is a single call of C.
"""

import _thread
import contextlib
import threading
import types
from collections.abc import Callable, Sequence
from typing import TypeVar

Outcome = TypeVar("Outcome")

#: On Windows, Ctrl-C does not end a wait for a lock.
_SECONDS_A_WAIT = 0.05


def alongside(
    work: Callable[[], Outcome], helpers: Sequence[Callable[[], object]], cancel: Callable[[], None]
) -> Outcome:
    """Do `work` while each helper runs on a thread, and then wait for them.

    `work` must get by without the helpers, since threads may be unavailable. After an exception,
    `cancel` must make them end soon. It has to be a built-in function or a `partial` of one, which
    a second Ctrl-C cannot forestall. That one ends only the wait.
    """
    threads = [_Helper(helper) for helper in helpers] if has_real_threads() else []
    started: list[int] = []

    def wait() -> None:
        for thread in threads[: len(started)]:
            thread.wait()

    try:
        with contextlib.suppress(RuntimeError):  # no further thread can start
            runs = [thread.run for thread in threads]
            started.extend(map(_thread.start_new_thread, runs, [()] * len(runs)))
        outcome = work()
        wait()
    except BaseException:
        cancel()
        wait()
        raise
    return outcome


def beside(task: Callable[[], Outcome], work: Callable[[], object]) -> Outcome:
    """The outcome of a `task` that cannot be cancelled, on a thread while this one does `work`."""
    outcomes: list[Outcome] = []
    errors: list[Exception] = []

    def run() -> None:
        try:
            outcomes.append(task())
        except Exception as error:
            errors.append(error)

    alongside(work, [run], cancel=outcomes.clear)
    if errors:
        raise errors.pop()
    return outcomes[0] if outcomes else task()  # no thread could start


def has_real_threads() -> bool:
    """gevent and eventlet put coroutines in their place, and a kernel never yields to those."""
    return isinstance(_thread.start_new_thread, types.BuiltinFunctionType)


class _Helper:
    def __init__(self, work: Callable[[], object]) -> None:
        self._work, self._has_ended, self._running = work, False, _thread.allocate_lock()
        self._running.acquire()

    def run(self) -> None:
        try:
            self._work()
        finally:
            # Once a callback has logged, `threading` would list this thread for good.
            getattr(threading, "_active", {}).pop(_thread.get_ident(), None)
            self._has_ended = True
            self._running.release()

    def wait(self) -> None:
        while not self._has_ended:
            self._running.acquire(timeout=_SECONDS_A_WAIT)
