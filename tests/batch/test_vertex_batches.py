"""`solve_batch` with `vertex=True` or `method="auto"`, by each of its routes."""

import dataclasses
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from asv_benches.harness.jobs import energy, metabolism, small, statistics

import arclp_fast as al
from arclp_fast.batch.routes import alone
from arclp_fast.simplex.engine import SimplexEngine
from instances import metabolic
from random_lps import random_lp
from updates import production_problem, random_members
from ways import FROM_OPTIMA, MODES, WAYS, assert_all_right, cut_into_chunks, force

INF = np.inf


@pytest.fixture(params=WAYS)
def any_route(request, monkeypatch):
    force(monkeypatch, request.param)


@pytest.fixture
def kernels_only(monkeypatch):
    monkeypatch.delattr(alone, "_solve")


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("varied", ["everything", "bounds", "costs"])
def test_random_members_agree_with_highs(varied, mode, any_route):
    for seed in range(14):
        base = random_lp(seed, largest=20)
        problems, stacks = random_members(base, 15, seed, varied)
        assert_all_right(problems, al.solve_batch(base, **stacks, **MODES[mode]), mode == "vertex")


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    "job",
    [
        lambda: small.emptiness(60),
        lambda: small.redundancy(40),
        lambda: small.games(60),
        lambda: small.dea(60),
        lambda: energy.battery(24, 50),
        lambda: statistics.quantile_bootstrap(60, 4, 40),
        lambda: metabolic(metabolism.knockouts, "textbook"),
        lambda: metabolic(metabolism.fva, "textbook"),
    ],
)
def test_everyday_jobs_stay_in_kernels(job, mode, any_route, kernels_only):
    family = job()
    batch = al.solve_batch(family.problem, **family.changes, **MODES[mode])
    assert_all_right(map(family.member, range(family.size)), batch, mode == "vertex", 3)


def test_near_members_need_few_pivots_and_no_interior_iteration():
    problem = production_problem()
    costs = problem.c * np.random.default_rng(0).uniform(0.99, 1.01, (100, 70))
    batch = al.solve_batch(problem, c=costs, vertex=True)
    assert not batch.iterations.any()
    assert batch.pivots.mean() < 0.1 * al.solve(problem, method="simplex").pivots


def test_far_members_of_a_problem_that_suits_the_interior_method_take_it():
    family = statistics.quantile_bootstrap(2000, 20, 4)
    batch = al.solve_batch(family.problem, **family.changes, vertex=True)
    assert batch.iterations[1:].all() and (batch.basis.columns >= 0).all()


def test_each_infeasible_member_gets_a_proof_of_its_own():
    problem = al.Problem([1, 2, 3], [[1, 1, 1], [1, -1, 0]], [2, 0], [INF, 1], 0, 4)
    demand = np.c_[np.linspace(20, 30, 15), np.zeros(15)]
    batch = al.solve_batch(problem, row_lower=demand, method="simplex")
    assert (batch.status == "infeasible").all() and batch.routes == {"warm simplex": 15}
    assert "rows 0 (>= 30)" in batch[-1].message


def test_vertices_repeat_whatever_runs_them(monkeypatch):
    cut_into_chunks(monkeypatch, 20)
    problem = dataclasses.replace(production_problem(), c=np.ones(70))
    costs = np.random.default_rng(0).integers(0, 2, (200, 70))
    first = al.solve_batch(problem, c=costs, method="simplex", threads=1)
    with ThreadPoolExecutor(3) as executor:
        for options in ({"threads": 1}, {"threads": 3}, {"executor": executor}):
            again = al.solve_batch(problem, c=costs, method="simplex", **options)
            np.testing.assert_array_equal(again.x, first.x)
    backward = al.solve_batch(problem, c=costs[::-1], method="simplex")
    np.testing.assert_allclose(backward.objective[::-1], first.objective, rtol=1e-9)


@pytest.mark.parametrize("way", [*FROM_OPTIMA, "from the slacks"])
def test_factors_that_outgrow_their_room_cost_no_member(way, monkeypatch, kernels_only):
    force(monkeypatch, way)
    family = statistics.cvar_frontier(60, 30, 6)
    monkeypatch.setattr(SimplexEngine, "first_room", staticmethod(lambda lp: 5 * len(lp.c) + 600))
    batch = al.solve_batch(family.problem, **family.changes, method="simplex")
    assert_all_right(map(family.member, range(6)), batch)


def test_a_given_basis_starts_the_batch_and_limits_hold_for_each_member():
    problem = production_problem()
    basis, costs = al.solve(problem, vertex=True).basis, np.array([problem.c, problem.c[::-1]])
    batch = al.solve_batch(problem, c=costs, basis=basis, max_iterations=3)
    assert batch.status.tolist() == ["optimal", "iteration_limit"]
    assert np.sum(np.concatenate(batch[1].basis) == 1) == problem.A.shape[0]
    with pytest.raises(ValueError, match=r"basis\.rows must hold 40"):
        al.solve_batch(problem, c=costs, basis=al.Basis(basis.columns, [1]))


def test_a_bad_member_costs_no_other():
    costs = [[np.nan, 1], [1, 2], [INF, 1], [2, 1]]
    batch = al.solve_batch(al.Problem([-1, 0], [[1, 1]], 1, INF), c=costs, vertex=True)
    assert batch.status.tolist() == ["error", "optimal", "error", "optimal"]
    assert batch.x[[1, 3]].tolist() == [[1, 0], [0, 1]]
