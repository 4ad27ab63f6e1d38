"""Jobs with a shape for which Python has a specialised solver. A single problem has no changes."""

from collections.abc import Callable
from functools import partial

import numpy as np

import arclp_fast as al
from asv_benches.harness.jobs import growing, networks, small, statistics
from asv_benches.harness.models import Family


def _single(make: Callable[[int], al.Problem], size: int) -> Family:
    return Family(make(size), {})


def matchings(size: int, count: int, seed: int = 0) -> Family:
    """Assignments under many cost matrices, as in tracking or in training a detector."""
    costs = np.random.default_rng(seed).random((count, size * size))
    return Family(networks.assignment(size), {"c": costs})


NETWORKS: dict[str, Callable[[], Family]] = {
    "transport_200": partial(_single, networks.transport, 200),
    "point_clouds_700": partial(_single, growing.point_clouds, 700),
    "point_clouds_2200": partial(_single, growing.point_clouds, 2200),
    "earth_movers_36": partial(networks.earth_movers, 6, 1000),
    "earth_movers_144": partial(networks.earth_movers, 12, 100),
    "earth_movers_400": partial(networks.earth_movers, 20, 20),
    "matchings_20": partial(matchings, 20, 2000),
    "matchings_100": partial(matchings, 100, 100),
}

POLYTOPES: dict[str, Callable[[], Family]] = {
    "chebyshev_30x5": partial(small.chebyshev, 5000, 30, 5),
    "chebyshev_100x10": partial(small.chebyshev, 2000, 100, 10),
    "chebyshev_300x30": partial(small.chebyshev, 300, 300, 30),
}

#: Each takes the count of observations, and has its usual one beside it.
TALL: dict[str, tuple[Callable[[int], al.Problem], int]] = {
    "quantile": (partial(statistics.quantile, p=10), 100_000),
    "quantile_dual": (partial(statistics.quantile_dual, p=10), 100_000),
    "cvar": (partial(statistics.cvar, assets=20), 50_000),
    "minimax": (statistics.minimax, 100_000),
    "svm": (statistics.svm, 50_000),
}


def solved(family: Family, threads: int = 1) -> al.Result | al.BatchResult:
    if not family.changes:
        return al.solve(family.problem, method="auto", threads=threads)
    return al.solve_batch(family.problem, **family.changes, method="auto", threads=threads)
