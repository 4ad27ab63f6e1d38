"""Solves a tidy minimization: from a basis if there is one that serves, and else afresh."""

import numpy as np

from arclp_fast import stages, steering
from arclp_fast.reoptimize.reoptimizer import Reoptimizer
from arclp_fast.result import Status
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.evidence import Evidence
from arclp_fast.solving.hot_start import Begun, hot_start, is_resting
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.search import Ending, Search, Stop
from arclp_fast.solving.strategy import Strategy
from arclp_fast.solving.tidying import Tidy
from arclp_kernels.arrays import BASIC
from arclp_kernels.jit.interrupt import watching


def minimize(
    tidy: Tidy,
    offset: float,
    monitor: Monitor,
    strategy: Strategy,
    cache: SolveCache | None = None,
    warm: Reoptimizer | None = None,
    begun: Begun | None = None,
) -> Ending:
    """`cache` and `warm` keep what the next solve can use."""
    lp, options = tidy.lp, monitor.options

    def new_evidence() -> Evidence:
        return Evidence(lp, offset, options.tol, tidy.needs_vertex)

    if tidy.is_crossed:
        return Ending(Status.infeasible, new_evidence(), Stop((stages.CROSSED_BOUNDS,)))
    if cache is not None:
        cache.drop_outdated(lp)
    # Diverging iterates overflow. That is found out by verification, not by warnings.
    with np.errstate(all="ignore"), watching(is_out_of_time=monitor.is_out_of_time):
        if warm is None:
            return Search(new_evidence(), monitor).afresh(strategy, cache)
        if is_resting(lp, options, monitor.cutoff, warm):
            warm.budget.pass_turn()
        elif warm.has_start:
            if ending := hot_start(new_evidence(), monitor, strategy, warm, begun):
                warm.budget.charge(monitor.simplex_work)
                _remember(warm, ending)
                return ending
            monitor.note("The basis has not led to an answer; solving afresh")
            warm.budget.give_way()
        before = monitor.work
        ending = Search(new_evidence(), monitor).afresh(strategy, cache)
    if ending.status is Status.optimal:
        warm.reprice(lp, monitor.work - before)
    _remember(warm, ending)
    return ending


def _remember(warm: Reoptimizer, ending: Ending) -> None:
    """Settling may have made another engine, or have gone on from its basis in fractions."""
    evidence, stop, solution = ending.evidence, ending.stop, ending.evidence.optimum
    if solution is not None and evidence.has_vertex:
        engine, basis = stop.ended_engine, solution.basis
        if engine is None or ((np.concatenate(engine.basis()) == BASIC) != (basis == BASIC)).any():
            values, columns = evidence.lp.A.value, len(evidence.lp.c)
            is_large = len(values) >= steering.LEAST_ENTRIES_TO_KEEP_SHAPE
            network = values if is_large and stop.route == (stages.NETWORK,) else None
            return warm.keep_basis(basis[:columns].copy(), basis[columns:].copy(), network)
    if solution is not None and stop.ended_engine is None:
        warm.keep_optimum(evidence.lp, solution.x, solution.y)
    elif stop.engine is not None:
        warm.keep_engine(stop.engine, evidence.lp)
