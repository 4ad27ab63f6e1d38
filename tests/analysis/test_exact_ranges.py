"""Ranges on data of very different sizes, against exact fractions for the same basis."""

from fractions import Fraction

import numpy as np
import pytest

import arclp_fast as al

inf = np.inf


def test_cost_range_is_too_wide():
    """The cost of column 0 may fall to -2e6 only, by exact fractions for the same basis."""
    A = [
        [1e4, -1e-2, 1e-6, 1e-5],
        [-1e-5, -1e5, 10, 1e5],
        [1e-6, -1e4, 0, -1e6],
        [1e-3, 0, 1e-2, 0],
    ]
    problem = al.Problem([0, 2, 2, 4], A, None, 1, [-inf, -inf, 0, 0])
    least = al.sensitivity(problem, al.solve(problem, vertex=True)).cost[0, 0]
    assert least > -2.001e6, least


def tableau(problem, status):
    """B⁻¹[A, −I] by Gauss and Jordan, with a row for each basic variable in turn."""
    M = np.c_[problem.A.toarray(), -np.eye(problem.A.shape[0])]
    T = np.vectorize(Fraction)(M)
    for k, j in enumerate(np.flatnonzero(status == 1)):
        pivot = k + np.flatnonzero(T[k:, j])[0]
        T[[k, pivot]] = T[[pivot, k]]
        row = T[k] / T[k, j]
        T = T - np.outer(T[:, j], row)
        T[k] = row
    return T


def steps(distances, rates):
    """The least and the most t for which distances − t · rates stays at least zero."""
    limits = [
        (rate > 0, max(far, 0) / rate) for far, rate in zip(distances, rates, strict=True) if rate
    ]
    return (
        float(max((limit for is_upper, limit in limits if not is_upper), default=-inf)),
        float(min((limit for is_upper, limit in limits if is_upper), default=inf)),
    )


@pytest.mark.parametrize("seed", range(150))
def test_ranges_agree_with_exact_fractions(seed):
    """Maximize over x ≥ 0 and Ax ≤ b, with entries from 1e-6 to 1e6."""
    rng = np.random.default_rng(seed)
    shape = rows, columns = rng.integers(3, 7, 2)
    A = 10 ** rng.uniform(-6, 6, shape) * rng.choice([1, 1, -1, 0, 0], shape)
    A[0] = np.abs(A[0]) + (A[0] == 0)
    b, c = rng.uniform(1, 2, rows), rng.uniform(1, 2, columns)
    problem = al.Problem(c, A, None, b, maximize=True)
    result = al.solve(problem, vertex=True)
    ranges, status = al.sensitivity(problem, result), np.concatenate(result.basis)

    T, basic, exact = tableau(problem, status), np.flatnonzero(status == 1), np.vectorize(Fraction)
    cost, bound = exact(np.r_[-c, 0 * b]), exact(np.r_[0 * c, b])
    way = np.where(np.arange(len(status)) < columns, 1, -1)  # away from each variable's bound
    is_nonbasic = status != 1
    z, values = way * (cost - cost[basic] @ T), -T @ np.where(is_nonbasic, bound, 0)
    for k, j in enumerate(basic[basic < columns]):
        least, most = steps(z[is_nonbasic], (way * T[k])[is_nonbasic])
        np.testing.assert_allclose(c[j] - ranges.cost[j], [most, least], rtol=1e-5, atol=1e-9)
    for i in np.flatnonzero(result.basis.rows != 1):
        expected = steps(way[basic] * (values - bound[basic]), way[basic] * T[:, columns + i])
        np.testing.assert_allclose(ranges.row_bound[i] - b[i], expected, rtol=1e-5, atol=1e-9)
