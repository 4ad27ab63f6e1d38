"""The bounded simplex methods in fractions, from a basis that should be nearly optimal.

A *round* computes the basic solution. The dual method then removes the violated bounds, while
reduced costs of the wrong sign count as zero, and the primal method removes those. The basis is
optimal once a round has made no pivot. Long runs without progress follow Bland's rule, which
cannot cycle. See Applegate, Cook, Dash and Espinoza, "Exact solutions to linear programming
problems", Oper. Res. Letters 35, 2007, and for the notation `arclp_kernels.simplex.state`.

Exact arithmetic takes rounded data at their word: rows that were meant to be dependent are not. So
a `Leniency` may excuse a miss, or rule out a pivot, that only the rounding of the data has made.
"""

from collections.abc import Callable
from typing import Protocol

from gmpy2 import mpq

from arclp_fast.rational.factors import Factors
from arclp_fast.rational.meter import Meter
from arclp_fast.rational.program import Program, Rational, Sparse, combination, to_float
from arclp_kernels.arrays import AT_LOWER, AT_UPPER, AT_ZERO, BASIC
from arclp_kernels.simplex.state import INFEASIBLE, OPTIMAL, UNBOUNDED

#: After this many pivots in a row without a gain, the least index is chosen until one gains.
_MOST_DEGENERATE_PIVOTS = 50
#: With excuses, even that rule can cycle. So they end after this many pivots for each variable.
_LENIENT_PIVOTS = 3


class Leniency(Protocol):
    """`inverse_row` is a row of B⁻¹, and `edge` how all variables follow a nonbasic one."""

    def excuses_value(self, simplex: "RationalSimplex", j: int, inverse_row: Sparse) -> bool: ...

    def excuses_cost(self, simplex: "RationalSimplex", j: int, edge: Sparse) -> bool: ...

    def is_noise(self, pivot: Rational, inverse_row: Sparse, edge: Sparse) -> bool: ...


