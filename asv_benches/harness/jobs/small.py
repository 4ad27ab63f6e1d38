"""Many small dense problems."""

import numpy as np

from asv_benches.harness.jobs.parts import INF, column_major, problem, tile
from asv_benches.harness.models import Family


def chebyshev(count: int = 5000, m: int = 30, d: int = 5, seed: int = 0) -> Family:
    """Chebyshev centres of different polytopes. Columns: centre, radius."""
    rng = np.random.default_rng(seed)
    G, h = rng.normal(size=(count, m, d)), rng.uniform(0.5, 2, (count, m))
    M = np.concatenate([G, np.linalg.norm(G, axis=2, keepdims=True)], axis=2)
    lp = problem(np.r_[np.zeros(d), -1], M[0], -INF, h[0], np.r_[np.full(d, -INF), 0])
    return Family(lp, {"A_values": column_major(M), "row_upper": h})


def emptiness(count: int = 3000, m: int = 30, d: int = 5, seed: int = 0) -> Family:
    """As ``chebyshev``, but 93% of the polytopes are empty."""
    lp, changes = chebyshev(count, m, d, seed)
    changes["row_upper"] -= 0.9
    return Family(lp, changes)


def redundancy(m: int = 500, d: int = 6, seed: int = 0) -> Family:
    """Member i maximizes row i of one polytope, with that row relaxed by 1."""
    rng = np.random.default_rng(seed)
    G, h = rng.normal(size=(m, d)), rng.uniform(1, 3, m)
    return Family(problem(-G[0], G, -INF, h, -INF), {"c": -G, "row_upper": h + np.eye(m)})


def games(count: int = 2000, n: int = 10, seed: int = 0) -> Family:
    """Zero-sum matrix games with integer payoffs, zeros among them. Columns: strategy, value."""
    M = np.zeros((count, n + 1, n + 1))
    M[:, :n, :n] = np.random.default_rng(seed).integers(-5, 6, (count, n, n))
    M[:, :n, n], M[:, n, :n] = -1, 1
    pattern = np.ones((n + 1, n + 1))
    pattern[n, n] = 0
    lower, upper = np.r_[np.zeros(n), 1], np.r_[np.full(n, INF), 1]
    lp = problem(np.r_[np.zeros(n), -1], pattern, lower, upper, np.r_[np.zeros(n), -INF])
    return Family(lp, {"A_values": column_major(M)[:, :-1]})


def dea(units: int = 500, seed: int = 0) -> Family:
    """Input-oriented DEA with variable returns, in raw units. Columns: efficiency, weights."""
    rng = np.random.default_rng(seed)
    size = rng.lognormal(0, 1, units)
    X = size * rng.lognormal(0, 0.3, (3, units)) * np.array([[50], [2e6], [4e3]])
    Y = size**0.9 * rng.lognormal(0, 0.3, (2, units)) * np.array([[1e7], [800]])
    A = np.c_[np.r_[-X[:, 0], 0, 0, 0], np.vstack([X, Y, np.ones(units)])]
    lower = np.c_[np.full((units, 3), -INF), Y.T, np.ones(units)]
    lp = problem(np.r_[1, np.zeros(units)], A, lower[0], [0, 0, 0, INF, INF, 1])
    values = tile(lp.A.data, units)
    values[:, :3] = -X.T
    return Family(lp, {"A_values": values, "row_lower": lower})
