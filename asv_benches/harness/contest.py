"""One batch by each of our routes and by HiGHS's fastest way, on one thread, checked."""

import functools
import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import arclp_fast as al
from asv_benches.harness import highs_modes, models
from asv_benches.harness.clock import best_in_turns, timed
from asv_benches.harness.models import Family

ROUTES: dict[str, dict[str, Any]] = {
    "default": {},
    "vertex": {"vertex": True},
    "simplex": {"method": "simplex"},
    "auto": {"method": "auto"},
}
#: The loop of `solve` is timed on this many members, or on as many as take this many seconds.
_LOOP_SAMPLE, _LOOP_SECONDS = 100, 2.0
#: The simplex is left out if it takes, or is projected to take, this many times the better of the
#: default and the vertex. But it always gets this many seconds.
_HOPELESS, _LEAST_SECONDS = 1.5, 1.0


class Contest(NamedTuple):
    #: For each of `ROUTES`, for "HiGHS" and for "loop". NaN for a simplex that was left out.
    seconds: dict[str, float]
    highs_mode: str
    #: Members that differ from HiGHS, summed over our routes.
    differ: int


def solved(family: Family, route: str, threads: int = 1, **options: Any) -> tuple[float, Any]:
    """The seconds, and the batch."""
    options |= ROUTES[route]
    return timed(
        partial(al.solve_batch, family.problem, **family.changes, threads=threads, **options)
    )


@functools.cache
def warm_up() -> None:
    """A long run is made only once, so it must not be the one that loads the kernels."""
    for vary in models.VARIATIONS.values():
        family = vary(models.multi_period(1), 20)
        for route in ROUTES:
            solved(family, route)


def hold(family: Family) -> Contest:
    warm_up()
    mode = highs_modes.fastest_mode(family)
    calls = {route: partial(solved, family, route) for route in ROUTES if route != "simplex"}
    calls |= {"HiGHS": partial(_highs, family, mode), "loop": partial(_loop, family)}
    first = {name: call() for name, call in calls.items()}
    limit = max(_HOPELESS * min(first["default"][0], first["vertex"][0]), _LEAST_SECONDS)
    if _simplex_may_end_within(family, limit):
        calls["simplex"] = partial(solved, family, "simplex")
        first["simplex"] = calls["simplex"]()
    best = best_in_turns(*calls.values(), first=list(first.values()))
    seconds = {name: least for name, (least, _) in zip(calls, best, strict=True)}
    differ = sum(
        highs_modes.disagreements(family, first["HiGHS"][1], batch.status, batch.objective)
        for name, (_, batch) in first.items()
        if name in ROUTES
    )
    return Contest({"simplex": math.nan} | seconds, mode, differ)


def _highs(family: Family, mode: str) -> tuple[float, list[highs_modes.Run]]:
    found = list(highs_modes.runs(family, mode))
    return sum(run.seconds for run in found), found


def _loop(family: Family) -> tuple[float, None]:
    """For all members, from a random sample."""
    seconds: list[float] = []
    for number in np.random.default_rng(0).permutation(family.size)[:_LOOP_SAMPLE]:
        seconds.append(timed(partial(al.solve, family.member(number), threads=1))[0])
        if len(seconds) >= 2 and sum(seconds) > _LOOP_SECONDS:
            break
    return float(np.mean(seconds)) * family.size, None


def _simplex_may_end_within(family: Family, limit: float) -> bool:
    """By one solve, and then by ever more of the first members, up to a quarter of them."""
    once = al.solve(family.member(0), method="simplex", threads=1, time_limit=limit)
    if once.status == "time_limit":
        return False
    count = 4
    while count <= family.size / 4:
        seconds, batch = solved(family.first(count), "simplex", time_limit=limit)
        if seconds > limit or (batch.status == "time_limit").any():
            return False
        # Planning may solve the base twice. Only a sample that takes far longer says much.
        rest = seconds - 2 * once.seconds
        if rest > limit / 10 and rest * family.size / count > 2 * limit:
            return False
        count *= 4
    return True
