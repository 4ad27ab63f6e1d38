"""Seeded LPs of every status, and rewritings of an LP that keep its answer."""

import numpy as np
import scipy.sparse as sp

import arclp_fast as al

KINDS = ("plain", "degenerate", "rank-deficient", "infeasible", "unbounded", "both", "arbitrary")


def _bounds_around(rng, value, tight_share):
    """Bounds of every kind that `value` meets, and a multiplier that is complementary to them."""
    size = len(value)
    lower = value - rng.integers(1, 6, size) * (rng.random(size) > tight_share)
    upper = value + rng.integers(1, 6, size) * (rng.random(size) > tight_share)
    lower[rng.random(size) < 0.25] = -np.inf
    upper[rng.random(size) < 0.45] = np.inf
    dual = rng.integers(-3, 4, size).astype(float)
    dual[((dual > 0) & (lower < value)) | ((dual < 0) & (upper > value))] = 0.0
    return lower, upper, dual


def random_lp(seed, largest=14):
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    rows, columns = rng.integers(1, largest, 2)
    is_integral = kind == "degenerate" or rng.random() < 0.5
    A = rng.integers(-4, 5, (rows, columns)) if is_integral else rng.normal(size=(rows, columns))
    A = A * (rng.random((rows, columns)) < rng.uniform(0.2, 1.0)).astype(float)
    if kind == "rank-deficient":
        A = np.vstack([A, rng.integers(-2, 3, (rng.integers(1, 5), rows)) @ A])
        A = np.hstack([A, A @ rng.integers(-2, 3, (columns, rng.integers(0, 3)))])
    x = rng.integers(-3, 6, A.shape[1]).astype(float)
    tight_share = 0.8 if kind in ("degenerate", "rank-deficient") else 0.4
    col_lower, col_upper, z = _bounds_around(rng, x, tight_share / 1.5)
    row_lower, row_upper, y = _bounds_around(rng, A @ x, tight_share)
    c = A.T @ y + z
    if kind == "arbitrary":
        c = rng.integers(-3, 4, len(c)).astype(float)
        shift = rng.integers(-2, 3, len(A)) * (rng.random(len(A)) < 0.3)
        row_lower, row_upper = row_lower + shift, row_upper + shift
    if kind in ("infeasible", "both"):
        # A sum of lower sides, and the demand that the same sum of rows stay below it.
        weights = rng.integers(0, 3, len(A)) * np.isfinite(row_lower)
        side = np.sum(weights * np.where(weights > 0, row_lower, 0.0)) - rng.choice([1e-2, 1.0])
        A = np.vstack([A, weights @ A])
        row_lower, row_upper = np.append(row_lower, -np.inf), np.append(row_upper, side)
    if kind in ("unbounded", "both"):
        # A new column that undoes a direction which the bounds allow, at a net gain.
        ray = rng.integers(0, 3, len(c)) * np.isinf(col_upper)
        A, c = (
            np.hstack([A, -(A @ ray)[:, None]]),
            np.append(c, -(c @ ray) - rng.choice([1e-2, 1.0])),
        )
        col_lower, col_upper = np.append(col_lower, 0.0), np.append(col_upper, np.inf)
    maximize = bool(rng.random() < 0.3)
    bounds = (row_lower, row_upper, col_lower, col_upper)
    return al.Problem(-c if maximize else c, A, *bounds, float(rng.integers(-5, 6)), maximize)


def shuffled_and_rescaled(problem, seed, decades=2):
    rng = np.random.default_rng(seed)
    rows, columns = (rng.permutation(size) for size in problem.A.shape)
    row_factor, unit = (10 ** rng.uniform(-decades, decades, size) for size in problem.A.shape)
    A = sp.diags_array(row_factor) @ problem.A[rows][:, columns] @ sp.diags_array(unit)
    sides = (problem.row_lower[rows] * row_factor, problem.row_upper[rows] * row_factor)
    bounds = (problem.col_lower[columns] / unit, problem.col_upper[columns] / unit)
    return al.Problem(
        problem.c[columns] * unit, A, *sides, *bounds, problem.offset, problem.maximize
    )


def dual_of(problem):
    """max lᵀu − hᵀv over u, v ≥ 0 with [A; I]ᵀ(u − v) = c, for a minimization with sides l, h."""
    stacked = sp.vstack([problem.A, sp.eye_array(len(problem.c))], format="csr")
    lower = np.concatenate([problem.row_lower, problem.col_lower])
    upper = np.concatenate([problem.row_upper, problem.col_upper])
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    A = sp.vstack([stacked[has_lower], -stacked[has_upper]]).T
    gain = np.concatenate([lower[has_lower], -upper[has_upper]])
    return al.Problem(gain, A, problem.c, problem.c, offset=problem.offset, maximize=True)


def dense_column_problem(rows, rng):
    """Least absolute deviations: five dense free columns beside two slacks a row."""
    features, eye = rng.normal(size=(rows, 5)), sp.eye_array(rows)
    observed = features @ rng.normal(size=5) + rng.laplace(size=rows)
    lower = np.concatenate([np.full(5, -np.inf), np.zeros(2 * rows)])
    return al.Problem(lower == 0, sp.hstack([features, eye, -eye]), observed, observed, lower)
