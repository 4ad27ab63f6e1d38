"""Watches a solve across all its attempts: limits, history, callback and log."""

import math
import time

from arclp_fast.options import Options
from arclp_fast.result import Iteration, Status
from arclp_kernels.jit.events import seconds_compiling

_HEADER = (
    f"{'iter':>4} {'primal objective':>17} {'dual objective':>17} {'primal res':>10} "
    f"{'dual res':>10} {'mu':>9} {'steps':>11} {'sigma':>6}"
)


def _clock() -> float:
    """Stands still while kernels compile, so that a first run does not spend its limit on that."""
    return time.perf_counter() - seconds_compiling()


class Monitor:
    def __init__(self, options: Options, maximize: bool) -> None:
        self.options = options
        self.history: list[Iteration] = []
        self.phase = "solve"
        self.backend = "native" if options.backend == "auto" else options.backend
        self._sense = -1.0 if maximize else 1.0
        self._started = _clock()
        self._time_limit = math.inf if options.time_limit is None else options.time_limit
        self._interrupted = False
        self._header_is_due = True

    @property
    def seconds(self) -> float:
        return max(_clock() - self._started, 0.0)

    @property
    def seconds_left(self) -> float:
        return self._time_limit - self.seconds

    def is_out_of_time(self) -> bool:
        return self.seconds >= self._time_limit

    def give_up_time(self) -> None:
        """Count the limit as reached, as when the next step cannot end near it."""
        self._time_limit = 0.0

    def allowance(self, wanted: int) -> int:
        """How many of the `wanted` iterations may run before this monitor looks again."""
        options = self.options
        if options.verbose or options.callback is not None or options.time_limit is not None:
            wanted = 1
        return min(wanted, int(options.max_iterations) - len(self.history))

    def reason_to_stop(self) -> Status | None:
        if self._interrupted:
            return Status.interrupted
        if len(self.history) >= self.options.max_iterations:
            return Status.iteration_limit
        return Status.time_limit if self.is_out_of_time() else None

    def record(self, lines: list[list[float]]) -> None:
        """Add iterations, each given as the figures of an `Iteration` for a minimization."""
        sense = self._sense if self.phase in ("solve", "retry") else 1.0
        for primal, dual, *rest in lines:
            figures = (len(self.history) + 1, self.phase, sense * primal, sense * dual, *rest)
            self.history.append(line := Iteration._make(figures))
            if self.options.verbose:
                self._print(line)
            if self.options.callback is not None and self.options.callback(line):
                self._interrupted = True

    def note(self, text: str) -> None:
        if self.options.verbose:
            print(text, flush=True)
            self._header_is_due = True

    def _print(self, line: Iteration) -> None:
        if self._header_is_due:
            print(_HEADER)
            self._header_is_due = False
        print(
            f"{line.iteration:4d} {line.primal_objective:17.9e} {line.dual_objective:17.9e} "
            f"{line.primal_residual:10.2e} {line.dual_residual:10.2e} {line.mu:9.2e} "
            f"{line.primal_step:5.3f} {line.dual_step:5.3f} {line.sigma:6.3f}",
            flush=True,
        )
