"""Watches a solve across all its attempts: limits, history, callback and log."""

import functools
import itertools
import math
import time
from collections.abc import Callable
from typing import Any

from arclp_fast.options import INTERIOR_ITERATIONS, Options
from arclp_fast.result import Iteration, Status
from arclp_kernels.arrays import FloatRows
from arclp_kernels.jit.events import seconds_compiling

_INTERIOR_HEADER = (
    f"{'iter':>4} {'primal objective':>17} {'dual objective':>17} {'primal res':>10} "
    f"{'dual res':>10} {'mu':>9} {'steps':>11} {'sigma':>6}"
)
_SIMPLEX_HEADER = f"{'phase':<9} {'steps':>8} {'objective':>17} {'primal inf':>10} {'dual inf':>10}"
_UNLIMITED, _MOST_STEPS_UNREPORTED = 2**61, 1000
#: `Iteration._make` without a Python call for each line.
_as_iteration: Callable[[Any], Iteration] = functools.partial(tuple.__new__, Iteration)


def clock() -> float:
    """Stands still while kernels compile, so that a first run does not spend its limit on that."""
    return time.perf_counter() - seconds_compiling()


def first_backend(options: Options) -> str:
    """What a result names until some factorization has been chosen."""
    return "native" if options.backend == "auto" else options.backend


class Monitor:
    """After iterations, the simplex methods get at most `most_crossover` times their work.

    The `cutoff` and the `bound` are on the objective of the minimization.
    """

    def __init__(
        self,
        options: Options,
        maximize: bool,
        started: float | None = None,
        most_crossover: float = math.inf,
        cutoff: float = math.inf,
    ) -> None:
        self.options, self.cutoff, self.bound = options, cutoff, -math.inf
        self.history: list[Iteration] = []
        self.pivots = self.pushes = 0
        self.interior_work = self.simplex_work = 0.0
        #: The part of `simplex_work` that went into a race which the interior method then took.
        self.conceded_work = 0.0
        self._most_crossover = most_crossover
        self.phase = "solve"
        self.backend = first_backend(options)
        self._sense = -1.0 if maximize else 1.0
        self._started = clock() if started is None else started
        self._time_limit = math.inf if options.time_limit is None else options.time_limit
        self._interrupted = False
        self._header = ""

    @property
    def work(self) -> float:
        return self.interior_work + self.simplex_work

    @property
    def simplex_work_left(self) -> float:
        if self.interior_work == 0:
            return math.inf
        spent = self.simplex_work - self.conceded_work
        return max(self._most_crossover * self.interior_work - spent, 0.0)

    @property
    def seconds(self) -> float:
        return max(clock() - self._started, 0.0)

    @property
    def seconds_left(self) -> float:
        return self._time_limit - self.seconds

    def is_out_of_time(self) -> bool:
        return self._time_limit < math.inf and self.seconds >= self._time_limit

    def give_up_time(self) -> None:
        """Count the limit as reached, as when the next step cannot end near it."""
        self._time_limit = 0.0

    def allowance(self, wanted: int) -> int:
        """How many of the `wanted` iterations may run before this monitor looks again."""
        options = self.options
        if options.verbose or options.callback is not None or options.time_limit is not None:
            wanted = 1
        return min(wanted, self._iterations_left())

    def step_allowance(self, is_pushing: bool) -> int:
        """Likewise for the simplex methods. Only a limit that was asked for counts their pivots."""
        options, allowed = self.options, _UNLIMITED
        if self._interrupted or self.is_out_of_time():
            return 0
        if options.verbose or options.callback is not None:
            allowed = min(1 + (self.pivots + self.pushes) // 2, _MOST_STEPS_UNREPORTED)
        if options.max_iterations is None or (is_pushing and self._iterations_left() > 0):
            return allowed
        return min(allowed, self._iterations_left())

    def _iterations_left(self) -> int:
        if self.options.max_iterations is None:
            return INTERIOR_ITERATIONS - len(self.history)
        return int(self.options.max_iterations) - len(self.history) - self.pivots

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def reason_to_stop(self) -> Status | None:
        if self.bound >= self.cutoff:
            return Status.cutoff
        if self._interrupted:
            return Status.interrupted
        if self._iterations_left() <= 0:
            return Status.iteration_limit
        return Status.time_limit if self.is_out_of_time() else None

    def record(self, lines: FloatRows) -> None:
        """Add iterations, each given as the figures of an `Iteration` for a minimization."""
        if self._sense < 0 and self.phase in ("solve", "retry"):
            lines[:, :2] *= -1.0
        done = len(self.history)
        rows = zip(itertools.count(done + 1), itertools.repeat(self.phase), *lines.T.tolist())
        self.history += map(_as_iteration, rows)
        if self.options.verbose or self.options.callback is not None:
            for line in self.history[done:]:
                self._report(line)

    def use_backend(self, name: str) -> None:
        self.backend = name

    def count_work(self, *, interior: float = 0.0, simplex: float = 0.0) -> None:
        self.interior_work += interior
        self.simplex_work += simplex

    def concede(self, work: float) -> None:
        self.conceded_work += work

    def count_steps(self, pivots: int, pushes: int) -> None:
        self.pivots, self.pushes = self.pivots + pivots, self.pushes + pushes

    def report_steps(self, is_pushing: bool, figures: Callable[[], list[float]]) -> None:
        if self.options.verbose or self.options.callback is not None:
            objective, *violations = figures()
            count, phase = self.pivots + self.pushes, "crossover" if is_pushing else "simplex"
            objectives = 2 * [self._sense * objective]
            self._report(
                Iteration._make((count, phase, *objectives, *violations, 0.0, 0.0, 0.0, 0.0))
            )

    def ask_callback(self) -> None:
        """From a stage that has no figures to show, so that the callback can still stop it."""
        if (callback := self.options.callback) is not None:
            count, figures = self.pivots + self.pushes, 4 * [math.nan] + 4 * [0.0]
            self._interrupted |= bool(callback(Iteration._make((count, "simplex", *figures))))

    def _report(self, line: Iteration) -> None:
        if self.options.verbose:
            self._print(line)
        if self.options.callback is not None and self.options.callback(line):
            self._interrupted = True

    def begin(self, phase: str, text: str) -> None:
        self.phase = phase
        self.note(text)

    def note(self, text: str) -> None:
        if self.options.verbose:
            print(text, flush=True)
            self._header = ""

    def _print(self, line: Iteration) -> None:
        is_interior = line.phase not in ("crossover", "simplex")
        header = _INTERIOR_HEADER if is_interior else _SIMPLEX_HEADER
        if header != self._header:
            print(header)
            self._header = header
        residuals = f"{line.primal_residual:10.2e} {line.dual_residual:10.2e}"
        if is_interior:
            text = (
                f"{line.iteration:4d} {line.primal_objective:17.9e} {line.dual_objective:17.9e} "
                f"{residuals} {line.mu:9.2e} "
                f"{line.primal_step:5.3f} {line.dual_step:5.3f} {line.sigma:6.3f}"
            )
        else:
            text = f"{line.phase:<9} {line.iteration:8d} {line.primal_objective:17.9e} {residuals}"
        print(text, flush=True)
