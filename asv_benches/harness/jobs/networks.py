"""Transport, assignment, paths and flows."""

import numpy as np
import scipy.sparse as sp

import arclp_fast as al
from asv_benches.harness.jobs.parts import problem
from asv_benches.harness.models import Family


def marginals(n: int) -> sp.sparray:
    ones, eye = np.ones((1, n)), sp.eye_array(n)
    return sp.vstack([sp.kron(eye, ones), sp.kron(ones, eye)])


def transport(n: int = 200, seed: int = 0) -> al.Problem:
    """Optimal transport between two weighted clouds in the plane."""
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(2, n, 2))
    mass = rng.dirichlet(np.ones(n), 2).ravel()
    return problem(((a[:, None] - b[None] - 1) ** 2).sum(axis=2).ravel(), marginals(n), mass, mass)


def assignment(n: int = 100, seed: int = 0) -> al.Problem:
    """Integer costs from 1 to 100, so there are ties."""
    return problem(np.random.default_rng(seed).integers(1, 101, n * n), marginals(n), 1, 1)


def incidence(tails: np.ndarray, heads: np.ndarray, nodes: int) -> sp.sparray:
    arcs = np.arange(len(tails))
    values = np.repeat([1.0, -1.0], len(tails))
    return sp.csc_array((values, (np.r_[tails, heads], np.r_[arcs, arcs])), (nodes, len(tails)))


def shortest_path(side: int = 100, seed: int = 0) -> al.Problem:
    """Corner to corner on a grid with integer lengths."""
    node = np.arange(side * side).reshape(side, side)
    a = np.r_[node[:-1].ravel(), node[:, :-1].ravel()]
    b = np.r_[node[1:].ravel(), node[:, 1:].ravel()]
    supply = np.r_[1, np.zeros(side * side - 2), -1]
    lengths = np.random.default_rng(seed).integers(1, 10, 2 * len(a))
    return problem(lengths, incidence(np.r_[a, b], np.r_[b, a], side * side), supply, supply)


def min_cost_flow(nodes: int = 5000, arcs: int = 40000, seed: int = 0) -> al.Problem:
    """A random graph with integer data, feasible by construction."""
    rng = np.random.default_rng(seed)
    tails = rng.integers(0, nodes, arcs)
    A = incidence(tails, (tails + rng.integers(1, nodes, arcs)) % nodes, nodes)
    capacity = rng.integers(1, 20, arcs)
    supply = A @ (rng.integers(0, capacity + 1) * (rng.random(arcs) < 0.2))
    return problem(rng.integers(1, 50, arcs), A, supply, supply, 0, capacity)


def earth_movers(side: int = 6, count: int = 1000, seed: int = 0) -> Family:
    """Earth mover's distances between pairs of small histograms."""
    points = np.indices((side, side)).reshape(2, -1).T
    cost = np.linalg.norm(points[:, None] - points, axis=2).ravel()
    mass = np.random.default_rng(seed).dirichlet(np.ones(side**2), (count, 2)).reshape(count, -1)
    lp = problem(cost, marginals(side**2), mass[0], mass[0])
    return Family(lp, {"row_lower": mass, "row_upper": mass})
