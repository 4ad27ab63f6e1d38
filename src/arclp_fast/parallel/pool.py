"""The threads behind `solve_many`, which solve items themselves or feed worker processes.

The standard thread pool refuses all work once the main thread has ended.
"""

import _queue
import functools
import queue
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from typing import Any

from arclp_fast.host.fork_join import has_real_threads
from arclp_kernels.jit.signals import holds_signals

Job = tuple[Future, Callable[[], Any]]


def new_queue() -> Any:
    """One that suits the threads. gevent may have replaced the standard queues and not those."""
    return _queue.SimpleQueue() if has_real_threads() else queue.Queue()


class Pool(Executor):
    """Up to `jobs` threads, started when there is work. A subclass says what each does."""

    def __init__(self, jobs: int) -> None:
        self._max_workers = jobs
        self._jobs: queue.SimpleQueue[Job | None] = new_queue()
        self._threads: list[threading.Thread] = []

    def grow(self, jobs: int) -> None:
        self._max_workers = max(self._max_workers, jobs)

    @holds_signals
    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        if len(self._threads) < self._max_workers:
            thread = threading.Thread(target=self._work, args=(self._taken(),), daemon=True)
            try:
                thread.start()
                self._threads.append(thread)
            except RuntimeError:  # no further thread can start
                if not self._threads:
                    raise
        future: Future = Future()
        self._jobs.put((future, functools.partial(fn, *args, **kwargs)))
        return future

    @holds_signals
    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        threads, self._threads = self._threads, []
        for _ in threads:
            self._jobs.put(None)
        while wait and threads and not sys.is_finalizing():
            if (thread := threads.pop()) is not threading.current_thread():
                thread.join()

    def _taken(self) -> Iterator[Job]:
        jobs = iter(self._jobs.get, None)
        return (job for job in jobs if job[0].set_running_or_notify_cancel())

    def _work(self, jobs: Iterator[Job]) -> None:
        raise NotImplementedError


class LocalThreads(Pool):
    """Makes the calls in this process."""

    def _work(self, jobs: Iterator[Job]) -> None:
        for future, call in jobs:
            try:
                future.set_result(call())
            except BaseException as error:
                future.set_exception(error)
