"""Where the next solve starts from, through any edits of the problem."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arclp_fast.reoptimize.budget import Budget, price_of_vertex
from arclp_fast.reoptimize.warm_simplex import WarmSimplex
from arclp_fast.simplex.engine import SimplexEngine, extend_basis
from arclp_kernels.arrays import BASIC, NO_BASIS, Floats, LinearProgram, Statuses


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
        #: The work of the last fresh solve that found an optimum, if there has been one.
        self.fresh_work: float | None = None
        self.optimum: InteriorOptimum | None = None
        self._simplex: WarmSimplex | None = None
        self._given = basis  # of the columns, and of the rows
        #: Which rows, and which columns, of the start's problem are left. None if all are. They
        #: come first in the present problem, since additions go to the end.
        self._survivors: list[NDArray[np.intp] | None] = [None, None]

    @property
    def has_start(self) -> bool:
        return (self._given or self._simplex or self.optimum) is not None

    def holds_matrix_of(self, lp: LinearProgram) -> bool:
        """Then the factors stay, and a start costs next to nothing."""
        return self._simplex is not None and self._simplex.lp.A.value is lp.A.value

    def start_from(self, columns: Statuses, rows: Statuses) -> None:
        """The next solve tries this basis of the present problem, whatever has happened before."""
        self._given, self._survivors, self.optimum = (columns, rows), [None, None], None
        self.budget.end_rest()

    def keep_engine(self, engine: SimplexEngine, lp: LinearProgram) -> None:
        """It has been run on the present problem."""
        if self._simplex is None or self._simplex.engine is not engine:
            self._simplex = WarmSimplex(engine, lp)
            self.budget.set_price(price_of_vertex(lp, self.fresh_work or 0.0))
        self._given, self._survivors, self.optimum = None, [None, None], None

    def reprice(self, lp: LinearProgram, fresh_work: float) -> None:
        self.fresh_work = fresh_work
        self.budget.set_price(price_of_vertex(lp, fresh_work))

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
        if (shape := self._start_shape()) is not None:
            left = self._survivors[axis]
            left = np.arange(shape[axis]) if left is None else left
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
        if self._simplex is not None and self.holds_matrix_of(lp):
            engine = self._simplex.engine
            if self._given is None:
                self._simplex.load(lp)
            else:
                self._simplex.load_with_basis(lp, self.last_basis(engine.shape))
        else:
            engine = self._new_engine(lp)
        self.keep_engine(engine, lp)
        return engine

    def _new_engine(self, lp: LinearProgram) -> SimplexEngine:
        engine = SimplexEngine(lp)
        basis = self.last_basis(engine.shape)
        has_surplus = np.count_nonzero(basis == BASIC) > len(lp.row_lower)
        if has_surplus and self._given is None and self._simplex is not None:
            # Active rows were deleted. Their vertex is still feasible, so the repair keeps to it.
            x, left = np.zeros(len(lp.c)), self._surviving(1, self._simplex.engine.solution()[0])
            x[: len(left)] = left
            engine.start_from_vertex(basis, x)
        else:
            engine.start_from_basis(basis)
        return engine

    def _start_shape(self) -> tuple[int, int] | None:
        if self._given is not None:
            return len(self._given[1]), len(self._given[0])
        start = self._simplex or self.optimum
        return None if start is None else (len(start.lp.row_lower), len(start.lp.c))

    def _surviving(self, axis: int, vector: NDArray[Any]) -> NDArray[Any]:
        return vector if self._survivors[axis] is None else vector[self._survivors[axis]]
