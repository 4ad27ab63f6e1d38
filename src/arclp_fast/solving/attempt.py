"""One pass through presolve, iteration and postsolve. It proposes answers, and judges none."""

from collections.abc import Generator, Iterator

import numpy as np

from arclp_fast.ipm.engine import Engine
from arclp_fast.ipm.starts import PAPER_STOP
from arclp_fast.ipm.structure import Structure
from arclp_fast.linalg.library import BackendError
from arclp_fast.options import usable_cores
from arclp_fast.presolve import NoReduction, Reduction, Rules
from arclp_fast.presolve.folding import Fold, fold
from arclp_fast.solving.auxiliary import recession_cone
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.candidates import Candidate, Claim, restored_solution, without_small_entries
from arclp_fast.solving.messages import size_of
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.race import Ended, Race, guessed_iteration_work
from arclp_fast.solving.simplex_attempt import SimplexAttempt
from arclp_fast.solving.strategy import Strategy
from arclp_kernels.arrays import NO_BASIS, LinearProgram
from arclp_kernels.ipm.iterate import Rule
from arclp_kernels.ipm.mehrotra import MehrotraRule
from arclp_kernels.ipm.progress import CONVERGED, SEEMS_INFEASIBLE, SEEMS_UNBOUNDED, STALLED
from arclp_kernels.ipm.published import PublishedRule
from arclp_kernels.ipm.state import Point
from arclp_kernels.jit.interrupt import OutOfTime
from arclp_kernels.verify.resolution import has_ended_slowly

#: Of the interior method, on a model of middling size.
_USUAL_ITERATIONS = 20
#: Each further thread adds this share of one thread's speed to an iteration.
_GAIN_OF_THREAD = 0.45
#: A fold repays its building if it leaves at most this share of the rows and of the columns. Where
#: a vertex follows, it must also make up for a crossover that the race could have spared.
_FOLDED_SHARE, _FOLDED_SHARE_FOR_VERTEX = 0.8, 0.4


class Attempts:
    """Makes the attempts of one solve. One that a library or a limit ends just yields no more."""

    def __init__(self, monitor: Monitor) -> None:
        self.monitor, self.library_failure = monitor, ""

    def candidates(
        self, lp: LinearProgram, offset: float, strategy: Strategy, cache: SolveCache | None = None
    ) -> Generator[Candidate, None, None]:
        """Close this generator. If it is only dropped, Ctrl-C during its clean-up is lost."""
        own = cache or SolveCache()
        try:
            yield from _candidates(lp, offset, strategy, self.monitor, own)
        except BackendError as error:
            self.library_failure = str(error)
        except OutOfTime:
            self.monitor.give_up_time()
        except MemoryError:
            # A recovery that does not fit must not cost the best iterate so far.
            if self.monitor.phase == "solve":
                raise
        finally:
            if cache is None:
                own.close()


def _candidates(
    lp: LinearProgram, offset: float, strategy: Strategy, monitor: Monitor, cache: SolveCache
) -> Iterator[Candidate]:
    """Yield answers to `lp` until the method stalls or the monitor stops it."""
    # Presolve can break a symmetry, so folding comes first. But a crossover wants the point in the
    # presolved problem.
    folds = strategy.folds and strategy.rules is Rules.ALL
    folds_last = folds and monitor.options.wants_vertex
    if folds and not folds_last and (folded := fold(lp, _FOLDED_SHARE)):
        yield from _unfolded(folded, NoReduction(lp), offset, strategy, monitor, cache)
        return
    reduction = cache.reduce(lp, strategy.rules)
    reduced = reduction.lp
    if reduction.dual_ray is not None:
        yield Candidate(Claim.DUAL_RAY, np.zeros(len(lp.c)), reduction.dual_ray.copy())
        return
    if reduction.primal_ray is not None:
        no_duals = np.zeros(len(lp.row_lower))
        yield Candidate(Claim.PRIMAL_RAY, reduction.primal_ray, no_duals)
        return
    if strategy.rules and monitor.options.verbose:
        monitor.note(f"After presolve: {size_of(reduced)}")
    if len(reduced.c) == len(reduced.row_lower) == 0:
        yield restored_solution(reduction, np.zeros(0), np.zeros(0), NO_BASIS)
        return
    if monitor.reason_to_stop() is not None:
        return
    offset += reduction.offset
    if folds_last and (folded := fold(reduced, _FOLDED_SHARE_FOR_VERTEX)):
        yield from _unfolded(folded, reduction, offset, strategy, monitor, cache)
        return
    if strategy.method == "simplex":
        yield from SimplexAttempt(reduction, offset, monitor).candidates(strategy.most_simplex_work)
        return
    if strategy.may_choose_simplex:
        engine = yield from _race(reduction, offset, strategy, monitor, cache)
        if engine is None:
            return
    else:
        engine = cache.engine_for(reduced, strategy, monitor.options)
    engine.load(reduced, offset, strategy.numerics, monitor.options.tol, lp.c)
    if monitor.options.verbose:
        monitor.note(f"Newton system: {engine.describe()}")
    yield from _interior_candidates(engine, reduction, strategy, monitor)


