"""Regression, sparse recovery and portfolios."""

import numpy as np
import scipy.sparse as sp

import arclp_fast as al
from asv_benches.harness.jobs.parts import INF, problem, tile
from asv_benches.harness.models import Family


def regression_data(n: int, p: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(seed)
    X = np.c_[np.ones(n), rng.normal(size=(n, p - 1))]
    return X, X @ rng.normal(size=p) + rng.standard_t(3, n)


def quantile(n: int = 5000, p: int = 50, tau: float = 0.5, seed: int = 0) -> al.Problem:
    """Quantile regression: X b + u - v = y, with b free."""
    X, y = regression_data(n, p, seed)
    A = sp.hstack([sp.csc_array(X), sp.eye_array(n), -sp.eye_array(n)])
    c = np.r_[np.zeros(p), np.full(n, tau), np.full(n, 1 - tau)]
    return problem(c, A, y, y, np.r_[np.full(p, -INF), np.zeros(2 * n)])


def quantile_dual(n: int = 5000, p: int = 50, tau: float = 0.5, seed: int = 0) -> al.Problem:
    """The dual form that R's quantreg solves."""
    X, y = regression_data(n, p, seed)
    return problem(-y, X.T, 0, 0, tau - 1, tau)


def quantile_bootstrap(n: int = 500, p: int = 10, count: int = 200, seed: int = 0) -> Family:
    """Bootstrap by multinomial weights in the costs; about 37% of the weights are zero."""
    lp = quantile(n, p, seed=seed)
    w = np.random.default_rng(seed + 1).multinomial(n, np.full(n, 1 / n), count)
    return Family(lp, {"c": lp.c * np.c_[np.zeros((count, p)), w, w]})


def quantile_raw(n: int = 3000, tau: float = 0.9, seed: int = 0) -> al.Problem:
    """Unscaled survey data: year and its square, income, a full set of dummies, tied responses."""
    rng = np.random.default_rng(seed)
    year, income = rng.integers(1990, 2025, n), rng.lognormal(11, 1, n)
    X = np.c_[np.ones(n), year, year**2, income, np.eye(12)[rng.integers(0, 12, n)]]
    y = (2e5 + 3e3 * (year - 1990) + 2 * income + 5e4 * rng.standard_t(3, n)).round(-3)
    A = sp.hstack([sp.csc_array(X), sp.eye_array(n), -sp.eye_array(n)])
    c = np.r_[np.zeros(16), np.full(n, tau), np.full(n, 1 - tau)]
    return problem(c, A, y, y, np.r_[np.full(16, -INF), np.zeros(2 * n)])


def basis_pursuit(m: int = 200, n: int = 1000, k: int = 20, seed: int = 0) -> al.Problem:
    """min |x|_1 subject to D x = b, with x = u - v and a k-sparse answer."""
    rng = np.random.default_rng(seed)
    D = rng.normal(size=(m, n)) / np.sqrt(m)
    b = D[:, rng.choice(n, k, replace=False)] @ rng.normal(size=k)
    return problem(1, np.c_[D, -D], b, b)


def cvar(
    scenarios: int = 2000, assets: int = 100, level: float = 0.95, seed: int = 0
) -> al.Problem:
    """Least CVaR for a target return. Columns: weights, VaR, excess losses."""
    rng = np.random.default_rng(seed)
    R = 0.01 * rng.normal(size=(scenarios, 5)) @ rng.uniform(0, 1, (5, assets))
    R += 0.01 * rng.standard_t(4, (scenarios, assets)) + rng.uniform(0, 0.002, assets)
    mean = R.mean(axis=0)
    A = sp.block_array(
        [
            [R, np.ones((scenarios, 1)), sp.eye_array(scenarios)],
            [np.ones((1, assets)), None, None],
            [mean[None], None, None],
        ]
    )
    c = np.r_[np.zeros(assets), 1, np.full(scenarios, 1 / ((1 - level) * scenarios))]
    lower = np.r_[np.zeros(scenarios), 1, np.median(mean)]
    upper = np.r_[np.full(scenarios, INF), 1, INF]
    return problem(c, A, lower, upper, np.r_[np.zeros(assets), -INF, np.zeros(scenarios)])


def cvar_frontier(
    scenarios: int = 2000, assets: int = 100, count: int = 20, seed: int = 0
) -> Family:
    """Rising target returns, up to just below the best asset's."""
    lp = cvar(scenarios, assets, seed=seed)
    mean = lp.A[[-1], :assets].toarray()
    lower = tile(lp.row_lower, count)
    lower[:, -1] = np.linspace(np.median(mean), 0.999 * mean.max(), count)
    return Family(lp, {"row_lower": lower})


def minimax(n: int = 100_000, p: int = 10, seed: int = 0) -> al.Problem:
    """The fit with the least largest error: two rows for each point."""
    X, y = regression_data(n, p, seed)
    A = np.block([[X, -np.ones((n, 1))], [-X, -np.ones((n, 1))]])
    return problem(np.r_[np.zeros(p), 1], A, -INF, np.r_[y, -y], -INF)


def svm(n: int = 50_000, p: int = 20, seed: int = 0) -> al.Problem:
    """A linear classifier with the hinge loss and a 1-norm penalty."""
    X, y = regression_data(n, p, seed)
    margins = X * np.sign(y - np.median(y))[:, None]
    return problem(1, sp.hstack([sp.csc_array(np.c_[margins, -margins]), sp.eye_array(n)]), 1, INF)
