"""A run of the interior method on one problem, presolved or not. It judges no answer."""

from collections.abc import Iterator

from arclp_fast.ipm.engine import Engine
from arclp_fast.ipm.starts import PAPER_STOP
from arclp_fast.ipm.structure import Structure
from arclp_fast.presolve import NoReduction, Reduction
from arclp_fast.solving.auxiliary import recession_cone
from arclp_fast.solving.candidates import Candidate, Claim, restored_solution, without_small_entries
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.strategy import Strategy
from arclp_kernels.ipm.iterate import Rule
from arclp_kernels.ipm.mehrotra import MehrotraRule
from arclp_kernels.ipm.progress import CONVERGED, SEEMS_INFEASIBLE, SEEMS_UNBOUNDED, STALLED
from arclp_kernels.ipm.published import PublishedRule
from arclp_kernels.ipm.state import Point
from arclp_kernels.jit.interrupt import OutOfTime
from arclp_kernels.verify.resolution import has_ended_slowly, size_of


def interior_candidates(
    engine: Engine, reduction: Reduction | NoReduction, strategy: Strategy, monitor: Monitor
) -> Iterator[Candidate]:
    """From a loaded engine, until the method stalls or the monitor stops it."""
    refusals, counted = 0, (first := len(monitor.history))
    size = size_of(engine.lp)

    def is_slow() -> bool:
        last = monitor.history[max(first, len(monitor.history) - 2) :]
        if len(last) < 2 or strategy.method == "published":  # its steps are short by design
            return False
        step = min(last[1].primal_step, last[1].dual_step)
        return has_ended_slowly(last[0].mu, last[1].mu, step, size, monitor.options.tol)

    try:
        for signals, point in strategy.start(engine, _rule(strategy, engine.structure), monitor):
            monitor.count_work(interior=engine.iteration_work * (len(monitor.history) - counted))
            counted = len(monitor.history)
            if signals:
                yield from _proposals(signals, point, engine, reduction, is_slow())
            refusals += bool(signals & CONVERGED)
            if signals & STALLED or refusals == strategy.most_refusals:
                break
    except OutOfTime:
        monitor.give_up_time()
    if engine.has_iterated:
        # The last iterate may be feasible and cheaper, which would expose the best as false.
        yield Candidate(Claim.ITERATE, *reduction.restore(*engine.unscaled(engine.point)))
        claim = Claim.ITERATE if engine.has_left_best() else Claim.SOLUTION
        best = restored_solution(reduction, *engine.unscaled(engine.best))
        yield best._replace(claim=claim, is_slow=is_slow())


def _rule(strategy: Strategy, structure: Structure) -> Rule:
    if strategy.method == "arc":
        return structure.arc_rule(strategy.passes_outliers)
    return PublishedRule() if strategy.method == "published" else MehrotraRule()


def _proposals(
    signals: int, point: Point, engine: Engine, reduction: Reduction | NoReduction, is_slow: bool
) -> Iterator[Candidate]:
    solution = restored_solution(reduction, *engine.unscaled(point))
    solution = solution._replace(is_slow=True) if is_slow else solution
    x, y = solution.x, solution.y
    if signals & (CONVERGED | PAPER_STOP):
        yield solution._replace(claim=Claim.PAPER_SOLUTION) if signals & PAPER_STOP else solution
    if signals & (SEEMS_INFEASIBLE | STALLED):
        for ray in without_small_entries(point.y):
            unscaled = engine.unscaled(point._replace(y=ray))[1]
            yield Candidate(Claim.DUAL_RAY, x, reduction.restore_dual_ray(unscaled))
    if signals & (SEEMS_UNBOUNDED | STALLED):
        cone = recession_cone(engine.lp)
        for ray in without_small_entries(point.x):
            unscaled = engine.unscaled(point._replace(x=ray), cone)[0]
            yield Candidate(Claim.PRIMAL_RAY, reduction.restore_primal_ray(unscaled), y)
