"""Families whose rows are dependent but for rounding. Exact arithmetic spoils their answers."""

import dataclasses
import itertools

import numpy as np
import scipy.sparse as sp

import arclp_fast as al
from asv_benches.harness.delicate.case import Case
from asv_benches.harness.delicate.oracle import exact_optimum


def average_reward(seed: int) -> Case:
    """An MDP's best long-run reward. Its balance rows add up to zero, but for rounding."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 7))
    P, reward, b = rng.dirichlet(np.ones(n), (n, 2)), rng.random((n, 2)), np.r_[np.zeros(n), 1]

    def gain(policy: tuple[int, ...]) -> float:
        balance = np.vstack([P[range(n), policy].T - np.eye(n), np.ones(n)])
        return float(np.linalg.lstsq(balance, b)[0] @ reward[range(n), policy])

    A = np.vstack([np.repeat(np.eye(n), 2, 1) - P.reshape(-1, n).T, np.ones(2 * n)])
    best = max(map(gain, itertools.product((0, 1), repeat=n)))
    return Case("reward", al.Problem(reward.ravel(), A, b, b, maximize=True), "optimal", best)


def shares(seed: int) -> Case:
    """A least-absolute fit to an intercept, and shares that add up to 1 but for their rounding."""
    rng = np.random.default_rng(seed)
    X, y = rng.dirichlet(np.ones(3), 12), rng.normal(size=12)

    def fit(X: np.ndarray) -> al.Problem:
        return al.Problem(y, X.T, 0, 0, -1, 1, maximize=True)

    return Case("shares", fit(np.c_[np.ones(12), X]), "optimal", exact_optimum(fit(X)))


def filed_reward(seed: int) -> Case:
    """`average_reward` as a file holds it, with 12 to 15 digits, for up to 1e4 customers."""
    case, digits, count = average_reward(seed), 12 + seed % 4, 10.0 ** (seed % 5)
    p = case.problem
    p.A.data[:] = [float(f"{value:.{digits}g}") for value in p.A.data]
    p.row_lower[-1] = p.row_upper[-1] = count
    assert case.optimum is not None
    return case._replace(optimum=count * case.optimum)


def histograms(seed: int) -> Case:
    """The earth mover's distance on a line, between histograms that were normalized in float32."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 9))
    mass = rng.random((2, n), np.float32)
    mass /= mass.sum(1, keepdims=True)
    A = np.vstack([np.kron(np.eye(n), np.ones(n)), np.tile(np.eye(n), n)])
    lower, upper = mass.astype(float), mass.astype(float)
    if seed % 2:
        lower[0], upper[1] = -np.inf, np.inf
    cost = np.abs(np.arange(n)[:, None] - np.arange(n)).ravel()
    distance = np.abs(np.subtract(*mass.astype(float)).cumsum()[:-1]).sum()
    problem = al.Problem(cost, A, lower.ravel(), upper.ravel())
    return Case("histograms", problem, "optimal", float(distance))


def with_noise(p: al.Problem, size: float, seed: int) -> al.Problem:
    """A few entries and costs that should be 0 are off, as products of floats leave them."""
    rng, (m, n), count = np.random.default_rng(seed), p.A.shape, 5 + p.A.nnz // 200
    rows, columns = rng.integers(m, size=count), rng.integers(n, size=count)
    in_row, in_column = (abs(p.A).max(axis).toarray().ravel().clip(None, 1) for axis in (1, 0))
    noise = size * rng.normal(size=count) * np.minimum(in_row[rows], in_column[columns])
    costs = size * rng.normal(size=n) * (rng.random(n) < 0.1) * min(1, abs(p.c).max())
    A = p.A + sp.csc_array((noise, (rows, columns)), (m, n))
    return dataclasses.replace(p, A=A, c=p.c + costs)
