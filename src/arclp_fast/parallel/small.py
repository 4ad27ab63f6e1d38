"""Small problems, which the caller solves itself, with workers beside it once those pay.

A worker process takes as long to start as thousands of small solves. So the caller begins at once,
as a loop would. If enough work seems to be left, it starts workers and goes on solving. When they
are ready it keeps them fed, and still solves whenever the next result is not there.

The clock decides only where an item is solved, and its answer is the same anywhere.
"""

import contextlib
import itertools
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import Any

import numpy as np
import scipy.sparse as sp

from arclp_fast.parallel.items import Settings, pack, problem_solver, solve_items
from arclp_fast.parallel.stream import CHUNK_ITEMS, LOOKAHEAD, Source, new_dispatcher, next_results
from arclp_fast.problem import Problem
from arclp_fast.result import Result
from arclp_fast.solving.monitor import clock
from arclp_kernels.jit.signals import signals_held

#: Rows, columns and entries together. Such a solve is far shorter than a worker's start, gains
#: little from threads, and takes too little memory to need a process of its own.
_MOST_SIZE = 20_000
#: About the time in which a worker imports the package and loads its kernels.
_START_SECONDS = 1.5
#: A start slows the caller wherever cores are shared, so this many starts' work must be left.
_LEAST_STARTS_LEFT = 2
#: The solves so far predict the others once they have taken this long.
_SAMPLE_SECONDS = 0.05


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
    return is_as_built and sum(A.shape) + A.data.size <= _MOST_SIZE


def solve_small(
    small: SmallItems,
    settings: Settings,
    total: int | None,
    start_helpers: Callable[[], tuple[Executor, int] | None],
) -> Generator[tuple[int, Result], None, None]:
    """Yield each index and result in order. `start_helpers` may give workers and their count."""
    problems, solve = iter(small), problem_solver(settings)
    spent, has_asked, helpers = 0.0, False, None
    warmed: list[Future] = []
    for problem in problems:
        if not has_asked and _are_helpers_due(spent, small.taken - 1, total):
            has_asked, helpers = True, start_helpers()
            if helpers is not None:
                _warm_up(*helpers, settings, problem, warmed)
        began = clock()
        result = solve(problem)
        spent += clock() - began if small.taken > 1 else 0.0  # the first may import much
        yield small.taken - 1, result
        if helpers is not None and len(warmed) == helpers[1]:
            yield from _solve_with_helpers(small, problems, settings, helpers[0])
    if small.error is not None:
        raise small.error


def _are_helpers_due(spent: float, solved: int, total: int | None) -> bool:
    """Of an input without a length, as much is expected as has come so far."""
    if spent < _SAMPLE_SECONDS:
        return False
    left = spent if total is None else spent / max(solved - 1, 1) * (total - solved)
    return left >= _LEAST_STARTS_LEFT * _START_SECONDS


def _warm_up(
    workers: Executor, count: int, settings: Settings, problem: Problem, warmed: list[Future]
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
            workers.submit(solve_items, settings, sample).add_done_callback(record)


def _solve_with_helpers(
    small: SmallItems, problems: Iterator[Problem], settings: Settings, workers: Executor
) -> Iterator[tuple[int, Result]]:
    source, solve, given = Source(problems), problem_solver(settings), small.taken
    ready: dict[int, Result] = {}
    with contextlib.closing(new_dispatcher(settings, workers)) as dispatcher:
        window = LOOKAHEAD * (dispatcher.workers + 1)
        while True:
            while dispatcher.has_answer():
                ready.update(next_results(dispatcher))
            while dispatcher.room() and small.taken - given < window:
                if not (chunk := source.take(CHUNK_ITEMS)):
                    break
                dispatcher.submit(small.taken - len(chunk), chunk)
            if given in ready:
                yield given, ready.pop(given)
                given += 1
            elif small.taken - given < window and (problem := next(problems, None)) is not None:
                ready[small.taken - 1] = solve(problem)
            elif dispatcher.is_idle():
                return
            else:
                ready.update(next_results(dispatcher))
