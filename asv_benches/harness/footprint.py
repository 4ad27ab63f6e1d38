"""The time and the peak memory of a solve, in a process of its own."""

import multiprocessing
import re
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import arclp_fast as al
from asv_benches.harness.clock import REPEATS, timed
from asv_benches.harness.models import multi_period

_STATUS = Path("/proc/self/status")


class Footprint(NamedTuple):
    variables: int
    status: str
    iterations: int
    backend: str
    seconds: float
    #: Building the model and solving it, beyond a process that has solved a tiny one.
    mebibytes: float


def of_multi_period(periods: int) -> Footprint:
    _warm_up()  # any compiling happens here, and does not swell the other process
    return in_new_process(_measure, periods)


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _warm_up() -> None:
    al.solve(multi_period(2))


def _measure(periods: int) -> Footprint:
    _warm_up()
    baseline = peak_mebibytes()
    problem = multi_period(periods)
    # Each run notes the peak, and the first one's counts: later ones meet a fragmented heap.
    runs = [timed(lambda: (al.solve(problem), peak_mebibytes())) for _ in range(REPEATS)]
    seconds, (result, peak) = min(run[0] for run in runs), runs[0][1]
    outcome = (str(result.status), result.iterations, result.backend)
    return Footprint(len(problem.c), *outcome, seconds, peak - baseline)


def peak_mebibytes() -> float:
    """On Linux `getrusage` would report the peak of the parent process, if that is higher."""
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 2**20
    if _STATUS.exists():
        return int(re.findall(r"VmHWM:\s*(\d+)", _STATUS.read_text())[0]) / 2**10
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
