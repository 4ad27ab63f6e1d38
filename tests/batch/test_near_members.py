"""The default's route by pivots from the base, and then into the middle of the optimal face."""

import dataclasses

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

import arclp_fast as al
from arclp_fast import steering
from arclp_fast.batch.interior import cold_starts
from arclp_fast.batch.routes import alone
from arclp_fast.batch.state import base
from arclp_fast.reoptimize import budget
from instances import data_path, entry
from reference import assert_agrees

INF = np.inf


@pytest.fixture
def only_this_route(monkeypatch):
    """For problems of any size, with faces of any size."""
    monkeypatch.setattr(steering, "LEAST_WORK_NEAR_BASE", 0)
    monkeypatch.setattr(steering, "BASE_FACE_SHARE", 1.0)
    monkeypatch.setattr(steering, "LOOKS", (1e4,))
    monkeypatch.setattr(steering, "MOST_BASE_CROSSOVER", INF)
    monkeypatch.setattr(steering, "MEMBER_FACE_SHARE", 1.0)
    monkeypatch.delattr(cold_starts.Variants, "solve")
    monkeypatch.delattr(alone, "_solve")


def transport(seed, side=5):
    """Small whole numbers, so that both faces are seldom points."""
    rng = np.random.default_rng(seed)
    A = sp.vstack([sp.kron(np.eye(side), np.ones(side)), sp.kron(np.ones(side), np.eye(side))])
    demand, costs = rng.integers(1, 3, (2, side)), rng.integers(1, 4, (2, side**2))
    lower = np.c_[np.full((2, side), -INF), demand]
    problem = al.Problem(costs[0], A, lower[0], np.repeat([2, INF], side), 0, 2)
    return problem, {"c": costs[1:], "row_lower": lower[1:]}


def can_be_positive(A, b, lower, upper):
    """By HiGHS, for each variable of Ax = b within the bounds."""
    bounds = np.c_[lower, np.minimum(upper, 1e3)]
    most = [-linprog(-unit, A_eq=A, b_eq=b, bounds=bounds).fun for unit in np.eye(len(lower))]
    return np.array(most) > 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_every_variable_that_an_optimum_uses_is_used(seed, only_this_route):
    problem, stacks = transport(seed)
    member = dataclasses.replace(problem, **{name: rows[0] for name, rows in stacks.items()})
    result = al.solve_batch(problem, **stacks, presolve=False)[0]
    assert_agrees(member, result)
    rows, columns = member.A.shape
    # The optimal face, with a variable for each row's activity.
    A = np.block([[member.A.toarray(), -np.eye(rows)], [member.c, np.zeros(rows)]])
    b = np.r_[np.zeros(rows), round(result.objective)]
    lower, upper = (
        np.r_[member.col_lower, member.row_lower],
        np.r_[member.col_upper, member.row_upper],
    )
    is_used = can_be_positive(A, b, lower, upper)[:columns]
    np.testing.assert_array_equal(result.x > 1e-3, is_used)


@pytest.mark.parametrize("seed", range(12))
def test_each_variable_on_a_bound_has_a_multiplier(seed, only_this_route):
    """Strict complementarity, which only the inside of both faces has."""
    problem, stacks = transport(seed)
    result = al.solve_batch(problem, **stacks, presolve=False)[0]
    activity = problem.A @ result.x
    inside = np.r_[
        np.minimum(result.x, 2 - result.x),
        np.minimum(activity - stacks["row_lower"][0], problem.row_upper - activity),
    ]
    assert (inside + np.abs(np.r_[result.reduced_costs, result.row_duals])).min() > 1e-3


@pytest.mark.parametrize("maximize", [False, True])
def test_equal_sources_share_equally(maximize, only_this_route):
    sense = -1 if maximize else 1
    problem = al.Problem(sense * np.array([1, 2, 3, 4]), [[1, 1, 1, 1]], 6, 6, maximize=maximize)
    batch = al.solve_batch(
        problem, c=sense * np.array([[1, 1, 1, 4], [3, 2, 3, 2]]), presolve=False
    )
    np.testing.assert_allclose(batch.x, [[2, 2, 2, 0], [0, 3, 0, 3]], atol=1e-3)


