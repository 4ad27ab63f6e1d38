"""Random linear programs full of the structure that presolve looks for."""

import numpy as np

import arclp_fast as al


def _matrix(rng, rows, columns):
    density = rng.uniform(1.2, 3.5) / min(rows, columns)
    A = rng.choice([-3, -2, -1, -1, 1, 1, 1, 2, 3], (rows, columns)).astype(float)
    A *= rng.random(A.shape) < density
    for lines in (A, A.T):
        for _ in range(rng.integers(3)):
            copy, first, second = rng.integers(len(lines), size=3)
            lines[copy] = rng.choice([-2, -1, 1, 3]) * lines[first]
            lines[copy] += (rng.random() < 0.3) * lines[second]
    return A


def _bounds_and_multipliers(rng, values, equal_share):
    """Bounds around `values`, and multipliers that are complementary to them."""
    count = len(values)
    below, above = rng.choice([0, 1, 4, np.inf], (2, count), p=[0.3, 0.1, 0.1, 0.5])
    above[(below == 0) & (above == 0)] = np.inf
    equal = rng.random(count) < equal_share
    below[equal] = above[equal] = 0
    multipliers = rng.integers(3, size=count) * (below == 0)
    multipliers -= rng.integers(3, size=count) * (above == 0)
    return values - below, values + above, multipliers


def random_problem(seed, spoiled=False, rescaled=False, largest=14):
    """A degenerate problem with an optimum. If `spoiled`, it may be infeasible or unbounded."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(2, largest, size=2)
    A = _matrix(rng, rows, columns)
    x = rng.integers(-2, 4, columns) * (rng.random(columns) < 0.7)
    col_lower, col_upper, z = _bounds_and_multipliers(rng, x, 0.05)
    row_lower, row_upper, y = _bounds_and_multipliers(rng, A @ x, rng.uniform(0.1, 0.8))
    c = A.T @ y + z
    flaw = rng.choice(["cost", "side", "cut"]) if spoiled else None
    if flaw == "cost":
        c += rng.integers(-3, 4, columns) * (rng.random(columns) < 0.3)
    elif flaw == "cut":
        # Asking for less than the optimum is infeasible in a way that presolve seldom sees.
        A, rows = np.vstack([A, c]), rows + 1
        row_lower, row_upper = np.r_[row_lower, -np.inf], np.r_[row_upper, c @ x - 1]
    elif flaw == "side":
        shift = rng.integers(-3, 4, rows) * (rng.random(rows) < 0.3)
        row_lower, row_upper = row_lower + shift, row_upper + shift
    r, s = (10 ** (rescaled * rng.uniform(-2, 2, count)) for count in (rows, columns))
    return al.Problem(
        c * s, A * np.outer(r, s), row_lower * r, row_upper * r, col_lower / s, col_upper / s
    )
