"""What one solve leaves for the next."""

import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arclp_fast.ipm.dissection import Meanwhile
from arclp_fast.ipm.engine import Engine
from arclp_fast.ipm.structure import Structure
from arclp_fast.options import Options
from arclp_fast.presolve import NoReduction, Reduction, Rules, presolve
from arclp_fast.simplex.engine import SimplexEngine, extend_basis
from arclp_fast.solving.bookmarks import Bookmarks
from arclp_fast.solving.evidence import Solution
from arclp_fast.solving.patience import Patience
from arclp_fast.solving.strategy import Strategy
from arclp_fast.solving.tidying import Tidier
from arclp_kernels.arrays import BASIC, NO_BASIS, Floats, LinearProgram, Statuses


class SolveCache:
    """Keeps the last engine while the pattern stays, and what else holds while only costs change.

    Unchanged constraints are recognized by the identity of their arrays, so whoever shares a
    cache between problems must never edit an array in place.
    """

    def __init__(self, keeps_basis: bool = False) -> None:
        self._keeps_basis = keeps_basis
        self.feasible_point: Floats | None = None
        self._constraints: tuple[Floats | None, ...] = (None,)
        self._reduction: Reduction | None = None
        self._engine: Engine | None = None
        self._simplex: tuple[SimplexEngine, LinearProgram] | None = None
        self._bookmarks: Bookmarks | None = None  # of that engine
        #: The last optimum and its problem, if no engine stands there yet.
        self.optimum: tuple[Solution, LinearProgram] | None = None
        #: A basis that goes before both: of the columns, and of the rows.
        self._given: tuple[Statuses, Statuses] | None = None
        #: Which rows, and which columns, of the start's problem are left. None if all are. They
        #: come first in the present problem, since additions go to the end.
        self._survivors: list[NDArray[np.intp] | None] = [None, None]
        self.patience, self.tidier = Patience(), Tidier()

    def drop_outdated(self, lp: LinearProgram) -> None:
        """Forget what does not hold for `lp`."""
        constraints = (lp.A.value, *lp[2:])
        if not all(map(operator.is_, constraints, self._constraints)):
            self._constraints, self._reduction, self.feasible_point = constraints, None, None

    def reduce(self, lp: LinearProgram, rules: Rules | None) -> Reduction | NoReduction:
        if rules is not Rules.COST_FREE:
            return presolve(lp, rules)
        if self._reduction is None:
            reduction = presolve(lp, rules)
            if isinstance(reduction, NoReduction):
                return reduction
            self._reduction = reduction
        # Also the first time, or the rounding would depend on which problem came first.
        self._reduction.reprice(lp.c)
        return self._reduction

    def engine_for(
        self,
        lp: LinearProgram,
        strategy: Strategy,
        options: Options,
        meanwhile: Meanwhile | None = None,
    ) -> Engine:
        if self._engine is None or not self._engine.structure.fits(lp, strategy.far_bound):
            self._close_engine()
            choices = strategy.backend, strategy.far_bound, strategy.keep_all
            structure = Structure(lp, *choices, options.threads, options.time_limit, meanwhile)
            self._engine = Engine(structure, options.threads)
        return self._engine

    def keep_simplex(self, engine: SimplexEngine, lp: LinearProgram) -> None:
        if self._keeps_basis:
            if self._simplex is None or self._simplex[0] is not engine:
                self._bookmarks = None
            if self.optimum is None or self.optimum[1] is not lp:
                self._given, self._survivors = None, [None, None]
            self._simplex, self.optimum = (engine, lp), None

    def keep_optimum(self, optimum: Solution, lp: LinearProgram) -> None:
        """Only a next solve shows that a basis is worth a crossover from here."""
        if self._keeps_basis:
            own = optimum._replace(x=optimum.x.copy(), y=optimum.y.copy())  # the user gets these
            self._simplex, self.optimum = None, (own._replace(basis=own.basis.copy()), lp)
            self._given, self._survivors = None, [None, None]

    def start_from(self, columns: Statuses, rows: Statuses) -> None:
        """The next solve starts from this basis of the present problem."""
        self._given, self._survivors = (columns, rows), [None, None]
        self._bookmarks = self.optimum = None
        self.patience.rest = 0  # a basis that the user gives is always tried

    def delete(self, axis: int, stays: NDArray[np.bool_]) -> None:
        """The present problem keeps only these of its rows (axis 0) or columns (1)."""
        if (shape := self._start_shape()) is not None:
            left = self._survivors[axis]
            left = np.arange(shape[axis]) if left is None else left
            self._survivors[axis] = left[stays[: len(left)]]

    def _start_shape(self) -> tuple[int, int] | None:
        if self._given is not None:
            return len(self._given[1]), len(self._given[0])
        start = self._simplex or self.optimum
        return None if start is None else (len(start[1].row_lower), len(start[1].c))

    def _surviving(self, axis: int, vector: NDArray[Any]) -> NDArray[Any]:
        return vector if self._survivors[axis] is None else vector[self._survivors[axis]]

    @property
    def has_start(self) -> bool:
        """For the simplex method."""
        return (self._given or self._simplex or self.optimum) is not None

    def has_engine_for(self, lp: LinearProgram) -> bool:
        """Whether the last simplex engine holds this matrix."""
        return self._simplex is not None and self._simplex[1].A.value is lp.A.value

    def last_basis(self, shape: tuple[int, int]) -> Statuses:
        """For the present problem, which has this shape. It is empty if there is none."""
        if self._given is not None:
            columns, rows = self._given
        elif self._simplex is not None:
            columns, rows = self._simplex[0].basis()
        elif self.optimum is not None and len(basis := self.optimum[0].basis):
            columns, rows = np.split(basis, [len(self.optimum[1].c)])
        else:
            return NO_BASIS
        left = self._surviving(1, columns), self._surviving(0, rows)
        return np.concatenate(extend_basis(*left, shape))

    def last_simplex(self, lp: LinearProgram) -> SimplexEngine | None:
        """An engine for `lp` that starts from the last basis, and if possible from its factors."""
        if self._simplex is not None and self.has_engine_for(lp):
            engine, last = self._simplex
            if engine.unclaimed_run is not None:  # `head_start` has begun this solve
                return engine
            if self._given is None and Bookmarks.pay_for(lp):
                self._bookmarks = self._bookmarks or Bookmarks(engine, last)
                self._bookmarks.go_near(lp)
            engine.reload(lp)
            if self._given is not None:
                engine.start_from_basis(self.last_basis(engine.shape))
            return engine
        if self._simplex is None and self._given is None:
            return None
        engine = SimplexEngine(lp)
        basis = self.last_basis(engine.shape)
        has_surplus = np.count_nonzero(basis == BASIC) > len(lp.row_lower)
        if has_surplus and self._given is None and self._simplex is not None:
            # Active rows were deleted. Their vertex is still feasible, so the repair keeps to it.
            x, left = np.zeros(len(lp.c)), self._surviving(1, self._simplex[0].solution()[0])
            x[: len(left)] = left
            engine.start_from_vertex(basis, x)
        else:
            engine.start_from_basis(basis)
        return engine

    def close(self) -> None:
        self._simplex = self._bookmarks = self.optimum = self._given = None
        self._survivors = [None, None]
        self._close_engine()

    def _close_engine(self) -> None:
        engine, self._engine = self._engine, None
        if engine is not None:
            engine.close()
