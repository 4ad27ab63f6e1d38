"""The price of a fresh solve, and the rule by which pivots from a basis give way to one.

From a good basis the simplex method takes a few pivots, and from a poor one it can take a hundred
times a fresh solve. Nothing tells the two apart beforehand. So each problem is granted the price of
one fresh solve, and may also spend what those before it have saved. If its pivots cost more, we
solve it from scratch. If that keeps happening, ever more problems go without trying.

Prices are in the simplex method's unit of work. Each has a multiple of the counted work, some for
the problem's size, and a fixed amount. The constants fit the times of the benchmarks' 30 batches.
"""

from arclp_kernels.arrays import Indices, LinearProgram
from arclp_kernels.batch.run import credit_after

_ALONE, _IN_LOCKSTEP, _CROSSOVER = (1.2, 90, 2e5), (0.85, 10, 0), (1.0, 25, 1e5)
#: For each unit of `size`, the interior method's counted work is seldom less.
_LEAST_INTERIOR = 50
#: In fresh solves: the credit after one, and the most that can be saved. Giving way loses a basis
#: that has served well, and on degenerate problems the one from a crossover serves worse.
FIRST_CREDIT, MOST_CREDIT = 2, 8
#: After this many problems without a try, tries that fail cost about 3%.
_LONGEST_REST = 63


def size(lp: LinearProgram) -> int:
    """An iteration takes about as long for a variable as for ten entries."""
    return len(lp.A.index) + 10 * (len(lp.c) + len(lp.row_lower)) + 100


def price_of_interior(lp: LinearProgram, counted: float, in_lockstep: bool = False) -> float:
    (factor, by_size, fixed), units = _IN_LOCKSTEP if in_lockstep else _ALONE, size(lp)
    return factor * max(counted, _LEAST_INTERIOR * units) + by_size * units + fixed


def price_of_crossover(lp: LinearProgram, counted: float, in_lockstep: bool = False) -> float:
    factor, by_size, fixed = _CROSSOVER
    return factor * counted + by_size * size(lp) + (0 if in_lockstep else fixed)


def next_rest(last: int | None) -> int:
    """How many problems go without a try after a failure. `last` is None unless the last failed."""
    return 0 if last is None else min(2 * last + 1, _LONGEST_REST)


class Budget:
    """For problems that come one at a time. A batch's kernel keeps the same account itself."""

    def __init__(self) -> None:
        #: The work of the last fresh solve that found an optimum, if there has been one.
        self.counted: float | None = None
        #: How many further problems are to be solved afresh.
        self.rest = 0
        self._last_rest: int | None = None
        self._credit: float = FIRST_CREDIT  # in fresh solves, since edits change their price
        self._price = 1.0
        self._priced: Indices | None = None  # the pattern that it is for

    def grant(self, lp: LinearProgram) -> float:
        """The work that pivots on this problem may take."""
        if lp.A.index is not self._priced:
            self._price = price_of_interior(lp, self.counted or 0.0) + price_of_crossover(lp, 0.0)
            self._priced = lp.A.index
        return self._credit * self._price

    def charge(self, work: float) -> None:
        """For pivots that have led to an answer."""
        self._credit = credit_after(self._credit, work / self._price, 1, MOST_CREDIT)
        self._last_rest = None

    def give_way(self) -> None:
        self.rest = self._last_rest = next_rest(self._last_rest)
        self._credit = FIRST_CREDIT

    def pass_turn(self) -> None:
        self.rest -= 1

    def end_rest(self) -> None:
        self.rest = 0

    def reprice(self, counted: float) -> None:
        self.counted, self._priced = counted, None
