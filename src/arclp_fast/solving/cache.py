"""What one fresh solve leaves for the next: its presolve, its analysis and a feasible point."""

import operator

from arclp_fast.ipm.dissection import Meanwhile
from arclp_fast.ipm.engine import Engine
from arclp_fast.ipm.structure import Structure
from arclp_fast.options import Options
from arclp_fast.presolve import NoReduction, Reduction, Rules, presolve
from arclp_fast.shapes.choosing import ShapedEngine, shape_of
from arclp_fast.solving.strategy import Strategy
from arclp_fast.solving.tidying import Tidier
from arclp_kernels.arrays import Floats, LinearProgram


class SolveCache:
    """Keeps the last engine while the pattern stays, and what else holds while only costs change.

    Unchanged constraints are recognized by the identity of their arrays, so whoever shares a
    cache between problems must never edit an array in place.
    """

    def __init__(self, keeps_tree: bool = False) -> None:
        """Only if it `keeps_tree` does the answer to a network depend on those before it."""
        self._keeps_tree = keeps_tree
        self.feasible_point: Floats | None = None
        self._constraints: tuple[Floats | None, ...] = (None,)
        self._reduction: Reduction | None = None
        self._engine: Engine | None = None
        self._shaped: tuple[Floats, ShapedEngine | None] | None = None
        self.tidier = Tidier()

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
            self.close()
            choices = strategy.backend, strategy.far_bound, strategy.keep_all
            structure = Structure(lp, *choices, options.threads, options.time_limit, meanwhile)
            self._engine = Engine(structure, options.threads)
        return self._engine

    def shaped_engine(self, lp: LinearProgram) -> ShapedEngine | None:
        """None unless the matrix has a shape, which is found once."""
        if self._shaped is None or self._shaped[0] is not lp.A.value:
            shape = shape_of(lp)
            self._shaped = lp.A.value, None if shape is None else shape.new_engine()
        elif self._shaped[1] is not None and not self._keeps_tree:
            self._shaped[1].restart()
        return self._shaped[1]

    def keep_feasible(self, x: Floats) -> None:
        self.feasible_point = x.copy()

    def close(self) -> None:
        engine, self._engine, self._shaped = self._engine, None, None
        if engine is not None:
            engine.close()
