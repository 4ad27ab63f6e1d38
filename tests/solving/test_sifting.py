"""Wide problems are solved on a working set of their columns."""

import dataclasses

import numpy as np
import pytest
import scipy.sparse as sp

import arclp_fast as al
from arclp_fast import steering
from arclp_fast.solving import search, sifting
from reference import assert_agrees, assert_vertex


@pytest.fixture
def working_sets(monkeypatch):
    """Their sizes. Small problems are sifted too, and dense ones, which would be sampled."""
    sizes, restricted = [], sifting._restricted
    monkeypatch.setattr(steering, "SIFTING_COLUMNS", 0)
    monkeypatch.setattr(steering, "FIT_DENSITY", 2)
    monkeypatch.setattr(
        sifting, "_restricted", lambda *a: sizes.append(len(a[2])) or restricted(*a)
    )
    return sizes


def wide(seed, rows=12, columns=6000):
    """With an optimum, and with every kind of bound."""
    rng = np.random.default_rng(seed)
    A = sp.random_array((rows, columns), density=0.25, rng=rng, data_sampler=rng.standard_normal)
    kind = rng.choice(5, columns, p=[0.6, 0.2, 0.15, 0.049, 0.001])
    start = rng.choice([0, 0, -1, 2], columns)
    lower = np.where(np.isin(kind, (1, 4)), -np.inf, start)
    upper = np.select([kind == 1, kind == 2, kind == 3], [start, start + 1, start], np.inf)
    z = rng.lognormal(0, 1, columns) * np.select([kind == 1, kind == 4], [-1, 0], 1)
    inward = np.where(kind == 1, -1, kind != 3) * (rng.random(columns) < 0.05)
    sides = A @ (start + inward * rng.random(columns))
    c = A.T @ rng.normal(0, 3, rows) + z
    return al.Problem(c, A, sides - rng.choice([0, 1], rows), sides, lower, upper, offset=5)


@pytest.mark.parametrize("seed", range(12))
def test_few_columns_give_the_optimum(seed, working_sets, monkeypatch):
    monkeypatch.delattr(search.Search, "_attempt")
    problem = wide(seed)
    if seed % 2:
        problem = dataclasses.replace(problem, c=-problem.c, maximize=True)
    assert_agrees(problem, al.solve(problem, method="auto"))
    assert len(working_sets) > 1 and max(working_sets) < len(problem.c) / 3
    assert_vertex(problem, al.solve(problem, vertex=True))


def test_the_default_does_not_sift(working_sets):
    assert al.solve(wide(0)).status == "optimal" and working_sets == []


def test_a_dual_beyond_the_first_penalty_raises_it(working_sets, monkeypatch):
    """Only a small difference of two rows needs the last column."""
    monkeypatch.delattr(search.Search, "_attempt")
    A = np.ones((2, 1000))
    A[1, -1] += 1e-4
    problem = al.Problem(np.linspace(1, 2, 1000), A, [1, 1 + 5e-5], [1, 1 + 5e-5])
    result = al.solve(problem, method="auto")
    assert_agrees(problem, result)
    assert result.x[-1] == pytest.approx(0.5)


@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_the_whole_problem_gives_the_rays(status, working_sets):
    A = np.random.default_rng(0).uniform(0.1, 1, (4, 2000))
    c, upper = (np.ones(2000), -1) if status == "infeasible" else (-np.ones(2000), None)
    problem = al.Problem(c, A, -2, upper)
    result = al.solve(problem, method="auto")
    assert result.status == status and working_sets
    assert_agrees(problem, result)


def test_a_callback_stops_it(working_sets):
    result = al.solve(wide(0), method="auto", callback=lambda line: True)
    assert result.status == "interrupted" and len(working_sets) == 1


def median_fit(points, features):
    """The dual of a quantile regression. Half of its columns end on each bound."""
    rng = np.random.default_rng(0)
    X = np.c_[np.ones(points), rng.normal(size=(points, features - 1))]
    y = X @ rng.normal(size=features) + rng.standard_t(3, points)
    return al.Problem(-y, X.T, 0, 0, -0.5, 0.5)


@pytest.mark.parametrize("options", [{"method": "auto"}, {"vertex": True}], ids=str)
def test_it_soon_gives_up_where_most_columns_leave_their_bound(options, working_sets):
    problem = median_fit(20_000, 10)
    result = al.solve(problem, **options)
    assert_agrees(problem, result)
    assert 0 < sum(working_sets) < len(problem.c) / 5 and result.iterations < 200


def test_dense_rows_that_all_choose_the_same_columns_need_few_rounds(working_sets, monkeypatch):
    monkeypatch.delattr(search.Search, "_attempt")
    rng = np.random.default_rng(0)
    A = rng.random((10, 30_000))
    problem = al.Problem(A.mean(0) + 0.2 * rng.random(30_000), A, None, 150, 0, 1, maximize=True)
    assert_agrees(problem, al.solve(problem, method="auto"))
    assert len(working_sets) < 15


def test_slow_rounds_leave_iterations_for_the_whole_problem(working_sets, monkeypatch):
    monkeypatch.setattr(steering, "SIFTING_GROWTH", 0)
    monkeypatch.setattr(steering, "SIFTING_MOST_MOVED", 1)
    problem = median_fit(50_000, 10)
    result = al.solve(problem, method="auto")
    assert result.iterations > 500
    assert_agrees(problem, result)
