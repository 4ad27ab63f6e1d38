"""Work shared among threads of this process."""

import functools
from collections.abc import Callable, Sequence
from typing import TypeVar

from arclp_fast.host.fork_join import alongside
from arclp_kernels.jit.interrupt import Cancelled, poll, watching

Task = TypeVar("Task")


def run_in_threads(work: Callable[[Task], None], tasks: Sequence[Task], workers: int) -> None:
    """The calling thread works too. An exception in any thread, or Ctrl-C, soon ends them all."""
    queue = iter(tasks)
    errors: list[BaseException] = []

    def drain() -> None:
        try:
            with watching(is_cancelled=errors.__len__):
                for task in queue:
                    poll()
                    work(task)
        except Cancelled:
            if not errors:
                raise

    def help_out() -> None:
        try:
            drain()
        except BaseException as error:
            errors.append(error)

    helpers = [help_out] * (min(workers, len(tasks)) - 1)
    alongside(drain, helpers, cancel=functools.partial(errors.append, Cancelled()))
    if errors:
        raise errors[0]
