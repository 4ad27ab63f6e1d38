"""Where the next solve starts from, through any edits of the problem."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arclp_fast import steering
from arclp_fast.reoptimize.budget import Budget, price_of_vertex, size
from arclp_fast.reoptimize.warm_simplex import WarmSimplex, has_same_vectors
from arclp_fast.simplex.engine import SimplexEngine, Size, extend_basis
from arclp_kernels.arrays import BASIC, NO_BASIS, Floats, Integers, LinearProgram, Statuses


class InteriorOptimum(NamedTuple):
    """Only a next solve shows that a basis is worth a crossover from here."""

    lp: LinearProgram
    x: Floats
    y: Floats


class Reoptimizer:
    """Its start is a basis that it was given, or else the last simplex, or else the last optimum.

    It knows a matrix by the identity of its values, so no array may be edited in place.
    """

    def __init__(self, basis: tuple[Statuses, Statuses] | None = None) -> None:
        self.budget = Budget()
        #: The work of the last fresh solve that found an optimum, and the size of its problem.
        self._fresh_work, self._priced_size = 0.0, 0
        self.optimum: InteriorOptimum | None = None
        self._simplex: WarmSimplex | None = None
        self._given = basis  # of the columns, and of the rows
        #: Which rows, and which columns, of the start's problem are left. None if all are. They
        #: come first in the present problem, since additions go to the end.
        self._survivors: list[Integers | None] = [None, None]
        #: The values of a matrix for which the network simplex has the given basis as its tree.
        self._network: Floats | None = None

    @property
    def has_start(self) -> bool:
        return (self._given or self._simplex or self.optimum) is not None

    @property
    def has_basis(self) -> bool:
        return (self._given or self._simplex) is not None

    def holds_matrix_of(self, lp: LinearProgram) -> bool:
        """Then the factors stay, and a start costs next to nothing."""
        return self._simplex is not None and self._simplex.lp.A.value is lp.A.value

    def is_resting_on(self, lp: LinearProgram) -> bool:
        """Whether a fresh solve should be faster than pivots from here."""
        return self.budget.rest > 0 or (self._network is lp.A.value and self._given is not None)

    def start_from(self, columns: Statuses, rows: Statuses) -> None:
        """The next solve tries this basis of the present problem, whatever has happened before."""
        self._given, self._survivors, self.optimum = (columns, rows), [None, None], None
        self._network = None
        self.budget.end_rest()

    def stands_at(self, lp: LinearProgram, basis: Statuses) -> bool:
        """Whether its simplex has this matrix and this basis, so that its factors can stay."""
        simplex = self._simplex
        is_ready = simplex is not None and self._given is None and self.holds_matrix_of(lp)
        return bool(is_ready and simplex and simplex.engine.has_basis(basis))

    def keep_engine(self, engine: SimplexEngine, lp: LinearProgram) -> None:
        """It has been run on the present problem."""
        if self._simplex is None or self._simplex.engine is not engine:
            self._simplex = WarmSimplex(engine, lp)
            self.budget.set_price(price_of_vertex(lp, self._fresh_work))
        self._given, self._survivors, self.optimum = None, [None, None], None

    def knows_price(self, lp: LinearProgram) -> bool:
        """Of a fresh solve. Its work can grow far faster than the problem."""
        return size(lp) <= steering.GROWTH_TO_REPRICE * self._priced_size

    def reprice(self, lp: LinearProgram, fresh_work: float) -> None:
        self._fresh_work, self._priced_size = fresh_work, size(lp)
        self.budget.set_price(price_of_vertex(lp, fresh_work))

    def keep_basis(self, columns: Statuses, rows: Statuses, network: Floats | None = None) -> None:
        """Of the present problem's optimum. If that is a `network`, its values are given too."""
        self.forget()
        self._given, self._network = (columns, rows), network

    def keep_optimum(self, lp: LinearProgram, x: Floats, y: Floats) -> None:
        """Of the present problem."""
        self.forget()
        self.optimum = InteriorOptimum(lp, x.copy(), y.copy())  # the user gets the originals

    def replace_optimum(self, engine: SimplexEngine) -> None:
        """By an engine that has crossed over from it."""
        assert self.optimum is not None
        self._simplex, self.optimum = WarmSimplex(engine, self.optimum.lp), None

    def forget(self) -> None:
        self._simplex = self.optimum = self._given = None
        self._survivors = [None, None]

    def delete(self, axis: int, stays: NDArray[np.bool_]) -> None:
        """The present problem keeps only these of its rows (axis 0) or columns (1)."""
        if self._start_shape() is not None:
            left = self._left(axis)
            self._survivors[axis] = left[stays[: len(left)]]

    def last_basis(self, shape: tuple[int, int]) -> Statuses:
        """For the present problem, which has this shape. It is empty if there is none."""
        if self._given is not None:
            columns, rows = self._given
        elif self._simplex is not None:
            columns, rows = self._simplex.engine.basis()
        else:
            return NO_BASIS
        left = self._surviving(1, columns), self._surviving(0, rows)
        return np.concatenate(extend_basis(*left, shape))

    def engine_for(self, lp: LinearProgram) -> SimplexEngine:
        """Ready to run on the present problem: from the last basis, and if it can from factors."""
        if self._simplex is not None and self._given is None and self.holds_matrix_of(lp):
            self._simplex.load(lp)
            return self._simplex.engine
        return self._take_over(lp).engine

    def simplex_at(self, lp: LinearProgram) -> WarmSimplex:
        """With the present problem and the last basis, which must exist. It makes no pivot."""
        simplex = self._simplex
        if simplex is None or self._given is not None or not self.holds_matrix_of(lp):
            return self._take_over(lp)
        if not has_same_vectors(lp, simplex.lp):
            simplex.load_here(lp)
        return simplex

    def _take_over(self, lp: LinearProgram) -> WarmSimplex:
        """To a given basis, or to an edited matrix."""
        simplex, shape = self._simplex, (len(lp.row_lower), len(lp.c))
        if simplex is not None and self._given is None:
            self._follow_edits(simplex, lp, shape)
        elif simplex is not None and self.holds_matrix_of(lp):
            simplex.load_with_basis(lp, self.last_basis(shape))
        else:
            simplex = self._with_new_engine(lp, self.last_basis(shape), None)
        self._given, self._survivors, self.optimum = None, [None, None], None
        return simplex

    def _follow_edits(
        self, simplex: WarmSimplex, lp: LinearProgram, shape: tuple[int, int]
    ) -> None:
        rows, columns, values = self._left(0), self._left(1), None
        if self._has_lost_active_rows(simplex.engine):
            # Their vertex is still feasible, so the repair keeps to it.
            values = np.zeros(len(lp.c))
            values[: len(columns)] = simplex.engine.solution()[0][columns]
        if not simplex.reshape(lp, columns, rows):
            self._with_new_engine(lp, self.last_basis(shape), values)
        elif values is not None:
            simplex.engine.start_from_vertex(np.concatenate(simplex.engine.basis()), values)
        if values is None:
            simplex.weigh_after_growth(shape[0] - len(rows), shape[1] - len(columns))

    def _has_lost_active_rows(self, engine: SimplexEngine) -> bool:
        if self._survivors[0] is None:
            return False
        columns, rows = map(self._surviving, (1, 0), engine.basis())
        return bool(np.count_nonzero(columns == BASIC) > np.count_nonzero(rows != BASIC))

    def _with_new_engine(
        self, lp: LinearProgram, basis: Statuses, values: Floats | None
    ) -> WarmSimplex:
        """One whose problem has been edited gets room for more, and scales it anew."""
        last = self._simplex
        if last is None or last.engine.shape == Size.of(lp)[:2] == last.engine.capacity[:2]:
            engine = SimplexEngine(lp)
        else:
            capacity = _with_spare_room(lp, Size.of(last.lp))
            engine = SimplexEngine(lp, least_room=last.engine.room, capacity=capacity)
        if values is None:
            engine.start_from_basis(basis)
        else:
            engine.start_from_vertex(basis, values)
        if self._simplex is None:
            self._simplex = WarmSimplex(engine, lp)
        else:
            self._simplex.move_to(engine, lp)
        self.budget.set_price(price_of_vertex(lp, self._fresh_work))
        return self._simplex

    def _left(self, axis: int) -> Integers:
        left, shape = self._survivors[axis], self._start_shape()
        assert shape is not None
        return np.arange(shape[axis], dtype=np.int32) if left is None else left

    def _start_shape(self) -> tuple[int, int] | None:
        if self._given is not None:
            return len(self._given[1]), len(self._given[0])
        start = self._simplex or self.optimum
        return None if start is None else (len(start.lp.row_lower), len(start.lp.c))

    def _surviving(self, axis: int, vector: NDArray[Any]) -> NDArray[Any]:
        return vector if self._survivors[axis] is None else vector[self._survivors[axis]]


def _with_spare_room(lp: LinearProgram, before: Size) -> Size:
    """Most where it has grown. Memory that is never written costs nothing."""
    now, lines = Size.of(lp), steering.SPARE_LINES

    def spare(count: int, factor: float) -> int:
        return int(min(factor * count, steering.MOST_SPARE + count / 4))

    rows = spare(now.rows, steering.SPARE_ROWS) * (now.rows > before.rows) + lines
    columns = spare(now.columns, steering.SPARE_COLUMNS) * (now.columns > before.columns) + lines
    entries = spare(now.entries + lines * lines, steering.SPARE_ENTRIES)
    return Size(now.rows + rows, now.columns + columns, now.entries + entries)
