"""One pass through presolve, iteration and postsolve. It proposes answers, and judges none."""

import contextlib
from collections.abc import Generator, Iterator

import numpy as np

from arclp_fast import stages, steering
from arclp_fast.ipm.engine import Engine
from arclp_fast.linalg.library import BackendError
from arclp_fast.options import usable_cores
from arclp_fast.presolve import NoReduction, Reduction, Rules
from arclp_fast.presolve.folding import Fold, fold
from arclp_fast.simplex.engine import UNLIMITED
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.candidates import Candidate, Claim, restored_solution
from arclp_fast.solving.interior_attempt import interior_candidates
from arclp_fast.solving.messages import size_of
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.race import Ended, Race, guessed_iteration_work
from arclp_fast.solving.simplex_attempt import SimplexAttempt
from arclp_fast.solving.strategy import Strategy
from arclp_kernels.arrays import NO_BASIS, Floats, LinearProgram
from arclp_kernels.jit.interrupt import OutOfTime


class Attempt:
    """Its attributes tell how it has gone so far. A library's failure or a limit just ends it."""

    def __init__(
        self, strategy: Strategy, monitor: Monitor, cache: SolveCache | None = None
    ) -> None:
        self._strategy, self._monitor = strategy, monitor
        self._cache, self._owns_cache = cache or SolveCache(), cache is None
        self.route: stages.Route = ()
        self.library_failure = ""
        self.has_simplex_won = False  # the race
        self.predicted_work: float | None = None  # of the interior method, if a race has asked

    def candidates(self, lp: LinearProgram, offset: float) -> Generator[Candidate, None, None]:
        """Close this generator. If it is only dropped, Ctrl-C during its clean-up is lost."""
        strategy = self._strategy
        try:
            yield from self._presolved(lp, offset, strategy.folds and strategy.rules is Rules.ALL)
        except BackendError as error:
            self.library_failure = str(error)
        except OutOfTime:
            self._monitor.give_up_time()
        except MemoryError:
            # A recovery that does not fit must not cost the best iterate so far.
            if self._monitor.phase == "solve":
                raise
        finally:
            if self._owns_cache:
                self._cache.close()

    def _presolved(self, lp: LinearProgram, offset: float, folds: bool) -> Iterator[Candidate]:
        # Presolve can break a symmetry, so folding comes first. But a crossover wants the point in
        # the presolved problem.
        rules, monitor = self._strategy.rules, self._monitor
        folds_last = folds and monitor.options.wants_vertex
        if folds and not folds_last and (folded := fold(lp, steering.FOLDED_SHARE)):
            yield from self._unfolded(folded, NoReduction(lp), offset)
            return
        if rules and stages.PRESOLVE not in self.route:
            self.route += (stages.PRESOLVE,)
        reduction = self._cache.reduce(lp, rules)
        reduced = reduction.lp
        if reduction.dual_ray is not None:
            yield Candidate(Claim.DUAL_RAY, np.zeros(len(lp.c)), reduction.dual_ray.copy())
            return
        if reduction.primal_ray is not None:
            yield Candidate(Claim.PRIMAL_RAY, reduction.primal_ray, np.zeros(len(lp.row_lower)))
            return
        if rules and monitor.options.verbose:
            monitor.note(f"After presolve: {size_of(reduced)}")
        if len(reduced.c) == len(reduced.row_lower) == 0:
            yield restored_solution(reduction, np.zeros(0), np.zeros(0), NO_BASIS)
        elif monitor.reason_to_stop() is not None:
            return
        elif folds_last and (folded := fold(reduced, steering.FOLDED_SHARE_FOR_VERTEX)):
            yield from self._unfolded(folded, reduction, offset + reduction.offset)
        else:
            yield from self._solved(reduction, offset + reduction.offset, lp.c)

    def _unfolded(
        self, folded: Fold, reduction: Reduction | NoReduction, offset: float
    ) -> Iterator[Candidate]:
        """The answers to a fold of `reduction.lp`, for the problem before that reduction."""
        self._monitor.note(f"After folding: {size_of(folded.lp)}")
        self.route += (stages.FOLDING,)
        for claim, *point, _, _, _, is_slow in self._presolved(folded.lp, offset, folds=False):
            x, y = folded.restore(*point)
            if claim is Claim.DUAL_RAY:
                ray = reduction.restore_dual_ray(y)
                yield Candidate(claim, reduction.restore(x, 0 * y)[0], ray)
            elif claim is Claim.PRIMAL_RAY:
                ray = reduction.restore_primal_ray(x)
                yield Candidate(claim, ray, reduction.restore(0 * x, y)[1])
            elif claim is Claim.SOLUTION:
                yield restored_solution(reduction, x, y)._replace(is_slow=is_slow)
            else:
                yield Candidate(claim, *reduction.restore(x, y))

    def _solved(
        self, reduction: Reduction | NoReduction, offset: float, given_costs: Floats
    ) -> Iterator[Candidate]:
        """Iterate or pivot."""
        strategy, monitor = self._strategy, self._monitor
        if strategy.method == "simplex":
            self.route += (stages.SIMPLEX,)
            simplex = SimplexAttempt(reduction, offset, monitor)
            yield from simplex.candidates(strategy.most_simplex_work)
            return
        if not strategy.may_choose_simplex:
            engine = self._cache.engine_for(reduction.lp, strategy, monitor.options)
        elif chosen := self._race(race := Race(reduction, offset, monitor), reduction.lp):
            engine = chosen
        else:
            self.route, self.has_simplex_won = (*self.route, stages.SIMPLEX), race.has_ended
            yield from race.simplex.proposals()
            return
        self.route += (stages.INTERIOR,)
        engine.load(reduction.lp, offset, strategy.numerics, monitor.options.tol, given_costs)
        if monitor.options.verbose:
            monitor.note(f"Newton system: {engine.describe()}")
        yield from interior_candidates(engine, reduction, strategy, monitor)

    def _race(self, race: Race, lp: LinearProgram) -> Engine | None:
        """The interior engine, unless the simplex method has come to an end."""
        strategy, monitor = self._strategy, self._monitor
        if strategy.races and race.is_ended_against(guessed_iteration_work(lp)):
            return None
        has_spare_thread = strategy.races and (monitor.options.threads or usable_cores()) > 1
        meanwhile = race.use_spare_time if has_spare_thread else None
        try:
            engine = self._cache.engine_for(lp, strategy, monitor.options, meanwhile)
        except Ended:
            return None
        except MemoryError:
            monitor.note("The Newton system does not fit; taking the simplex method")
            race.simplex.run()
            return None
        self.predicted_work = predicted_work(engine)
        if strategy.races and race.is_ended_against(_beside_simplex(engine)):
            return None
        race.concede()
        return engine


def _beside_simplex(engine: Engine) -> float:
    """An iteration's work, as one thread would feel it. The simplex method has only one."""
    return engine.iteration_work / (1.0 + steering.GAIN_OF_THREAD * (engine.structure.parts - 1))


def predicted_work(engine: Engine) -> float:
    return steering.USUAL_ITERATIONS * engine.iteration_work


def predict_fresh_work(lp: LinearProgram, fresh: Strategy, monitor: Monitor) -> float:
    """The work of a fresh solve, from its presolve and its ordering."""
    try:
        with contextlib.closing(SolveCache()) as own:
            reduction = own.reduce(lp, fresh.rules)
            has_ray = reduction.dual_ray is not None or reduction.primal_ray is not None
            if has_ray or len(reduction.lp.c) == 0:
                return 0.0
            return predicted_work(own.engine_for(reduction.lp, fresh, monitor.options))
    except (MemoryError, BackendError):  # then only the simplex method can answer
        return UNLIMITED
    except OutOfTime:
        monitor.give_up_time()
        return 0.0
