"""What one solve leaves for the next."""

import operator

from arclp_fast.ipm.engine import Engine
from arclp_fast.ipm.structure import Structure, take_census
from arclp_fast.presolve import Reduction, Rules, presolve
from arclp_fast.strategy import Strategy
from arclp_kernels.arrays import Floats, LinearProgram


class Workshop:
    """Keeps the last engine while the pattern stays, and what else holds while only costs change.

    Unchanged constraints are recognized by the identity of their arrays, so whoever shares a
    workshop between problems must never edit an array in place.
    """

    def __init__(self) -> None:
        self.feasible_point: Floats | None = None
        self._constraints: tuple[Floats | None, ...] = (None,)
        self._reduction: Reduction | None = None
        self._engine: Engine | None = None

    def turn_to(self, lp: LinearProgram) -> None:
        """Forget what does not hold for `lp`."""
        constraints = (lp.A.value, *lp[2:])
        if not all(map(operator.is_, constraints, self._constraints)):
            self._constraints, self._reduction, self.feasible_point = constraints, None, None

    def reduce(self, lp: LinearProgram, rules: Rules) -> Reduction:
        if rules is not Rules.COST_FREE:
            return presolve(lp, rules)
        if self._reduction is None:
            self._reduction = presolve(lp, rules)
        # Also the first time, or the rounding would depend on which problem came first.
        self._reduction.reprice(lp.c)
        return self._reduction

    def engine_for(self, lp: LinearProgram, strategy: Strategy, threads: int | None) -> Engine:
        census = take_census(lp, strategy.far_bound)
        if self._engine is None or not self._engine.structure.fits(lp, census):
            self.close()
            structure = Structure(lp, census, strategy.backend, strategy.keep_all, threads)
            self._engine = Engine(structure, threads)
        return self._engine

    def close(self) -> None:
        engine, self._engine = self._engine, None
        if engine is not None:
            engine.close()
