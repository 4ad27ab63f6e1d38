"""Chunks of work on a Dask Client or any `concurrent.futures` executor."""

import contextlib
import itertools
import pickle
import queue
import sys
import threading
import time
import uuid
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any

from arclp_fast.options import usable_cores
from arclp_fast.parallel.pool import LocalThreads, Pool, new_queue
from arclp_fast.parallel.shared_data import Call, NotDelivered, discard_shared
from arclp_kernels.jit.interrupt import poll, watching
from arclp_kernels.jit.signals import signals_held

#: One chunk runs and one waits, so that no worker idles while an answer travels.
_CHUNKS_A_WORKER = 2
#: A cluster may grow while it works.
_RECOUNT_SECONDS = 5.0
_MOST_CHUNKS_SHOWN, _MOST_FLOATS_SHOWN = 2000, 2**26
#: On Windows, Ctrl-C does not end a wait for a queue.
_SECONDS_A_WAIT = 0.05


def run_chunks(
    function: Callable[[Any, Any], Any],
    shared: Any,
    chunks: Iterable[Any],
    executor: Any,
    ahead: int = 0,
) -> Generator[tuple[int, Any], None, None]:
    """Yield (index, `function(shared, chunk)` or the Exception that cost it) once for each chunk.

    The order is that of completion. Workers must be able to import `function`, and their threads
    use one `shared` at the same time. Closing the iterator cancels the chunks that still wait,
    and ends those that run on threads of this process.
    At least `ahead` chunks are in flight, however few the workers.
    """
    numbered = enumerate(chunks)
    with contextlib.closing(Dispatcher(function, shared, executor)) as dispatcher:
        while True:
            for index, chunk in itertools.islice(numbered, dispatcher.room(ahead)):
                dispatcher.submit(index, chunk)
            if dispatcher.is_idle():
                return
            yield dispatcher.next_answer()


def chunks_to_show(executor: Any, floats: int, chunks: int) -> int:
    """An adaptive Dask cluster grows by the work that its scheduler sees."""
    affordable = chunks * _MOST_FLOATS_SHOWN // max(floats, 1)
    return min(affordable, _MOST_CHUNKS_SHOWN) if is_dask(executor) else 0


def check_executor(executor: Any) -> None:
    if not isinstance(executor, Executor) and not is_dask(executor):
        raise TypeError(
            "executor must be a Dask Client or a concurrent.futures.Executor, "
            f"not {type(executor).__name__}"
        )
    if is_dask(executor) and executor.asynchronous:
        raise ValueError("executor must not be an asynchronous Dask Client")


def worker_count(executor: Any) -> int:
    """How many chunks `executor` runs at once; the cores of this machine if it does not tell."""
    if is_dask(executor):
        with contextlib.suppress(Exception):  # a lost cluster shows in the chunks' answers
            return max(1, sum(executor.nthreads().values()))
    return getattr(executor, "_max_workers", None) or usable_cores()


