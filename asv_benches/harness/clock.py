"""The best of a few runs."""

from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any, TypeVar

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


def best_in_turns(
    *timed_calls: Callable[[], tuple[float, Any]], first: Sequence[tuple[float, Any]] = ()
) -> list[tuple[float, Any]]:
    """Each one's least time and first value. In turns, a drifting machine hits all alike.

    `first` holds the outcomes of the first turn, if that has been taken.
    """
    best = list(first) or [call() for call in timed_calls]
    for _ in range(REPEATS - 1):
        for place, call in enumerate(timed_calls):
            seconds, value = best[place]
            if seconds < SHORT_RUN:
                best[place] = min(seconds, call()[0]), value
    return best
