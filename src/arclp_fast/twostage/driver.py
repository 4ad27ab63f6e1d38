"""The stages of `TwoStage.solve`, in their order.

    whole | first stage alone → smallest sample, whole → ever larger samples → all scenarios

Each sample's optimum starts the next, so few rounds are left for all scenarios.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from arclp_fast import steering
from arclp_fast.options import Options
from arclp_fast.parallel.progress import status_line
from arclp_fast.problem import Problem, minimization
from arclp_fast.reoptimize.budget import size
from arclp_fast.result import Result, Status
from arclp_fast.solving.driver import solve
from arclp_fast.solving.evidence import cost_unit_of
from arclp_fast.solving.monitor import clock
from arclp_fast.twostage import messages
from arclp_fast.twostage.block import Unsolved
from arclp_fast.twostage.extensive import extensive_form
from arclp_fast.twostage.l_shaped import LShaped, Precision
from arclp_fast.twostage.master import Master
from arclp_fast.twostage.recourse import Recourse, work_of_round
from arclp_fast.twostage.result import Round, TwoStageResult, relative_gap
from arclp_fast.twostage.scenarios import Scenarios, minimized
from arclp_fast.twostage.trust_region import TrustRegion, length, units_of
from arclp_fast.updates import updated
from arclp_kernels.arrays import Floats
from arclp_kernels.jit.interrupt import OutOfTime, poll, watching

WHOLE, DECOMPOSITION = "whole", "decomposition"
METHODS = "auto", WHOLE, DECOMPOSITION
#: A sample that has not moved x leaves a radius of this share of x.
_LEAST_MOVE = 1e-3


class Settings(NamedTuple):
    method: str
    options: Options  # `tol`, `threads`, the limits and `callback` are those of the whole solve
    executor: Any
    progress: bool


class _Verdict(NamedTuple):
    status: Status
    message: str = ""


class Run:
    """One solve. Inside, it minimizes and has no offset."""

    def __init__(
        self, first: Problem, scenarios: Scenarios, index: Any, settings: Settings
    ) -> None:
        self._first, self._scenarios = minimized(first), scenarios.minimized()
        self._index, self._settings, self._started = index, settings, clock()
        self._sign = -1.0 if first.maximize else 1.0
        self._offset = first.offset + scenarios.second.offset
        tol, threads = settings.options.tol, settings.options.threads
        unit = cost_unit_of(np.append(first.c, scenarios.part(range(1)).rows("c")))
        self._precision = Precision(tol, float(unit), self._sign * self._offset)
        self._inner = Options(method="auto", tol=min(Options().tol, tol), threads=threads)
        self._units = units_of(scenarios)
        self._x, self._value, self._bound = np.full(len(first.c), np.nan), np.inf, -np.inf
        self._history: list[Round] = []
        self._route, self._radius = DECOMPOSITION, 0.0
        self._show: Callable[[str], None] = lambda text: None

    def result(self) -> TwoStageResult:
        try:
            with (
                status_line(self._settings.progress) as self._show,
                np.errstate(invalid="ignore", over="ignore"),
                watching(is_out_of_time=lambda: self._seconds_left() == 0.0),
            ):
                status, message = self._stages()
        except KeyboardInterrupt:
            status, message = Status.interrupted, ""
        except OutOfTime:
            status, message = Status.time_limit, ""
        except Unsolved as failure:
            is_late = self._seconds_left() == 0.0
            status, message = (
                (Status.time_limit, "") if is_late else (Status.numerical_failure, str(failure))
            )
        if status is Status.infeasible:
            self._x, self._value, self._bound = self._x + np.nan, np.nan, np.inf
        return TwoStageResult(
            status=status,
            message=message or messages.of_status(status, self._value < np.inf),
            x=self._x,
            objective=self._as_given(self._value),
            bound=self._as_given(self._bound),
            history=self._history,
            route=self._route,
            seconds=clock() - self._started,
            _col_names=self._first.col_names and self._first.col_names.copy(),
        )

    def _as_given(self, value: float) -> float:
        return float(self._sign * value + self._offset)

    def _seconds_left(self) -> float | None:
        limit = self._settings.options.time_limit
        return None if limit is None else max(self._started + limit - clock(), 0.0)

    def _solve(self, problem: Problem) -> Result:
        tol, threads, left = self._inner.tol, self._inner.threads, self._seconds_left()
        result = solve(problem, vertex=True, tol=tol, threads=threads, time_limit=left)
        if result.status is Status.time_limit:
            raise OutOfTime
        return result

    def _stages(self) -> _Verdict:
        """The whole LP does not tell who is to blame, so the decomposition takes those verdicts."""
        if self._wants_whole() and self._solve_whole():
            return _Verdict(Status.optimal)
        alone = self._solve(updated(self._first, c=0.0))
        if alone.status is Status.infeasible:
            return _Verdict(alone.status, messages.infeasible_first_stage(alone))
        if alone.status is not Status.optimal:
            raise Unsolved(f"The first stage has no answer. {alone.message}")
        self._x = alone.x
        self._start_from_samples()
        with self._method(self._scenarios, is_sample=False) as method:
            return self._decompose(method)

    def _wants_whole(self) -> bool:
        """A callback, a count of rounds and an executor all ask for rounds."""
        method, options, executor, _ = self._settings
        has_rounds = options.callback or options.max_iterations is not None or executor is not None
        return method == WHOLE or (
            method == "auto" and not has_rounds and self._is_small(self._scenarios.size)
        )

    def _is_small(self, count: int) -> bool:
        few = steering.SCENARIOS_PER_LINKED_COLUMN * np.count_nonzero(self._units < np.inf)
        whole = count * size(minimization(self._scenarios.second))
        return bool(count <= max(few, 1) or whole <= steering.MOST_SIZE_SOLVED_WHOLE)

    def _solve_whole(self) -> bool:
        self._route = WHOLE
        self._show("solving it whole")
        result = self._solve(extensive_form(self._first, self._scenarios))
        if result.status is not Status.optimal:
            self._route = DECOMPOSITION
            return False
        self._x = result.x[: len(self._x)].copy()
        self._value, self._bound = result.objective, result.bound
        return True

    def _start_from_samples(self) -> None:
        """One without an optimum leaves the start as it is."""
        samples = [self._scenarios]
        while len(samples) == 1 or not self._is_small(samples[-1].size):
            samples.append(
                samples[-1].sample(math.ceil(samples[-1].size / steering.SAMPLE_SHRINKING))
            )
        smallest = self._solve(extensive_form(self._first, samples.pop()))
        if smallest.status is Status.optimal:
            self._x = smallest.x[: len(self._x)].copy()
        self._radius = steering.RADIUS_OF_START * length(self._x, self._units) or 1.0
        for sample in samples[:0:-1]:
            with self._method(sample, is_sample=True) as method, contextlib.suppress(Unsolved):
                self._show(f"a sample of {sample.size:,} scenarios")
                while method.status is None:
                    method.advance()
                if method.status is Status.optimal:
                    self._move_to(method.best[0])

    def _move_to(self, x: Floats) -> None:
        moved = max(length(x - self._x, self._units), _LEAST_MOVE * length(x, self._units))
        self._x, self._radius = x, steering.RADIUS_OF_MOVE * moved or self._radius

    @contextlib.contextmanager
    def _method(self, scenarios: Scenarios, is_sample: bool) -> Iterator[LShaped]:
        first, inner, executor = self._first, self._inner, self._settings.executor
        if is_sample and work_of_round(scenarios) < steering.LEAST_WORK_FOR_EXECUTOR:
            executor = None
        with (
            contextlib.closing(Recourse(scenarios, self._x, inner, executor)) as recourse,
            contextlib.closing(
                Master(first, recourse.weights, recourse.floors, inner.tol)
            ) as master,
        ):
            region = TrustRegion(self._x, self._radius, self._units)
            yield LShaped(first, recourse, master, region, self._precision, is_sample)

    def _decompose(self, method: LShaped) -> _Verdict:
        try:
            stop = self._run_rounds(method)
        finally:
            self._x, self._value = method.best
            self._bound = method.bound
            if method.status is None:
                with watching(is_out_of_time=lambda: False):
                    method.prove_bound()
                self._bound = method.bound
        if method.status is Status.infeasible:
            return self._confirm_conflict(method)
        if method.status is Status.unbounded:
            self._bound = -np.inf
            scenario, names = method.unbounded_scenario, self._first.col_names
            return _Verdict(
                method.status, messages.unbounded(scenario, self._index, method.ray, names)
            )
        return _Verdict(method.status or stop)

    def _run_rounds(self, method: LShaped) -> Status:
        """Return the reason to stop, should the method have no status."""
        options, history = self._settings.options, self._history
        while method.status is None and len(history) != options.max_iterations:
            poll()
            method.advance()
            objective, bound = self._as_given(method.best[1]), self._as_given(method.bound)
            gap, seconds = relative_gap(objective, bound), clock() - self._started
            history.append(Round(len(history) + 1, objective, bound, gap, seconds))
            self._show(f"round {len(history)}, objective {objective:.8g}, gap {gap:.1e}")
            if options.callback is not None and options.callback(history[-1]):  # type: ignore[arg-type]
                return Status.interrupted
        return Status.iteration_limit

    def _confirm_conflict(self, method: LShaped) -> _Verdict:
        """The cuts are rounded, so the verdict is that of the few scenarios' own rows."""
        part = self._scenarios.take(method.conflict)
        whole = updated(extensive_form(self._first, part), c=0.0)
        if self._solve(whole).status is not Status.infeasible:
            raise Unsolved("The feasibility cuts conflict, but their scenarios do not.")
        return _Verdict(Status.infeasible, messages.infeasible(method.conflict, self._index))