class RationalSimplex:
    """After `run`, the attributes hold the basic solution, and `ray` that of the outcome.

    `units` are the variables' sizes in a scaled problem, which only guide the choice of pivots.
    `on_pivot` is called after each, and may raise.
    """

    def __init__(
        self,
        program: Program,
        basis: list[int],
        units: list[float],
        meter: Meter,
        leniency: Leniency | None,
        on_pivot: Callable[[], None],
    ) -> None:
        self.program, self.status, self._units = program, basis, units
        self._meter, self._leniency, self._on_pivot = meter, leniency, on_pivot
        self.x: list[Rational] = []
        self.y: Sparse = {}
        self.z: list[Rational] = []
        self.ray: Sparse = {}  # a dual one by row, or a primal one by variable
        #: Whether it had to take a pivot that only the rounding of the data has made.
        self.leans_on_noise = False
        self._pivots = self._degenerate_streak = 0
        self._factor([j for j, status in enumerate(basis) if status == BASIC])

    def run(self) -> int:
        """The bounds of `program` may be replaced between runs."""
        self._compute_values()
        self._compute_duals()
        while True:
            start, is_strict = self._pivots, self._leniency is None
            if not self._run_dual():
                return INFEASIBLE
            if self._pivots > start:
                self._compute_duals()
            is_bounded = self._run_primal()
            # Excuses hold only for the basis that they were made at.
            if self._pivots == start or is_strict:
                return OPTIMAL if is_bounded else UNBOUNDED

    def miss(self, j: int) -> Rational:
        """How far a variable is above its bounds, or if negative below them."""
        x, lower, upper = self.x[j], self.program.lower[j], self.program.upper[j]
        if lower is not None and x < lower:
            return x - lower
        return x - upper if upper is not None and x > upper else 0

    def _factor(self, candidates: list[int]) -> None:
        self._factors = Factors(self.program, candidates, self._meter)
        for j in candidates:
            self.status[j] = AT_ZERO
        for j in self._factors.basic:
            self.status[j] = BASIC

    def _compute_values(self) -> None:
        self.x = x = [mpq(0)] * len(self.status)
        for j, (lower, upper) in enumerate(zip(*self.program[3:], strict=True)):
            if (status := self.status[j]) == BASIC:
                continue
            if lower is not None and (status != AT_UPPER or upper is None):
                self.status[j], x[j] = AT_LOWER, lower
            elif upper is not None:
                self.status[j], x[j] = AT_UPPER, upper
            else:
                self.status[j] = AT_ZERO
        rest = combination(self.program.columns, enumerate(x), self._meter)
        for slot, value in self._factors.solve(rest).items():
            x[self._factors.basic[slot]] = -value

    def _compute_duals(self) -> None:
        cost = self.program.cost
        basic_costs = {slot: cost[j] for slot, j in enumerate(self._factors.basic) if cost[j]}
        self.y, self.z = self._factors.solve_transposed(basic_costs), list(cost)
        for j, product in self._times_matrix(self.y).items():
            self.z[j] -= product

    def _times_matrix(self, by_row: Sparse) -> Sparse:
        return combination(self.program.rows, by_row.items(), self._meter)

    def _edge(self, j: int) -> tuple[Sparse, Sparse]:
        """B⁻¹ times the variable's column, and how all variables follow as it rises by 1."""
        column, basic = self._factors.solve(dict(self.program.columns[j])), self._factors.basic
        return column, {j: mpq(1)} | {basic[slot]: -value for slot, value in column.items()}

    def _can_move(self, j: int, rises: bool) -> bool:
        status, lower, upper = self.status[j], self.program.lower[j], self.program.upper[j]
        is_free_to = status == AT_ZERO or status == (AT_LOWER if rises else AT_UPPER)
        return is_free_to and (lower is None or lower != upper)

    def _gaining(self) -> list[int]:
        self._meter.count(len(self.z))
        return [j for j, z in enumerate(self.z) if z and self._can_move(j, z < 0)]

    def _ranked(self, weights: dict[int, float]) -> list[int]:
        """The heaviest first, or by Bland's rule."""
        if self._degenerate_streak > _MOST_DEGENERATE_PIVOTS:
            return sorted(weights)
        return sorted(weights, key=weights.__getitem__, reverse=True)

    def _by_ratio(self, ratios: Sparse, pivots: Sparse, power: int) -> list[int]:
        """The least first. Ties go to the largest pivot, in units to this power."""
        self._meter.count(3 * len(ratios), max(ratios.values(), default=0))
        sizes = {j: abs(to_float(pivots[j])) * self._units[j] ** power for j in ratios}
        return sorted(self._ranked(sizes), key=ratios.__getitem__)

    def _run_dual(self) -> bool:
        """Until no bound is violated. False if some row shows that this cannot be."""
        excused: set[int] = set()
        while True:
            self._meter.count(len(self._factors.basic))
            misses = {j: self.miss(j) for j in self._factors.basic if j not in excused}
            sizes = {j: abs(to_float(miss)) / self._units[j] for j, miss in misses.items() if miss}
            for leaving in self._ranked(sizes):
                slot = self._factors.basic.index(leaving)
                inverse_row = self._factors.solve_transposed({slot: mpq(1)})
                if not (
                    self._leniency and self._leniency.excuses_value(self, leaving, inverse_row)
                ):
                    break
                excused.add(leaving)
            else:
                return True
            if not self._pivot_out(slot, misses[leaving], inverse_row):
                sign = 1 if misses[leaving] > 0 else -1
                self.ray = {i: sign * value for i, value in inverse_row.items()}
                return False

    def _pivot_out(self, slot: int, miss: Rational, inverse_row: Sparse) -> bool:
        """Take the variable in `slot` to the bound that it misses. False if nothing can enter."""
        row, leniency = self._times_matrix(inverse_row), self._leniency
        for j in self._gaining():
            self.z[j] = mpq(0)
        helpers = [j for j, rate in row.items() if self._can_move(j, (rate > 0) == (miss > 0))]
        if not (order := self._by_ratio({j: abs(self.z[j] / row[j]) for j in helpers}, row, 1)):
            return False
        # If only noise can mend the miss, the data as given decide.
        for entering in [*order, order[0]]:
            column, edge = self._edge(entering)
            if not (leniency and leniency.is_noise(row[entering], inverse_row, edge)):
                break
        else:
            self.leans_on_noise = True
        is_degenerate = not self.z[entering]
        self._move(edge, miss / row[entering])
        self._exchange(slot, entering, column, row, AT_UPPER if miss > 0 else AT_LOWER)
        self._count_pivot(is_degenerate)
        return True

    def _run_primal(self) -> bool:
        """Until no reduced cost has the wrong sign. False if some edge has no end."""
        excused: set[int] = set()
        while True:
            gains = {j: abs(to_float(self.z[j])) * self._units[j] for j in self._gaining()}
            for entering in self._ranked({j: gains[j] for j in gains.keys() - excused}):
                column, edge = self._edge(entering)
                if not (self._leniency and self._leniency.excuses_cost(self, entering, edge)):
                    break
                excused.add(entering)
            else:
                return True
            if self.z[entering] > 0:
                edge = {j: -rate for j, rate in edge.items()}
            if not self._pivot_in(entering, column, edge):
                self.ray = edge
                return False

    def _pivot_in(self, entering: int, column: Sparse, edge: Sparse) -> bool:
        """Follow an improving edge to the first bound. False if it meets none."""
        steps, leniency = {}, self._leniency
        for j, rate in edge.items():
            if (bound := (self.program.upper if rate > 0 else self.program.lower)[j]) is not None:
                steps[j] = (bound - self.x[j]) / rate
        if not (order := self._by_ratio({j: max(step, 0) for j, step in steps.items()}, edge, -1)):
            return False
        for leaving in [*order, order[0]]:
            if leaving == entering:
                break
            slot = self._factors.basic.index(leaving)
            inverse_row = self._factors.solve_transposed({slot: mpq(1)})
            if not (leniency and leniency.is_noise(edge[leaving], inverse_row, edge)):
                break
        else:
            self.leans_on_noise = True
        bound = AT_UPPER if edge[leaving] > 0 else AT_LOWER
        self._move(edge, steps[leaving])
        if leaving == entering:
            self.status[entering] = bound
        else:
            self._exchange(slot, entering, column, self._times_matrix(inverse_row), bound)
        self._count_pivot(steps[leaving] <= 0)
        return True

    def _move(self, edge: Sparse, step: Rational) -> None:
        for j, rate in edge.items() if step else ():
            self._meter.count(2, rate)
            self.x[j] += step * rate

    def _exchange(self, slot: int, entering: int, column: Sparse, row: Sparse, bound: int) -> None:
        """The variable in `slot` leaves for `bound`. Its row of the tableau updates z, and y."""
        step, first_row = self.z[entering] / row[entering], len(self.z) - len(self.program.rows)
        for j, rate in row.items() if step else ():
            self._meter.count(2, rate)
            self.z[j] -= step * rate
            if j >= first_row:
                self.y[j - first_row] = self.z[j]
        self.status[self._factors.basic[slot]], self.status[entering] = bound, BASIC
        self._factors.update(slot, entering, column)
        if self._factors.is_worn:
            self._factor(self._factors.basic)

    def _count_pivot(self, is_degenerate: bool) -> None:
        self._pivots += 1
        self._degenerate_streak = self._degenerate_streak + 1 if is_degenerate else 0
        if self._leniency and self._pivots > _LENIENT_PIVOTS * len(self.status):
            self._leniency, self.leans_on_noise = None, True
        self._on_pivot()
