"""Small random networks, polytopes and fits, and a disguise for them."""

import numpy as np
import scipy.sparse as sp

import arclp_fast as al

INF = np.inf


def disguised(problem, rng, scales=None):
    """Rows and columns are shuffled and negated, and rows scaled."""
    rows, columns = problem.A.shape
    kinds = [np.ones(rows), rng.integers(1, 9, rows), 10 ** rng.uniform(-2, 2, rows)]
    scale = rng.choice([-1.0, 1.0], rows) * kinds[rng.integers(3) if scales is None else scales]
    sign = rng.choice([-1.0, 1.0], columns) if rng.random() < 0.5 else np.ones(columns)
    by_row, by_column = rng.permutation(rows), rng.permutation(columns)
    A = sp.csc_array(sp.diags_array(scale) @ problem.A @ sp.diags_array(sign))
    sides = np.sort([scale * problem.row_lower, scale * problem.row_upper], axis=0)[:, by_row]
    bounds = np.sort([sign * problem.col_lower, sign * problem.col_upper], axis=0)[:, by_column]
    sense = rng.choice([-1, 1])
    c = (sense * sign * problem.c)[by_column]
    return al.Problem(c, A[by_row][:, by_column], *sides, *bounds, sense * 2.5, bool(sense < 0))


def numbers(rng, count, most, is_whole):
    return rng.integers(0, most + 1, count) * 1.0 if is_whole else rng.uniform(0, most, count)


def around(rng, values, is_whole, shares):
    """Bounds that hold the values: fixed, lower, upper, both and none, in these shares."""
    kind = rng.choice(5, len(values), p=np.divide(shares, np.sum(shares)))
    below, above = (numbers(rng, len(values), 2, is_whole) * (kind > 0) for _ in range(2))
    lower, upper = values - below, values + above
    return np.where(np.isin(kind, (2, 4)), -INF, lower), np.where(np.isin(kind, (1, 4)), INF, upper)


def vectors_for(A, rng):
    """Most are feasible and bounded. Whole numbers make them degenerate."""
    (rows, columns), is_whole, style = A.shape, rng.random() < 0.5, rng.integers(4)
    x = numbers(rng, columns, 3, is_whole) * (rng.random(columns) < rng.choice([0.2, 0.9]))
    bounds = around(rng, x, is_whole, [1, 4, 1, 8, style == 3]) if style > 1 else (0.0, INF)
    activity = A @ x + (rng.random() < 0.2) * rng.integers(-2, 3, rows) * (rng.random(rows) < 0.3)
    sides = around(rng, activity, is_whole, [3, 1, 1, 1, 0.2] if style % 2 else [1, 0, 0, 0, 0])
    c = numbers(rng, columns, 5, rng.random() < 0.5) - rng.choice([0, 0, 0.25, 1])
    return c, *sides, *(np.broadcast_to(each, columns) for each in bounds)


def network_matrix(rng):
    """Sparse or dense, often disconnected, with parallel arcs and some short columns."""
    nodes = int(rng.integers(1, rng.choice([5, 30])))
    arcs = int(rng.integers(1, nodes * rng.choice([2, 4, 40])))
    tails, heads = rng.integers(nodes, size=(2, arcs))
    if rng.random() < 0.3:
        heads -= (heads - tails) % 2 * np.where(heads > 0, 1, -1 if nodes > 1 else 0)
    A = np.zeros((nodes, arcs))
    A[tails, np.arange(arcs)] += 1
    A[heads, np.arange(arcs)] -= 1
    is_short = rng.random(arcs) < rng.choice([0, 0, 0.2])
    A[:, is_short] = 0
    A[tails[is_short], is_short] = rng.choice([1, -1, 3, -0.1], is_short.sum())
    return sp.csc_array(A)


def polytope_matrix(rng):
    columns = int(rng.integers(1, 9))
    shape = int(rng.integers(2 * columns + 1, 8 * columns + 3)), columns
    A = rng.choice([-2, -1, 1, 1, 2, 3], shape) if rng.random() < 0.5 else rng.normal(size=shape)
    return sp.csc_array(A * ((rng.random(shape) < 0.8) | (np.arange(shape[0]) % 2 == 0)[:, None]))


def problem_on(A, rng):
    c, *bounds = vectors_for(A, rng)
    return al.Problem(c, A, *bounds)


def polytope_on(A, rng):
    (rows, columns), is_whole = A.shape, rng.random() < 0.5
    x = numbers(rng, columns, 3, is_whole)
    activity = A @ x + (rng.random() < 0.2) * rng.integers(-3, 4, rows)
    sides = around(rng, activity, is_whole, [0.1 * (rng.random() < 0.3), 2, 4, 1, 0.1])
    bounds = around(rng, x, is_whole, [0.2, 2, 1, 1, 4])
    return al.Problem(numbers(rng, columns, 4, is_whole) - 2, A, *sides, *bounds)


def transport(cost, supply, demand):
    m, n = np.shape(cost)
    A = sp.vstack([sp.kron(sp.eye_array(m), np.ones((1, n))), sp.hstack([sp.eye_array(n)] * m)])
    sides = np.r_[supply, demand].astype(float)
    return al.Problem(np.ravel(cost), A, sides, sides)


def quantile_fit(X, y, tau=0.5):
    (n, p), eye = X.shape, sp.eye_array(len(X))
    c, lower = np.repeat([0, tau, 1 - tau], [p, n, n]), np.repeat([-INF, 0], [p, 2 * n])
    return al.Problem(c, sp.hstack([sp.csc_array(X), eye, -eye]), y, y, lower)
