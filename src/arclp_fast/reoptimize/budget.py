"""The price of a fresh solve, and the rule by which pivots give way to one.

From a good basis the simplex method takes a few pivots, and from a poor one it can take a hundred
times a fresh solve. Nothing tells the two apart beforehand. So each problem is granted the price of
one fresh solve, and may also spend what those before it have saved. If its pivots cost more, we
solve it from scratch. If that keeps happening, ever more problems go without trying.

Some pivots have no savings to draw on: those of a race, and those of a member whose answer must not
depend on the others. They give way as soon as their `Outlook` is worse than the price.
"""

from typing import NamedTuple

from arclp_fast import steering
from arclp_fast.simplex.engine import UNLIMITED, SimplexEngine
from arclp_kernels.arrays import LinearProgram
from arclp_kernels.batch.run import credit_after
from arclp_kernels.simplex.state import PAUSED

#: Any credit at this price still fits the kernels' integers.
_HIGHEST_PRICE = UNLIMITED / 64


def size(lp: LinearProgram) -> int:
    """An iteration takes about as long for a variable as for ten entries."""
    return len(lp.A.index) + 10 * (len(lp.c) + len(lp.row_lower)) + 100


def price_of_interior(lp: LinearProgram, counted: float, in_lockstep: bool = False) -> float:
    """`counted` is that method's work, or 0 if it is unknown."""
    factor, by_size, fixed = steering.PRICE_IN_LOCKSTEP if in_lockstep else steering.PRICE_ALONE
    units = size(lp)
    return factor * max(counted, steering.LEAST_INTERIOR_WORK * units) + by_size * units + fixed


def price_of_crossover(lp: LinearProgram, counted: float, in_lockstep: bool = False) -> float:
    factor, by_size, fixed = steering.PRICE_OF_CROSSOVER
    return factor * counted + by_size * size(lp) + (0 if in_lockstep else fixed)


def price_of_vertex(lp: LinearProgram, counted: float = 0.0) -> float:
    return price_of_interior(lp, counted) + price_of_crossover(lp, 0.0)


class Budget:
    """Its credit is counted in fresh solves, since edits of the problem change their price."""

    def __init__(
        self, price: float = 1.0, credit: float | None = None, most_credit: float | None = None
    ) -> None:
        self.set_price(price)
        self.credit = credit or steering.FIRST_CREDIT
        self.most_credit = most_credit or steering.MOST_CREDIT
        #: How many further problems are to be solved afresh.
        self.rest = 0
        self._next_rest = self._served = 0

    def set_price(self, price: float) -> None:
        self.price = min(max(price, 1.0), _HIGHEST_PRICE)

    def grant(self) -> int:
        """The work that pivots on the next problem may take."""
        return int(self.credit * self.price)

    def charge(self, work: float) -> None:
        """For pivots that have led to an answer."""
        self.carry_over(credit_after(self.credit, work / self.price, self.most_credit), 1)

    def carry_over(self, credit: float, served: int) -> None:
        """The credit that is left after so many problems. A batch's kernel charges them itself."""
        self.credit, self._served = credit, self._served + served

    def give_way(self) -> None:
        """Rests grow, unless enough problems were served since the last to pay for this failure."""
        self.rest = 0 if self._served >= steering.FIRST_CREDIT else self._next_rest
        self._next_rest = min(2 * self.rest + 1, steering.LONGEST_REST)
        self.credit, self._served = steering.FIRST_CREDIT, 0

    def pass_turn(self) -> None:
        self.rest = max(self.rest - 1, 0)

    def end_rest(self) -> None:
        self.rest = 0


class Progress(NamedTuple):
    work: int = 0
    pivots: int = 0
    violations: int = 0
    phase: int = -1  # the dual method counts primal violations, and the primal one dual ones


class Outlook(NamedTuple):
    """What the last stretch of pivots says of those still to come."""

    before: Progress = Progress()
    now: Progress = Progress()

    def after_pause(self, engine: SimplexEngine) -> "Outlook":
        return Outlook(
            self.now, Progress(engine.work, engine.pivots, engine.violations, engine.phase)
        )

    @property
    def work_at_this_rate(self) -> float:
        """To remove the violations as fast as the last stretch has. Infinite unless they fell."""
        before, now = self
        removed = (before.violations - now.violations) * (before.phase == now.phase)
        return (now.work - before.work) * now.violations / removed if removed > 0 else float("inf")

    def work_to_go(self, pivots_per_violation: float, least_pivots: float = 0.0) -> float:
        """At the last stretch's work for each pivot."""
        before, now = self
        pivots = max(pivots_per_violation * now.violations, least_pivots - now.pivots)
        work_per_pivot = (now.work - before.work) / max(now.pivots - before.pivots, 1)
        return pivots * work_per_pivot


def pivot_while_promising(engine: SimplexEngine, price: float) -> int:
    """From a basis that has just been loaded. The outcome is PAUSED if it gives way."""
    first = engine.work
    outlook = Outlook(now=Progress(first))
    for share in steering.LOOKS:
        outcome = engine.run_unwatched(first + int(share * price) - engine.work).outcome
        if outcome != PAUSED:
            return outcome
        outlook = outlook.after_pause(engine)
        can_tell = engine.pivots >= steering.PIVOTS_TO_TELL or share > steering.LOOKS[0]
        if can_tell and outlook.work_to_go(steering.PIVOTS_PER_VIOLATION_FROM_BASIS) > price:
            break
    return PAUSED
