"""While a call compiles its first kernel, other processes compile those that it will need next."""

import contextlib
import os
import threading
from typing import Any

from arclp_fast.compiling.processes import allowed_jobs, compile_as_annotated, compilers, run_sample
from arclp_fast.host.calls import CALLS
from arclp_fast.parallel.local import can_start_python
from arclp_kernels.batch.lockstep import solve_in_lockstep
from arclp_kernels.ipm.iterate import iterate
from arclp_kernels.jit.cache import locked, writable_folder
from arclp_kernels.jit.events import compile_listeners
from arclp_kernels.jit.signals import holds_signals

#: For each kind of call: its costliest kernel, which begins at once, and samples for the others.
NEEDS_OF_CALL: dict[str, tuple[Any, list[str]]] = {
    "solve": (iterate, ["presolve", "iterate"]),
    "batch": (solve_in_lockstep, ["presolve", "lockstep"]),
}


class _Ahead:
    """The processes for one kind of call. They end with the last such call."""

    def __init__(self, kind: str) -> None:
        self._kind, self._calls = kind, CALLS[kind]
        self.running: contextlib.ExitStack | None = None
        self._lock = threading.Lock()

    @holds_signals
    def on_compiling(self, kernel: str, has_begun: bool) -> None:
        with self._lock:
            if has_begun and self._calls.under_way and self.running is None:
                self.running, self._calls.after_last = contextlib.ExitStack(), self.stop
                self._start(self.running)

    @holds_signals
    def stop(self) -> None:
        with self._lock:
            running, self.running, self._calls.after_last = self.running, None, None
        if running is not None:
            running.close()

    def forget(self) -> None:
        """After a fork, the processes and their lock remain the parent's."""
        self.running, self._calls.after_last, self._lock = None, None, threading.Lock()

    def _start(self, running: contextlib.ExitStack) -> None:
        jobs, folder = allowed_jobs() - 1, writable_folder()
        if jobs == 0 or folder is None or not can_start_python():
            return
        # Of the workers of a cluster that share a cache, one is enough to start processes.
        if running.enter_context(locked(folder / self._kind, patience=0)):
            workers = running.enter_context(compilers(jobs, lambda *event: None))
            costliest, samples = NEEDS_OF_CALL[self._kind]
            workers.submit(compile_as_annotated, costliest)  # on failure, the call compiles it
            for sample in samples:
                workers.submit(run_sample, sample)


def listen() -> None:
    """From now on, a missing kernel starts processes for the call that needs it."""
    for ahead in map(_Ahead, NEEDS_OF_CALL):
        compile_listeners.append(ahead.on_compiling)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=ahead.forget)
