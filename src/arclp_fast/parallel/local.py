"""Worker processes on this machine.

The standard process pool runs the caller's script again in each worker, and fails every call once
one worker dies. These workers import only this package, and each fails alone.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from arclp_fast.host.fork_join import has_real_threads
from arclp_fast.parallel import worker
from arclp_fast.parallel.pool import Job, Pool
from arclp_kernels.jit.events import notify
from arclp_kernels.jit.signals import holds_signals

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; import {worker.__name__} as w; w.serve()"
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS")
_Listener = Callable[[str, bool], None]
#: By its number, since Windows has no such name.
_SIGKILL = 9


def can_start_python() -> bool:
    """In a frozen or embedding program, `sys.executable` is that program, or does not exist."""
    # gevent can be told to replace only one of threads and processes, and the two then hang.
    if subprocess.Popen.__module__.startswith("gevent") == has_real_threads():
        return False
    program = Path(sys.executable or "")
    is_python = program.name.lower().startswith(("python", "platform-python")) and program.is_file()
    return is_python and not getattr(sys, "frozen", False)


class WorkerDied(RuntimeError):
    """A worker process ended in the middle of a call."""


class LocalWorkers(Pool):
    """`jobs` processes of `threads` threads each, started when there is work and again if they die.

    Shutting down abandons whatever is unfinished. `variables` add to the workers' environment, and
    `on_compiling` hears what their compile listeners do.
    """

    def __init__(
        self,
        jobs: int,
        threads: int = 1,
        variables: Mapping[str, str] | None = None,
        on_compiling: _Listener = notify,
    ) -> None:
        super().__init__(jobs)
        self._on_compiling = on_compiling
        limits = dict.fromkeys(_THREAD_VARIABLES, str(threads))
        self._environment = {**os.environ, **limits, **(variables or {})}
        self._processes: set[subprocess.Popen[bytes]] = set()
        self._lock, self._is_closed = threading.Lock(), False

    @holds_signals
    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._lock:
            self._is_closed = True
            for process in self._processes:
                process.kill()
        super().shutdown(wait)

    def _work(self, jobs: Iterator[Job]) -> None:
        """Feed calls to one process."""
        process = None
        for future, call in jobs:
            try:
                if process is None or process.poll() is not None:
                    self._close_process(process)
                    process = self._launch()
                future.set_result(_call_in(process, call, self._on_compiling))
            except BaseException as error:  # under gevent, Ctrl-C can strike here
                future.set_exception(error)
        self._close_process(process)

    def _launch(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._is_closed:
                raise RuntimeError("the workers have been shut down")
            process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=self._environment,
                # Ctrl-C is for the parent, which then ends its workers.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            self._processes.add(process)
        return process

    def _close_process(self, process: subprocess.Popen[bytes] | None) -> None:
        if process is not None:
            with self._lock:
                self._processes.discard(process)
            # Leaving the block closes the pipes and reaps the process.
            with contextlib.suppress(OSError), process:
                process.kill()


def _call_in(process: subprocess.Popen[bytes], call: Callable[[], Any], listener: _Listener) -> Any:
    request = pickle.dumps(call, pickle.HIGHEST_PROTOCOL)
    *notices, (kind, value) = _exchange(process, request, listener)
    for _, warning in notices:
        warnings.warn(warning, stacklevel=1)
    if kind == worker.RAISED:
        raise value
    return value


def _exchange(
    process: subprocess.Popen[bytes], request: bytes, listener: _Listener
) -> list[tuple[int, Any]]:
    """The warnings that a call gave, and then its outcome."""
    assert process.stdin is not None and process.stdout is not None
    replies: list[tuple[int, Any]] = []
    compiling: list[str] = []
    try:
        worker.send(process.stdin, request)
        while not replies or replies[-1][0] == worker.WARNED:
            reply = pickle.loads(worker.receive(process.stdout))
            if reply[0] == worker.COMPILING:
                kernel, has_begun = reply[1]
                (compiling.append if has_begun else compiling.remove)(kernel)
                listener(kernel, has_begun)
            else:
                replies.append(reply)
    except (EOFError, OSError):
        raise WorkerDied(f"the worker process {_exit_reason(process)}") from None
    except BaseException:
        _exit_reason(process, patience=0)  # its later replies would be taken for the next call's
        raise
    finally:
        for kernel in compiling:
            listener(kernel, False)
    return replies


def _exit_reason(process: subprocess.Popen[bytes], patience: float = 5.0) -> str:
    """Make sure that the process has ended, and say how."""
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(patience)
    process.kill()
    if (code := process.wait()) >= 0:
        return f"exited with code {code}"
    hint = ", perhaps for lack of memory" if -code == _SIGKILL else ""
    return f"was killed by signal {-code}{hint}"
