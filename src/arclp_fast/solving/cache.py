"""What one solve leaves for the next."""

import operator

import numpy as np

from arclp_fast.ipm.engine import Engine
from arclp_fast.ipm.structure import Structure
from arclp_fast.options import Options
from arclp_fast.presolve import NoReduction, Reduction, Rules, presolve
from arclp_fast.simplex.engine import SimplexEngine, extend_basis
from arclp_fast.solving.bookmarks import Bookmarks
from arclp_fast.solving.evidence import Solution
from arclp_fast.solving.patience import Patience
from arclp_fast.solving.strategy import Strategy
from arclp_kernels.arrays import NO_BASIS, Floats, LinearProgram, Statuses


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
        self.patience = Patience()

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

    def engine_for(self, lp: LinearProgram, strategy: Strategy, options: Options) -> Engine:
        if self._engine is None or not self._engine.structure.fits(lp, strategy.far_bound):
            self._close_engine()
            choices = strategy.backend, strategy.far_bound, strategy.keep_all
            structure = Structure(lp, *choices, options.threads, options.time_limit)
            self._engine = Engine(structure, options.threads)
        return self._engine

    def keep_simplex(self, engine: SimplexEngine, lp: LinearProgram) -> None:
        if self._keeps_basis:
            if self._simplex is None or self._simplex[0] is not engine:
                self._bookmarks = None
            self._simplex, self.optimum = (engine, lp), None

    def keep_optimum(self, optimum: Solution, lp: LinearProgram) -> None:
        """Only a next solve shows that a basis is worth a crossover from here."""
        if self._keeps_basis:
            own = optimum._replace(x=optimum.x.copy(), y=optimum.y.copy())  # the user gets these
            self._simplex, self.optimum = None, (own._replace(basis=own.basis.copy()), lp)

    @property
    def has_start(self) -> bool:
        """For the simplex method."""
        return self._simplex is not None or self.optimum is not None

    def last_basis(self, shape: tuple[int, int]) -> Statuses:
        """For a problem that may have grown to this shape. It is empty if there is none."""
        if self._simplex is not None:
            return np.concatenate(extend_basis(*self._simplex[0].basis(), shape))
        if self.optimum is None or len(basis := self.optimum[0].basis) == 0:
            return NO_BASIS
        columns = len(self.optimum[1].c)
        return np.concatenate(extend_basis(basis[:columns], basis[columns:], shape))

    def last_simplex(self, lp: LinearProgram) -> SimplexEngine | None:
        """An engine for `lp` that starts from the last basis, and if possible from its factors."""
        if self._simplex is None:
            return None
        engine, last = self._simplex
        if last.A.value is lp.A.value:
            if Bookmarks.pay_for(lp):
                self._bookmarks = self._bookmarks or Bookmarks(engine, last)
                self._bookmarks.go_near(lp)
            engine.reload(lp)
            return engine
        basis, engine = engine.basis(), SimplexEngine(lp)
        engine.start_from_basis(np.concatenate(extend_basis(*basis, engine.shape)))
        return engine

    def close(self) -> None:
        self._simplex = self._bookmarks = self.optimum = None
        self._close_engine()

    def _close_engine(self) -> None:
        engine, self._engine = self._engine, None
        if engine is not None:
            engine.close()
