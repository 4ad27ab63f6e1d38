"""A batch in the fastest of the ways that HiGHS offers, on one thread, first solve included."""

import math
from collections.abc import Iterator
from functools import partial
from time import perf_counter
from typing import NamedTuple

import numpy as np

from asv_benches.harness import forms
from asv_benches.harness.loops import highs_updates
from asv_benches.harness.models import Family

MODES = {
    "hot dual": {"solver": "simplex"},
    "hot primal": {"solver": "simplex", "simplex_strategy": 4},
    "hot, no presolve": {"solver": "simplex", "presolve": "off"},
    "cold simplex": {"solver": "simplex"},
    "cold, no presolve": {"solver": "simplex", "presolve": "off"},
    "IPX": {"solver": "ipx", "run_crossover": "off"},
}
#: Beyond this many calls, a cold solve does better to take the whole model again.
_MOST_UPDATES = 10
_LEAST_SAMPLE, _SAMPLE_SECONDS = 3, 0.4
_FIRM = ("optimal", "infeasible", "unbounded")


class Run(NamedTuple):
    seconds: float
    status: str
    objective: float


def runs(family: Family, mode: str, limit: float = math.inf) -> Iterator[Run]:
    """`limit` is for all members together."""
    highs, last = forms.new_highs(parallel="off", time_limit=limit, **MODES[mode]), None
    is_hot = mode.startswith("hot")
    for member in map(family.member, range(family.size)):
        updates = [] if last is None else list(highs_updates(highs, last, member))
        if last is None or (not is_hot and len(updates) > _MOST_UPDATES):
            updates = [partial(highs.passModel, forms.for_highs(member))]
        if not is_hot:
            highs.clearSolver()
        start, last = perf_counter(), member
        for update in updates:
            update()
        highs.run()
        seconds, status = perf_counter() - start, highs.modelStatusToString(highs.getModelStatus())
        objective = highs.getObjectiveValue() * (-1 if member.maximize else 1) + member.offset
        yield Run(seconds, status.lower(), objective)


def projected_seconds(family: Family, mode: str, limit: float, sample_seconds: float) -> float:
    """For all members, from the first few. Infinite if these take longer than `limit`."""
    seconds: list[float] = []
    for run in runs(family, mode, limit):
        seconds.append(run.seconds)
        if run.status == "time limit reached":
            return math.inf
        if len(seconds) >= _LEAST_SAMPLE and sum(seconds[1:]) > sample_seconds:
            break
    return seconds[0] + float(np.mean(seconds[1:] or [0])) * (family.size - 1)


def fastest_mode(family: Family) -> str:
    projected: dict[str, float] = {}
    # IPX goes first: its time varies least, so it sets a limit for a simplex that would take hours.
    for mode in sorted(MODES, key=lambda mode: mode != "IPX"):
        limit = min(projected.values(), default=math.inf)
        if not mode.startswith("hot"):  # then no member is much dearer than the others
            limit = min(limit, 2 * (limit * _LEAST_SAMPLE / family.size + _SAMPLE_SECONDS))
        projected[mode] = projected_seconds(family, mode, limit, _SAMPLE_SECONDS)
    return min(projected, key=projected.__getitem__)


def disagreements(
    family: Family, found: list[Run], status: np.ndarray, objective: np.ndarray
) -> int:
    """Where HiGHS's answer differs from ours, it gets a second, cold try at tighter tolerances."""

    def agrees(run: Run, number: int) -> bool:
        is_close = abs(run.objective - objective[number]) <= 1e-6 * max(1, abs(run.objective))
        return run.status == status[number] and (run.status != "optimal" or is_close)

    def again(number: int) -> Run:
        tight = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
        highs = forms.new_highs(**tight)
        highs.passModel(forms.for_highs(family.member(number)))
        highs.run()
        word = highs.modelStatusToString(highs.getModelStatus()).lower()
        return Run(0.0, word, highs.getObjectiveValue())

    return sum(
        status[number] not in _FIRM or not (agrees(run, number) or agrees(again(number), number))
        for number, run in enumerate(found)
    )
