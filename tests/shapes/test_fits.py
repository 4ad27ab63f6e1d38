import numpy as np
import pytest
import scipy.sparse as sp
from asv_benches.harness.jobs import statistics

import arclp_fast as al
from arclp_fast import steering
from reference import assert_agrees, assert_vertex
from shaped_lps import INF, around, disguised, numbers, quantile_fit

SAMPLED = "sampling, simplex"
N = 6000
X, Y = statistics.regression_data(N, 4)
RANDOM = np.random.default_rng(1)
LEVELS = np.c_[np.ones(N), RANDOM.integers(0, 3, (N, 3))]
FITS = {
    "quantile": lambda: quantile_fit(X, Y, 0.9),
    "dual": lambda: statistics.quantile_dual(N, 4, 0.3),
    "dual between 0 and 1": lambda: al.Problem(-Y, X.T, *[0.1 * X.sum(axis=0)] * 2, 0, 1),
    "cvar": lambda: statistics.cvar(N, 6),
    "svm": lambda: statistics.svm(N, 4),
    "many unknowns": lambda: statistics.quantile(N, 30),
    "sorted": lambda: quantile_fit(X[Y.argsort()], np.sort(Y)),
    "ties": lambda: quantile_fit(LEVELS, LEVELS.sum(axis=1) + np.arange(N) % 3 - 1),
    "exact but for outliers": lambda: quantile_fit(X, X.sum(axis=1) + Y * (np.arange(N) % 9 == 0)),
    "far from zero": lambda: quantile_fit(X, Y + 1e6),
    "gross outliers": lambda: quantile_fit(X, Y + 1e7 * (np.arange(N) % 20 == 0)),
    "a rare level": lambda: quantile_fit(np.c_[X, np.arange(N) < 3], Y),
    "dependent columns": lambda: statistics.quantile_raw(N),
}


@pytest.mark.parametrize("is_disguised", [False, True])
@pytest.mark.parametrize("name", FITS)
def test_a_sample_leads_to_the_optimal_basis(name, is_disguised):
    problem = FITS[name]()
    problem = disguised(problem, np.random.default_rng(0)) if is_disguised else problem
    result = al.solve(problem, method="auto")
    assert result.route.startswith(SAMPLED)
    assert_vertex(problem, result)  # which proves it optimal
    assert result.pivots < N / 4
    assert np.array_equal(result.x, al.solve(problem, method="auto").x)


def random_fit(rng):
    """Rows with up to three variables of their own, which have all kinds of bounds."""
    rows, unknowns, is_whole = int(rng.integers(150, 700)), rng.integers(1, 4), rng.random() < 0.5
    owners = rng.integers(rows, size=rng.integers(2 * rows))
    entries = rng.choice([1, -1, 2, -0.3], len(owners))
    own = sp.csc_array((entries, (owners, np.arange(len(owners)))), (rows, len(owners)))
    A = sp.hstack([sp.csc_array(numbers(rng, (rows, unknowns), 6, is_whole) - 2), own])
    x = numbers(rng, A.shape[1], 3, is_whole)
    activity = A @ x + 9 * (rng.random(rows) < rng.choice([0, 0, 0, 0.01]))
    c = numbers(rng, len(x), 4, is_whole)
    lower, upper = around(rng, x, is_whole, [0.1, 3, 1, 2, 0])
    c[np.isinf(lower)] *= -1
    if rng.random() < 0.5:
        lower[:unknowns], upper[:unknowns] = -INF, INF
    return al.Problem(c, A, *around(rng, activity, is_whole, [2, 1, 1, 1, 0.1]), lower, upper)


@pytest.mark.parametrize("block", range(4))
def test_random_tall_problems_agree_with_highs(block, monkeypatch):
    monkeypatch.setattr(steering, "FIT_OBSERVATIONS", 100)
    monkeypatch.setattr(steering, "POLYTOPE_COLUMNS", 0)
    routes = []
    for seed in range(25 * block, 25 * block + 25):
        rng = np.random.default_rng(seed)
        problem = disguised(random_fit(rng), rng)
        assert_agrees(problem, result := al.solve(problem, method="auto"))
        if result.status == "optimal" and "network" not in result.route:
            routes.append(result.route.startswith(SAMPLED))
    assert len(routes) > 5 and all(routes)


def test_most_observations_are_set_aside(capsys):
    al.solve(statistics.svm(N, 4), method="auto", verbose=True)
    lines = capsys.readouterr().out.splitlines()
    last_band = max(k for k, line in enumerate(lines) if line.startswith("Sifting"))
    assert f"of {N + 8:,} columns" in lines[last_band]
    assert int(lines[last_band].split()[1].replace(",", "")) < N / 3


def test_a_minimax_fit_is_a_polytope():
    problem = statistics.minimax(N, 4)
    result = al.solve(problem, method="auto")
    assert result.route == "dense simplex"
    assert_vertex(problem, result)


def test_a_limit_ends_the_sampling():
    result = al.solve(FITS["quantile"](), method="auto", callback=lambda _: True)
    assert (result.status, result.route) == ("interrupted", "sampling")
