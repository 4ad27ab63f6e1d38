"""Work shared among threads of this process."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from arclp_kernels.jit.interrupt import Cancelled, poll, watching

Task = TypeVar("Task")


def run_in_threads(work: Callable[[Task], None], tasks: Sequence[Task], workers: int) -> None:
    """The calling thread works too. An exception in any thread, or Ctrl-C, soon ends them all."""
    queue, cancelled = iter(tasks), threading.Event()

    def drain() -> None:
        try:
            with watching(cancelled=cancelled):
                for task in queue:
                    poll()
                    work(task)
        except Cancelled:
            pass
        except BaseException:
            cancelled.set()
            raise

    with ThreadPoolExecutor(workers) as pool:
        try:
            others = [pool.submit(drain) for _ in range(min(workers, len(tasks)) - 1)]
            drain()
            for other in others:
                other.result()
        finally:
            cancelled.set()
