"""Members that share the base's presolve and analysis."""

import dataclasses

import numpy as np
import pytest

import arclp_fast as al
from arclp_fast import steering
from arclp_fast.batch.routes import alone
from instances import data_path, entry
from random_lps import random_lp
from reference import assert_agrees

INF = np.inf


@pytest.fixture(params=["in lanes", "in turn", "near the base"])
def either_way(request, monkeypatch):
    least = 0 if request.param == "near the base" else INF
    monkeypatch.setattr(steering, "LEAST_WORK_NEAR_BASE", least)
    if request.param == "in turn":
        monkeypatch.setattr(steering, "MOST_DENSE_SHARE_IN_LANES", -1.0)


def noisy(problem, kind, count, spread):
    rng = np.random.default_rng(0)
    if kind == "costs":
        return {"c": problem.c * rng.lognormal(0, spread, (count, len(problem.c)))}
    axis = kind[:3]
    lower, upper = getattr(problem, f"{axis}_lower"), getattr(problem, f"{axis}_upper")
    factor = rng.lognormal(0, spread, (count, len(lower)))
    return {f"{axis}_lower": lower * factor, f"{axis}_upper": upper * factor}


def assert_all_agree(problem, stacks, batch):
    for number, result in enumerate(batch):
        changes = {name: rows[number] for name, rows in stacks.items()}
        assert_agrees(dataclasses.replace(problem, **changes), result)


@pytest.mark.parametrize("kind", ["costs", "rows"])
def test_near_members_need_no_presolve_of_their_own(kind, either_way, monkeypatch):
    monkeypatch.delattr(alone, "_solve")
    problem = al.read(data_path(entry("sctap1")["file"]))
    stacks = noisy(problem, kind, 8, 0.005)
    assert_all_agree(problem, stacks, al.solve_batch(problem, **stacks, threads=1))


@pytest.mark.parametrize("kind", ["costs", "rows", "columns"])
@pytest.mark.parametrize("seed", range(14))
def test_near_and_far_members_are_right_and_depend_on_no_other(seed, kind, either_way):
    problem = random_lp(seed, largest=40)
    parts = [noisy(problem, kind, 4, spread) for spread in (1e-4, 0.03, 1.0)]
    stacks = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    batch = al.solve_batch(problem, **stacks, threads=1)
    assert_all_agree(problem, stacks, batch)
    for some in (slice(None, None, -1), slice(5, 6)):
        fewer = al.solve_batch(problem, **{n: rows[some] for n, rows in stacks.items()}, threads=2)
        np.testing.assert_array_equal(fewer.x, batch.x[some])


def test_a_presolve_can_make_members_small_enough_for_lanes(monkeypatch):
    problem = al.read(data_path(entry("ship12l")["file"]))
    stacks, floats = noisy(problem, "costs", 3, 0.5), 3 * problem.A.nnz + 20 * sum(problem.A.shape)
    monkeypatch.setattr(steering, "LEAST_WORK_NEAR_BASE", INF)
    monkeypatch.setattr(steering, "MOST_FLOATS_TO_SHARE", floats - 1)
    assert_all_agree(problem, stacks, batch := al.solve_batch(problem, **stacks))
    assert batch.routes == {"lockstep": 3}
    routes = al.solve_batch(problem, **stacks, presolve=False).routes
    assert routes == {"alone, interior point": 3}


def test_a_tie_that_the_base_lacks_ends_in_the_middle(either_way):
    """Each of 200 demands has three sources, and each member makes two of them equally cheap."""
    rng, members = np.random.default_rng(0), np.arange(12)
    loose = rng.uniform(0, 1, (10, 600)) * (rng.random((10, 600)) < 0.1)
    A = np.r_[np.kron(np.eye(200), np.ones(3)), loose]
    c = np.outer(rng.lognormal(0, 1, 200), [1, 2, 3]).ravel()
    problem = al.Problem(c, A, np.repeat([1, 0], [200, 10]), np.repeat([1, 100], [200, 10]))
    costs = np.tile(c, (12, 1))
    costs[members, 3 * members + 1] = c[3 * members]
    batch = al.solve_batch(problem, c=costs)
    np.testing.assert_allclose(batch.x[members, 3 * members + 1], 0.5, atol=0.05)


@pytest.mark.parametrize("c", [[1, 1], [-1, 0]], ids=["infeasible", "unbounded"])
def test_a_base_without_an_optimum_does_no_harm(c, either_way):
    problem = al.Problem(c, [[1, 2], [3, -1]], [4, 1], [INF, INF], 0, [1 if c[1] else INF, 1])
    stacks = {"col_upper": np.array([[5.0, 5.0], [4.0, 1.0], [0.1, 0.1]])}
    assert_all_agree(problem, stacks, al.solve_batch(problem, **stacks))


def test_a_member_that_breaks_a_premise_is_still_right(either_way, monkeypatch):
    """x₀ ≥ 0 follows from the second row while its side is positive, which no step checks again."""
    monkeypatch.setattr(steering, "FULL_PRESOLVE_SHARE", 1.0)
    monkeypatch.setattr(steering, "SHARED_PRESOLVE_SHARE", 1.0)
    A = [[1, 1, 1, 1], [1, -1, -1, 0], [0, 1, 2, 3]]
    problem = al.Problem([5, 1, 2, 1], A, [10, 1, 4], [10, INF, INF])
    stacks = {"row_lower": np.array([[10, side, 4] for side in (2.0, 0.5, -3.0, -9.0)])}
    batch = al.solve_batch(problem, **stacks)
    assert_all_agree(problem, stacks, batch)


def test_a_cost_that_changes_its_sign_undoes_a_fixing(either_way):
    rng = np.random.default_rng(0)
    A = rng.uniform(0.1, 1, (5, 12))
    problem = al.Problem(np.repeat([-1, 1], 6), A, -INF, 3, 0, 1)
    stacks = {"c": problem.c * rng.choice([-1, 1, 1, 1, 1, 1], (10, 12))}
    stacks["c"][:3] = problem.c * rng.uniform(0.9, 1.1, (3, 12))
    assert_all_agree(problem, stacks, al.solve_batch(problem, **stacks))
