"""From a loss's gradients for the answers to those for the data, for the members of one tape.

With the adjoints p and q of `arclp_kernels.derivatives.adjoint`, and w = (g − Aᵀq, q), these are

    c: −p        a bound: its share of w        A_ij: y_i p_j − q_i x_j.

The objective is cᵀx, so its weight adds a multiple of c to g, and one of x to the gradient for c.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from arclp_fast.derivatives.tape import Tape
from arclp_kernels.arrays import FloatRows, Floats, Integers
from arclp_kernels.derivatives.loss import Adjoints, price_columns


class Seeds(NamedTuple):
    """A loss's gradients for the whole vectors of the user's problem. None stands for zeros."""

    x: FloatRows | None
    row_duals: FloatRows | None
    objective: Floats | None


class Gradients:
    """Each has a row for every member, which is zero if the member was not solved."""

    def __init__(self, tape: Tape, seeds: Seeds, maximize: bool) -> None:
        self._tape, self._sign = tape, -1.0 if maximize else 1.0
        g, h = (
            self._of_solved(seeds.x, 1.0, tape.x),
            self._of_solved(seeds.row_duals, self._sign, tape.y),
        )
        self._weight: Any = None
        self._duals: tuple[FloatRows, FloatRows] | None = None
        if seeds.objective is not None:
            column = seeds.objective[:, np.newaxis]
            self._weight, self._duals = (
                self._of_solved(column, self._sign, column),
                tape.known_duals(),
            )
            if self._duals is None:
                g += self._of_solved(self._weight * tape.members.c, 1.0, g)
        self._adjoints = Adjoints(g, h, np.zeros(g.shape), np.zeros(h.shape))
        needs_solve = seeds.x is not None or seeds.row_duals is not None or self._duals is None
        self.inaccurate = tape.solve(self._adjoints) if needs_solve else 0

    def _of_solved(self, rows: FloatRows | None, factor: float, like: FloatRows) -> FloatRows:
        """A new array. The other members' rows may hold NaN, and must not reach a sum."""
        solved = self._tape.solved
        if rows is not None and len(solved) == len(like):
            return np.multiply(rows, factor, order="C")
        cleared = np.zeros(like.shape)
        if rows is not None:
            cleared[solved] = factor * rows[solved]
        return cleared

    @functools.cached_property
    def _row_prices(self) -> FloatRows:
        q = self._adjoints.q
        return q if self._duals is None else q + self._weight * self._duals[1]

    @functools.cached_property
    def _column_prices(self) -> FloatRows:
        prices = np.zeros(self._tape.x.shape)
        price_columns(self._tape.members, self._tape.solved, self._adjoints, prices)
        return prices if self._duals is None else prices + self._weight * self._duals[0]

    def of_vector(self, name: str) -> FloatRows:
        tape, columns = self._tape, self._tape.x.shape[1]
        if name == "c":
            direct = 0.0 if self._weight is None else self._weight * tape.x
            p = self._adjoints.p
            return direct - p if self._sign > 0 else p - direct
        if name.startswith("col"):
            return self._column_prices * tape.share(name[4:], slice(columns))
        return self._row_prices * tape.share(name[4:], slice(columns, None))

    def of_entries(self, row: Integers, column: Integers) -> FloatRows:
        """Of the matrix, at these places in every member."""
        x, y, p, q = self._tape.x, self._tape.y, self._adjoints.p, self._row_prices
        return y[:, row] * p[:, column] - q[:, row] * x[:, column]

    def of_own_entries(self, member: Integers, row: Integers, column: Integers) -> Floats:
        """Likewise, but each place is in one member."""
        x, y, p, q = self._tape.x, self._tape.y, self._adjoints.p, self._row_prices
        return y[member, row] * p[member, column] - q[member, row] * x[member, column]
