"""The best of a few runs, and ratios of runs in turns."""

import statistics
from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any, TypeVar

#: A run shorter than this many seconds is repeated, and the best time counts.
SHORT_RUN, REPEATS = 2.0, 3
#: A ratio is timed in pairs for this many seconds, within these counts.
_SECONDS, _FEWEST_PAIRS, _MOST_PAIRS = 0.6, 3, 60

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


def paired_ratio(first: Callable[[], float], second: Callable[[], float]) -> float:
    """Of the seconds that they return: the median over pairs, of which each goes first in half."""
    ratios, spent = [], 0.0
    while len(ratios) < _FEWEST_PAIRS or (spent < _SECONDS and len(ratios) < _MOST_PAIRS):
        way = -1 if len(ratios) % 2 else 1
        above, below = [call() for call in (first, second)[::way]][::way]
        ratios.append(above / below)
        spent += above + below
    return statistics.median(ratios)
