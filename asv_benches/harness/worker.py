"""A process for each solver, so that one that overruns or crashes costs a single measurement."""

import multiprocessing
import os
import time
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import NamedTuple

import arclp_fast as al
from asv_benches.harness.clock import REPEATS, SHORT_RUN
from asv_benches.harness.judge import RIGHT, verdict
from asv_benches.harness.solvers import Solve

OVERRUN = "time limit"
_WARM_UP_SECONDS = 900.0


class Run(NamedTuple):
    seconds: float
    verdict: str
    iterations: int = 0


class Worker:
    """`grace` is the time beyond the limit that converting and checking a model may take."""

    def __init__(self, solve: Solve, warm_up: al.Problem, grace: float = 5.0) -> None:
        self._solve, self._warm_up, self._grace = solve, warm_up, grace
        self._process: BaseProcess | None = None

    def best_run(self, problem: al.Problem, optimum: float, limit: float) -> Run:
        runs = [self._run(problem, optimum, limit)]
        while len(runs) < REPEATS and runs[-1].verdict == RIGHT and runs[-1].seconds < SHORT_RUN:
            runs.append(self._run(problem, optimum, limit))
        if self._process is not None:
            self._ask(None, limit)
        best = min(runs) if runs[-1].verdict == RIGHT else runs[-1]
        return best._replace(verdict=OVERRUN) if best.seconds > limit else best

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            process.join()
            self._pipe.close()

    def _run(self, problem: al.Problem, optimum: float, limit: float) -> Run:
        if self._process is None:
            self._start()
            warm_up = self._ask((self._warm_up, 0.0, _WARM_UP_SECONDS), _WARM_UP_SECONDS)
            if self._process is None:
                return warm_up._replace(seconds=limit)
        return self._ask((problem, optimum, limit), limit)

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(self._solve, far_end), daemon=True)
        self._process.start()
        far_end.close()

    def _ask(self, request: tuple[al.Problem, float, float] | None, limit: float) -> Run:
        try:
            self._pipe.send(request)
            if self._pipe.poll(limit + self._grace):
                return self._pipe.recv()
            failure = OVERRUN
        except (EOFError, OSError):
            failure = "crashed"
        self.close()
        return Run(limit, failure)


def _serve(solve: Solve, pipe: Connection) -> None:
    """Answer each request with a `Run`. None asks the process to come to rest."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # a peer's banner is no part of the report
    while True:
        try:
            request = pipe.recv()
        except (EOFError, KeyboardInterrupt):
            return
        pipe.send(_rest() if request is None else _measure(solve, *request))


def _measure(solve: Solve, problem: al.Problem, optimum: float, limit: float) -> Run:
    try:
        answer = solve(problem, limit)
    except Exception as error:
        return Run(limit, f"{type(error).__name__}: {error}")
    return Run(answer.seconds, verdict(problem, answer, optimum), int(answer.iterations))


def _rest(nap: float = 0.005) -> Run:
    """Thread pools spin for a while after their work, which would slow the next solver."""
    for _ in range(100):
        used = time.process_time()
        time.sleep(nap)
        if time.process_time() - used < 0.2 * nap:
            break
    return Run(0.0, "at rest")