def _unfolded(
    folded: Fold,
    reduction: Reduction | NoReduction,
    offset: float,
    strategy: Strategy,
    monitor: Monitor,
    cache: SolveCache,
) -> Iterator[Candidate]:
    """The answers to a fold of `reduction.lp`, for the problem before that reduction."""
    monitor.note(f"After folding: {size_of(folded.lp)}")
    inner = strategy._replace(folds=False)
    for claim, *point, _, _, _, is_slow in _candidates(folded.lp, offset, inner, monitor, cache):
        x, y = folded.restore(*point)
        if claim is Claim.DUAL_RAY:
            yield Candidate(claim, reduction.restore(x, 0 * y)[0], reduction.restore_dual_ray(y))
        elif claim is Claim.PRIMAL_RAY:
            yield Candidate(claim, reduction.restore_primal_ray(x), reduction.restore(0 * x, y)[1])
        elif claim is Claim.SOLUTION:
            yield restored_solution(reduction, x, y)._replace(is_slow=is_slow)
        else:
            yield Candidate(claim, *reduction.restore(x, y))


def _race(
    reduction: Reduction | NoReduction,
    offset: float,
    strategy: Strategy,
    monitor: Monitor,
    cache: SolveCache,
) -> Generator[Candidate, None, Engine | None]:
    """Yield the simplex method's answers if it wins, or else return the interior engine."""
    race = Race(reduction, offset, monitor)
    if not (strategy.races and race.is_ended_against(guessed_iteration_work(reduction.lp))):
        has_spare_thread = strategy.races and (monitor.options.threads or usable_cores()) > 1
        meanwhile = race.use_spare_time if has_spare_thread else None
        try:
            engine = cache.engine_for(reduction.lp, strategy, monitor.options, meanwhile)
        except Ended:
            pass
        except MemoryError:
            monitor.note("The Newton system does not fit; taking the simplex method")
            race.simplex.run()
        else:
            monitor.predicted_interior_work = predicted_work(engine)
            if not (strategy.races and race.is_ended_against(_beside_simplex(engine))):
                monitor.conceded_work += race.work
                return engine
    yield from race.simplex.proposals()
    return None


def _beside_simplex(engine: Engine) -> float:
    """An iteration's work, as one thread would feel it. The simplex method has only one."""
    return engine.iteration_work / (1.0 + _GAIN_OF_THREAD * (engine.structure.parts - 1))


def predicted_work(engine: Engine) -> float:
    return _USUAL_ITERATIONS * engine.iteration_work


def _interior_candidates(
    engine: Engine, reduction: Reduction | NoReduction, strategy: Strategy, monitor: Monitor
) -> Iterator[Candidate]:
    refusals, counted = 0, (first := len(monitor.history))
    size = len(engine.lp.c) + len(engine.lp.row_lower) + len(engine.lp.A.index)

    def is_slow() -> bool:
        last = monitor.history[max(first, len(monitor.history) - 2) :]
        if len(last) < 2 or strategy.method == "published":  # its steps are short by design
            return False
        step = min(last[1].primal_step, last[1].dual_step)
        return has_ended_slowly(last[0].mu, last[1].mu, step, size, monitor.options.tol)

    try:
        for signals, point in strategy.start(engine, _rule(strategy, engine.structure), monitor):
            monitor.interior_work += engine.iteration_work * (len(monitor.history) - counted)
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
