"""Counts the work of arithmetic in fractions, so that a budget, a limit or Ctrl-C can end it."""

from collections.abc import Callable
from typing import Any

from arclp_kernels.jit.interrupt import poll

#: In the kernels' unit, which is reading one entry: a product and a sum of short fractions.
_SHORT_OPERATION = 150.0
#: Longer ones cost as much again at this many bits, and more by the power 1.5 of their length.
_BITS_THAT_DOUBLE = 120
#: A few hundredths of a second.
_WORK_BETWEEN_POLLS = 2e7


class OutOfWork(Exception):
    """The budget is spent, or the caller wants no more."""


class Meter:
    """`look` is called now and then, and may raise."""

    def __init__(self, budget: float, look: Callable[[], None]) -> None:
        self._look = look
        self.work, self._budget, self._next_look = 0.0, budget, min(budget, _WORK_BETWEEN_POLLS)

    def count(self, operations: int, like: Any = 0) -> None:
        """On fractions that are about as long as `like`."""
        length = (like.numerator.bit_length() + like.denominator.bit_length()) / _BITS_THAT_DOUBLE
        self._add(operations * (1.0 + length**1.5))

    def count_short(self, operations: int, long: Any) -> None:
        """Of this integer with a short fraction, which take no gcd of long numbers."""
        self._add(operations * (2.0 + long.bit_length() / _BITS_THAT_DOUBLE / 10))

    def _add(self, operations: float) -> None:
        self.work += operations * _SHORT_OPERATION
        if self.work >= self._next_look:
            poll()
            self._look()
            if self.work >= self._budget:
                raise OutOfWork
            self._next_look = min(self.work + _WORK_BETWEEN_POLLS, self._budget)