class Dispatcher:
    """The chunks in flight. Each comes back exactly once, with the tag that it was given.

    `split(tag, chunk)` gives the (tag, chunk) pairs into which a failed chunk is divided. They
    come back in its place, which narrows the failure down.
    """

    def __init__(
        self,
        function: Callable[[Any, Any], Any],
        shared: Any,
        executor: Any,
        split: Callable[[Any, Any], list[tuple[Any, Any]]] = lambda tag, chunk: [(tag, chunk)],
    ) -> None:
        self._split = split
        self._blamed: list[tuple[Any, Any]] = []
        self._function, self._shared, self._executor = function, shared, executor
        self._token = f"arclp-{uuid.uuid4().hex}"
        self._in_flight: dict[int, tuple[Any, Any, Any]] = {}
        self._finished: queue.SimpleQueue[int] = new_queue()
        self._serials = itertools.count()
        self.workers, self._counted_at = worker_count(executor), time.monotonic()
        self._is_local = isinstance(executor, ThreadPoolExecutor | LocalThreads)
        self._is_closed = False
        self._busy_threads: set[int] = set()
        # Ctrl-C in a future's methods can leave its lock held, and its worker then waits for good.
        # Only of these executors is it known that those methods return at once.
        is_known = isinstance(executor, Pool) or type(executor).__module__.startswith("concurrent.")
        self._guard: Callable[[], Any] = signals_held if is_known else contextlib.nullcontext
        self._content = b"" if self._is_local else pickle.dumps(shared, pickle.HIGHEST_PROTOCOL)
        # A plain executor cannot address a worker. Its first chunks, which find the workers idle,
        # take the shared data along, and a worker that was left out asks for it.
        self._deliveries_due = 0 if is_dask(executor) else self.workers
        if is_dask(executor):
            from arclp_fast.parallel.dask_plugin import SharedDataPlugin

            with contextlib.suppress(Exception):  # if a worker dies meanwhile, the others can ask
                executor.register_plugin(SharedDataPlugin(self._token, self._content))

    def room(self, ahead: int = 0) -> int:
        """How many more chunks should be submitted now."""
        if self._blamed:
            return 0
        if time.monotonic() > self._counted_at + _RECOUNT_SECONDS:
            self.workers, self._counted_at = worker_count(self._executor), time.monotonic()
        return max(0, max(_CHUNKS_A_WORKER * self.workers, ahead) - len(self._in_flight))

    def is_idle(self) -> bool:
        return not (self._in_flight or self._blamed)

    def has_answer(self) -> bool:
        """Whether some chunk has ended."""
        return not self._finished.empty()

    def submit(self, tag: Any, chunk: Any) -> None:
        serial = next(self._serials)
        with self._guard():
            try:
                future = self._start(chunk)
            except Exception as error:  # the executor is broken or shut down
                self._in_flight[serial] = (tag, chunk, error)
                self._finished.put(serial)
            else:
                self._in_flight[serial] = (tag, chunk, future)
                future.add_done_callback(lambda _: self._finished.put(serial))

    def next_answer(self) -> tuple[Any, Any]:
        """Wait for a chunk to end; give its tag, and its value or Exception."""
        while True:
            if is_last_try := not self._in_flight:
                self.submit(*self._blamed.pop(0))
            tag, chunk, answer = self._next_finished()
            if not isinstance(answer, Exception):
                return tag, answer
            parts = self._split(tag, chunk)
            # Dask blames the death of a worker on all its tasks, those that only waited included.
            # So each gets a last try, with nothing else in flight.
            if _is_killed_worker(answer) and not is_last_try:
                self._blamed += parts
            elif len(parts) == 1:
                return tag, answer
            else:
                for part in parts:
                    self.submit(*part)

    def _next_finished(self) -> tuple[Any, Any, Any]:
        while True:
            try:
                tag, chunk, future = self._in_flight.pop(self._finished.get(True, _SECONDS_A_WAIT))
            except queue.Empty:
                continue
            with self._guard():
                answer = _answer(future)
            if answer is not NotDelivered:
                return tag, chunk, answer
            self._deliveries_due = 1
            self.submit(tag, chunk)

    def close(self) -> None:
        self._is_closed = True
        with self._guard():
            for _, _, future in self._in_flight.values():
                with contextlib.suppress(Exception):
                    future.cancel()
        self._in_flight.clear()
        while self._busy_threads - {threading.get_ident()} and not sys.is_finalizing():
            time.sleep(_SECONDS_A_WAIT / 10)
        discard_shared(self._token)
        if is_dask(self._executor) and self._executor.status == "running":
            with contextlib.suppress(Exception):
                self._executor.unregister_worker_plugin(self._token)

    def _start(self, chunk: Any) -> Any:
        if self._is_local:
            return self._executor.submit(self._run_here, chunk)
        content = self._content if self._deliveries_due > 0 else None
        self._deliveries_due -= 1
        call = Call(self._function, chunk, self._token, content)
        if is_dask(self._executor):
            return self._executor.submit(Call.run, call, key=f"arclp-{uuid.uuid4().hex}")
        return self._executor.submit(Call.run, call)

    def _run_here(self, chunk: Any) -> Any:
        self._busy_threads.add(thread := threading.get_ident())
        try:
            with watching(is_cancelled=lambda: self._is_closed):
                poll()
                return self._function(self._shared, chunk)
        finally:
            self._busy_threads.discard(thread)


def _answer(future: Any) -> Any:
    if isinstance(future, Exception):
        return future
    try:
        return future.result()
    except Exception as error:
        return error
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # SystemExit in a worker, or asyncio's cancellation
        return RuntimeError(f"the work was ended by {error!r}")


def _is_killed_worker(answer: Any) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(answer, distributed.KilledWorker)


def is_dask(executor: Any) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(executor, distributed.Client)