def test_members_without_an_optimum_get_their_rays(only_this_route):
    problem = al.Problem([1, 1], [[1, 2], [3, -1]], [4, 1], INF, 0, [5, 5])
    stacks = {"c": [[1, 1], [-1, 1], [1, 2]], "col_upper": [[0.1, 0.1], [INF, 5], [5, 4]]}
    batch = al.solve_batch(problem, **stacks, presolve=False)
    assert batch.status.tolist() == ["infeasible", "unbounded", "optimal"]


@pytest.mark.parametrize("name", ["80bau3b", "ship12l", "sctap3"])
def test_public_models_take_few_iterations_and_depend_on_no_other_member(name):
    problem = al.read(data_path(entry(name)["file"]))
    factor = np.random.default_rng(0).lognormal(0, 0.002, (6, len(problem.row_lower)))
    stacks = {"row_lower": problem.row_lower * factor, "row_upper": problem.row_upper * factor}
    batch = al.solve_batch(problem, **stacks, threads=1)
    for number, result in enumerate(batch):
        changes = {name: rows[number] for name, rows in stacks.items()}
        assert_agrees(dataclasses.replace(problem, **changes), result)
    cold = al.solve_batch(problem, **stacks, threads=1, max_iterations=80)
    assert not np.array_equal(batch.iterations, cold.iterations)
    assert batch.basis is None
    for some in (slice(None, None, -1), slice(4, 5)):
        fewer = al.solve_batch(problem, **{n: rows[some] for n, rows in stacks.items()}, threads=2)
        np.testing.assert_array_equal(fewer.x, batch.x[some])
        np.testing.assert_array_equal(fewer.row_duals, batch.row_duals[some])


def test_a_far_member_gives_way_after_few_pivots(monkeypatch):
    problem, pivots = al.read(data_path(entry("d2q06c")["file"])), []
    pivot = budget.pivot_while_promising
    monkeypatch.setattr(
        budget,
        "pivot_while_promising",
        lambda engine, price: (pivot(engine, price), pivots.append(engine.pivots))[0],
    )
    costs = problem.c * np.random.default_rng(0).lognormal(0, 1, (1, len(problem.c)))
    assert_agrees(dataclasses.replace(problem, c=costs[0]), al.solve_batch(problem, c=costs)[0])
    assert len(pivots) == 1 and pivots[0] < 100


def test_a_base_whose_crossover_takes_too_long_is_left_without_a_vertex(monkeypatch):
    monkeypatch.setattr(steering, "MOST_BASE_CROSSOVER", 1e-6)
    problem = al.read(data_path(entry("d2q06c")["file"]))
    (member,) = al.solve_batch(problem, c=[problem.c])
    assert member.iterations > 0 and "centering" not in member.route
    assert_agrees(problem, member)


def test_members_with_other_objectives_spare_the_base_its_solve(monkeypatch):
    problem = al.read(data_path(entry("80bau3b")["file"]))
    problem.c, costs = np.eye(1, len(problem.c))[0], np.eye(3, len(problem.c))[1:]
    monkeypatch.setattr(base, "solve_to_vertex", None)
    for cost, member in zip(costs, al.solve_batch(problem, c=costs), strict=True):
        assert_agrees(dataclasses.replace(problem, c=cost), member)


def test_a_member_whose_costs_have_vanished_does_not_try():
    problem = al.read(data_path(entry("80bau3b")["file"]))
    costs = np.array([1.001 * problem.c, problem.c * (np.arange(len(problem.c)) % 8 > 0)])
    near, other = al.solve_batch(problem, c=costs)
    assert near.route == "warm simplex, centering" and "centering" not in other.route
    assert_agrees(dataclasses.replace(problem, c=costs[1]), other)
