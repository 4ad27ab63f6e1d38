"""The best of a few runs."""

from collections.abc import Callable, Sequence
from time import perf_counter
from typing import TypeVar

#: A run shorter than this many seconds is repeated, and the best time counts.
SHORT_RUN, REPEATS = 2.0, 3

Value = TypeVar("Value")


def timed(call: Callable[[], Value]) -> tuple[float, Value]:
    start = perf_counter()
    value = call()
    return perf_counter() - start, value


def best_time(call: Callable[[], Value]) -> tuple[float, Value]:
    """The least time, and what the first call returned."""
    seconds, value = timed(call)
    if seconds < SHORT_RUN:
        seconds = min(seconds, *(timed(call)[0] for _ in range(REPEATS - 1)))
    return seconds, value


def best_in_turns(first: Sequence[float], measures: Sequence[Callable[[], float]]) -> list[float]:
    """Improve on each measure's `first` seconds. In turns, a drifting machine hits all alike."""
    best = list(first)
    for _ in range(REPEATS - 1):
        best = [min(seconds, measure()) for seconds, measure in zip(best, measures, strict=True)]
    return best
