"""Small problems, which the caller solves itself, with workers beside it once those pay.

A worker process takes as long to start as thousands of small solves. So the caller begins at once,
as a loop would. If enough work seems to be left, it starts the workers and goes on solving. Once
they are ready, the usual `stream` feeds them, and the caller goes on helping.

The clock decides only where an item is solved, and its answer is the same anywhere.
"""

import contextlib
import itertools
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import Any

import numpy as np
import scipy.sparse as sp

from arclp_fast import steering
from arclp_fast.parallel.items import Settings, pack, problem_solver, solve_items
from arclp_fast.parallel.stream import stream_results
from arclp_fast.problem import Problem
from arclp_fast.result import Result
from arclp_fast.solving.monitor import clock
from arclp_kernels.jit.signals import signals_held


class SmallItems:
    """The small problems with which an input begins. Afterwards, `rest` has the other items."""

    def __init__(self, items: Iterable[Any]) -> None:
        self._items = iter(items)
        self.rest: Iterator[Any] | None = None
        self.taken = 0
        #: From the input. It waits until the earlier results are out.
        self.error: Exception | None = None

    def __iter__(self) -> Iterator[Problem]:
        try:
            for item in self._items:
                if not _is_small(item):
                    self.rest = itertools.chain([item], self._items)
                    return
                self.taken += 1
                yield item
        except Exception as error:
            self.error = error


def _is_small(item: Any) -> bool:
    """A subclass, or a problem that was edited into another form, may cost anything."""
    A: Any = getattr(item, "A", None) if type(item) is Problem else None
    is_as_built = type(A) is sp.csc_array and type(A.data) is np.ndarray
    return is_as_built and sum(A.shape) + A.data.size <= steering.MOST_SIZE_FOR_CALLER


def solve_small(
    small: SmallItems,
    settings: Settings,
    total: int | None,
    start_workers: Callable[[], tuple[Executor, int] | None],
) -> Generator[tuple[int, Result], None, None]:
    """Yield each index and result in order. `start_workers` may give workers and their count."""
    problems, solve = iter(small), problem_solver(settings)
    spent, has_asked, workers = 0.0, False, None
    warmed: list[Future] = []
    for problem in problems:
        if not has_asked and _are_workers_due(spent, small.taken - 1, total):
            has_asked, workers = True, start_workers()
            if workers is not None:
                _warm_up(*workers, settings, problem, warmed)
        began = clock()
        result = solve(problem)
        spent += clock() - began if small.taken > 1 else 0.0  # the first may import much
        yield small.taken - 1, result
        if workers is not None and len(warmed) == workers[1]:
            first = small.taken
            shared = stream_results(problems, settings, workers[0], True, False, solve)
            with contextlib.closing(shared):
                yield from ((first + index, result) for index, result in shared)
    if small.error is not None:
        raise small.error


def _are_workers_due(spent: float, solved: int, total: int | None) -> bool:
    """Of an input without a length, as much is expected as has come so far."""
    if spent < steering.SAMPLE_SECONDS:
        return False
    left = spent if total is None else spent / max(solved - 1, 1) * (total - solved)
    return left >= steering.LEAST_SECONDS_FOR_WORKERS


def _warm_up(
    executor: Executor, count: int, settings: Settings, problem: Problem, warmed: list[Future]
) -> None:
    """Each worker solves a copy of `problem`, which loads its kernels, and then joins `warmed`.

    One that fails never does, and the caller then goes on alone.
    """

    def record(future: Future) -> None:
        if not future.cancelled() and future.exception() is None:
            warmed.append(future)

    sample = [pack(problem)]
    with signals_held(), contextlib.suppress(RuntimeError):  # no thread can start
        for _ in range(count):
            executor.submit(solve_items, settings, sample).add_done_callback(record)
