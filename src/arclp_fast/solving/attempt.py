"""One pass through presolve, iteration and postsolve. It proposes answers, and judges none."""

import enum
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from arclp_fast.ipm.engine import Engine
from arclp_fast.ipm.starts import PAPER_STOP
from arclp_fast.ipm.structure import Structure
from arclp_fast.presolve import NoReduction, Reduction
from arclp_fast.solving.auxiliary import recession_cone
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.messages import size_of
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.strategy import Strategy
from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.ipm.iterate import Rule
from arclp_kernels.ipm.mehrotra import MehrotraRule
from arclp_kernels.ipm.progress import CONVERGED, SEEMS_INFEASIBLE, SEEMS_UNBOUNDED, STALLED
from arclp_kernels.ipm.published import PublishedRule
from arclp_kernels.ipm.state import Point
from arclp_kernels.jit.interrupt import OutOfTime
from arclp_kernels.verify.solution import unit_of_costs

#: A diverging iterate is a ray plus a bounded rest. These shares of its largest entry cut that off.
_RAY_CUTS = (0.0, 1e-13, 1e-10, 1e-7, 1e-4)


class Claim(enum.Enum):
    SOLUTION = enum.auto()
    ITERATE = enum.auto()  # worth keeping, but not to be trusted as optimal
    PAPER_SOLUTION = enum.auto()
    DUAL_RAY = enum.auto()  # in y, with the iterate in x
    PRIMAL_RAY = enum.auto()  # in x, with the iterate in y
    VERIFIED_DUAL_RAY = enum.auto()  # presolve checks its own
    VERIFIED_PRIMAL_RAY = enum.auto()


class Candidate(NamedTuple):
    claim: Claim
    x: Floats
    y: Floats


def candidates(
    lp: LinearProgram,
    offset: float,
    strategy: Strategy,
    monitor: Monitor,
    cache: SolveCache,
) -> Generator[Candidate, None, None]:
    """Yield answers to `lp` until the iteration stalls or the monitor stops it."""
    reduction = cache.reduce(lp, strategy.rules)
    if reduction.dual_ray is not None:
        yield Candidate(Claim.VERIFIED_DUAL_RAY, np.zeros(len(lp.c)), reduction.dual_ray.copy())
        return
    if reduction.primal_ray is not None:
        no_duals = np.zeros(len(lp.row_lower))
        yield Candidate(Claim.VERIFIED_PRIMAL_RAY, reduction.primal_ray, no_duals)
        return
    reduced = reduction.lp
    if strategy.rules and monitor.options.verbose:
        monitor.note(f"After presolve: {size_of(reduced)}")
    if len(reduced.c) == len(reduced.row_lower) == 0:
        yield Candidate(Claim.SOLUTION, *reduction.restore(np.zeros(0), np.zeros(0)))
        return
    if monitor.reason_to_stop() is not None:
        return
    engine = cache.engine_for(reduced, strategy, monitor.options)
    tol, unit = monitor.options.tol, unit_of_costs(lp.c)
    engine.load(reduced, offset + reduction.offset, strategy.numerics, tol, unit)
    if monitor.options.verbose:
        monitor.note(f"Newton system: {engine.describe()}")
    iterates = strategy.start(engine, _rule(strategy.method, engine.structure), monitor)
    try:
        for signals, point in iterates:
            if signals:
                yield from _proposals(signals, point, engine, reduction)
            if signals & STALLED:
                break
    except OutOfTime:
        monitor.give_up_time()
    if engine.has_iterated:
        # The last iterate may be feasible and cheaper, which would expose the best as false.
        yield Candidate(Claim.ITERATE, *reduction.restore(*engine.unscaled(engine.point)))
        claim = Claim.ITERATE if engine.has_left_best() else Claim.SOLUTION
        yield Candidate(claim, *reduction.restore(*engine.unscaled(engine.best)))


def _rule(method: str, structure: Structure) -> Rule:
    if method == "arc":
        return structure.arc_rule()
    return PublishedRule() if method == "published" else MehrotraRule()


def _proposals(
    signals: int, point: Point, engine: Engine, reduction: Reduction | NoReduction
) -> Iterator[Candidate]:
    x, y = reduction.restore(*engine.unscaled(point))
    if signals & (CONVERGED | PAPER_STOP):
        yield Candidate(Claim.PAPER_SOLUTION if signals & PAPER_STOP else Claim.SOLUTION, x, y)
    if signals & (SEEMS_INFEASIBLE | STALLED):
        for ray in without_small_entries(point.y):
            unscaled = engine.unscaled(point._replace(y=ray))[1]
            yield Candidate(Claim.DUAL_RAY, x, reduction.restore_dual_ray(unscaled))
    if signals & (SEEMS_UNBOUNDED | STALLED):
        cone = recession_cone(engine.lp)
        for ray in without_small_entries(point.x):
            unscaled = engine.unscaled(point._replace(x=ray), cone)[0]
            yield Candidate(Claim.PRIMAL_RAY, reduction.restore_primal_ray(unscaled), y)


def without_small_entries(vector: Floats) -> Iterator[Floats]:
    """`vector` at unit size, with ever more of its small entries set to zero."""
    size = np.abs(vector)
    largest, kept_before = size.max(initial=0.0), -1
    if 0 < largest < np.inf:
        for cut in _RAY_CUTS:
            kept = size > cut * largest
            if (count := np.count_nonzero(kept)) != kept_before:
                yield np.where(kept, vector / largest, 0.0)
            kept_before = int(count)
