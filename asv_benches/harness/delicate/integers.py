"""Families of exact integers, whose rows are so nearly dependent that rounding hides a miss."""

import math

import numpy as np

import arclp_fast as al
from asv_benches.harness.delicate.case import Case
from asv_benches.harness.delicate.oracle import exact_optimum


def hilbert(seed: int) -> Case:
    """Hx = b for a multiple of Hilbert's matrix, so x is the only point."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(4, 14))
    H = 1.0 * (math.lcm(*range(1, 2 * n)) // (np.arange(n)[:, None] + np.arange(n) + 1))
    x, c = rng.integers(1, 9, (2, n))
    return Case("hilbert", al.Problem(c, H, H @ x, H @ x), "optimal", float(c @ x))


def timestamps(seed: int) -> Case:
    """A least-absolute parabola on Unix times, as the dual LP.

    The times are multiples of 64, so their squares are exact and centring changes nothing.
    """
    rng = np.random.default_rng(seed)
    count = int(rng.integers(10, 31))
    times = 1.7e9 + 64.0 * rng.choice([1, 60, 1350]) * np.arange(count)
    y = np.round(100 + np.cumsum(rng.normal(1, 3, count)), 1)

    def fit(t: np.ndarray) -> al.Problem:
        return al.Problem(y, np.vander(t, 3).T, 0, 0, -1, 1, maximize=True)

    return Case("parabola", fit(times), "optimal", exact_optimum(fit(np.arange(count))))


def calendar_fit(seed: int) -> Case:
    """A minimax polynomial of degree 2 to 4 in the year. Its coefficients are free, and cancel."""
    rng = np.random.default_rng(seed)
    count, terms = int(rng.integers(8, 20)), int(rng.integers(3, 6))
    y = rng.integers(0, 100, count)

    def fit(t: np.ndarray) -> al.Problem:
        X, one = np.vander(t, terms), np.ones((count, 1))
        A = np.block([[X, -one], [-X, -one]])
        return al.Problem(np.eye(terms + 1)[-1], A, None, np.r_[y, -y], None)

    years = rng.integers(1900, 2020) + np.arange(count)
    return Case("calendar", fit(years), "optimal", exact_optimum(fit(np.arange(count))))


def needle(seed: int) -> Case:
    """A box, sheared by a unimodular matrix with entries of 1e2 to 1e7 into a thin needle."""
    rng = np.random.default_rng(seed)
    n, largest = int(rng.integers(2, 7)), 10 ** rng.uniform(2, 7)
    U = np.eye(n, dtype=np.int64)
    while np.abs(U).max() < largest:
        i, k = rng.choice(n, 2, replace=False)
        U[i] += rng.integers(1, 4) * U[k]
    corner = U @ rng.integers(1, 9, n)
    upper = corner + rng.integers(0, 2, n)
    problem = al.Problem(rng.integers(-9, 10, n), U, corner, upper, 0, 10)
    return Case("needle", problem, "optimal", exact_optimum(problem))
