"""Single models of any size."""

import numpy as np
import scipy.sparse as sp

import arclp_fast as al
from asv_benches.harness.jobs.networks import marginals
from asv_benches.harness.jobs.parts import INF, problem


def two_stage(scenarios: int, depots: int = 50, customers: int = 30, seed: int = 1) -> al.Problem:
    """Depots' capacities now; shipments and shortages in each scenario of demand."""
    rng = np.random.default_rng(seed)
    source = np.concatenate([rng.choice(depots, 6, replace=False) for _ in range(customers)])
    routes, ones = np.arange(len(source)), np.ones(len(source))
    sent = sp.csr_array((ones, (source, routes)), shape=(depots, len(routes)))
    received = sp.csr_array((ones, (routes // 6, routes)))
    recourse = sp.block_array([[sent, None], [received, sp.eye_array(customers)]])
    capacity = -sp.eye_array(depots + customers, depots)
    demand = rng.lognormal(2, 0.5, (scenarios, customers))
    A = sp.hstack([sp.vstack([capacity] * scenarios), sp.block_diag([recourse] * scenarios)])
    now, later = rng.uniform(2, 4, depots), np.r_[rng.uniform(1, 5, len(routes)), [30] * customers]
    lower = np.c_[np.full((scenarios, depots), -INF), demand].ravel()
    upper = np.c_[np.zeros((scenarios, depots)), np.full_like(demand, INF)].ravel()
    return problem(np.r_[now, np.tile(later / scenarios, scenarios)], A, lower, upper)


def point_clouds(points: int, seed: int = 1) -> al.Problem:
    """Optimal transport between two weighted clouds in the unit square."""
    rng = np.random.default_rng(seed)
    left, right = rng.random((2, points, 2))
    mass = rng.dirichlet(np.full(points, 5), 2).ravel()
    return problem(((left[:, None] - right) ** 2).sum(2).ravel(), marginals(points), mass, mass)


#: The sizes at which each has about one and ten million entries.
GROWING = {two_stage: (2200, 22000), point_clouds: (700, 2200)}
