"""Crossover and the simplex methods, through `solve`."""

import dataclasses

import numpy as np
import pytest
from asv_benches.harness.jobs import networks

import arclp_fast as al
from instances import data_path
from random_lps import random_lp, shuffled_and_rescaled
from reference import assert_agrees, assert_proven, assert_vertex, highs_answer, highs_pivots_from
from updates import production_problem, random_update

INF = np.inf
#: A named backend keeps the simplex method from going first.
CROSSOVER = {"vertex": True, "backend": "native"}
ROUTES = {
    "race": {"vertex": True},
    "crossover": CROSSOVER,
    "simplex": {"method": "simplex"},
    "bare crossover": {**CROSSOVER, "presolve": False},
    "bare simplex": {"method": "simplex", "presolve": False},
}


def solved(problem, **options):
    result = al.solve(problem, **options)
    assert_agrees(problem, result)
    if result.status == "optimal":
        assert_vertex(problem, result)
    else:
        assert result.basis is None
    return result


@pytest.mark.parametrize("route", ROUTES)
def test_random_lps_of_every_status(route):
    statuses = {solved(random_lp(seed), **ROUTES[route]).status for seed in range(280)}
    assert statuses == {"optimal", "infeasible", "unbounded"}
    for seed in range(28):
        solved(random_lp(seed, largest=90), **ROUTES[route])


@pytest.mark.slow
@pytest.mark.parametrize("route", ["crossover", "simplex"])
@pytest.mark.parametrize("first", range(0, 20_000, 5_000))
def test_twenty_thousand_random_lps(first, route):
    for seed in range(first, first + 5_000):
        solved(random_lp(seed), **ROUTES[route])


@pytest.mark.parametrize("route", ROUTES)
def test_units_do_not_change_the_optimum(route):
    for seed in range(0, 140, 7):
        problem = random_lp(seed, largest=40)
        rescaled = shuffled_and_rescaled(problem, seed, decades=4)
        result = al.solve(rescaled, **ROUTES[route])
        assert_vertex(rescaled, result)
        assert result.objective == pytest.approx(highs_answer(problem)[1], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    "problem",
    [
        al.Problem([1, -2], np.zeros((0, 2)), [], [], 0, 3),
        al.Problem([], np.zeros((2, 0)), -1, 1),
        al.Problem([], np.zeros((0, 0)), [], []),
        al.Problem([0, 0], [[1, 1]], 2, 2, -INF),
    ],
    ids=["no rows", "no columns", "nothing", "a line of optima"],
)
def test_edge_cases(problem, route):
    assert_vertex(problem, al.solve(problem, **ROUTES[route]))


def test_beales_example_does_not_cycle():
    A = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    problem = al.Problem([-0.75, 150, -0.02, 6], A, -INF, [0, 0, 1])
    result = solved(problem, **ROUTES["bare simplex"])
    assert result.objective == pytest.approx(-0.05) and result.iterations == 0 < result.pivots


@pytest.mark.parametrize(
    "job", [networks.assignment, networks.shortest_path, networks.min_cost_flow]
)
def test_networks_come_out_integral(job):
    problem = job()
    result = al.solve(problem, **CROSSOVER)
    assert_vertex(problem, result)
    np.testing.assert_array_equal(result.x, result.x.round())


def test_a_transport_plan_is_a_tree():
    assert np.count_nonzero(solved(networks.transport(60), vertex=True).x) <= 119


def test_the_default_stays_in_the_middle_of_the_face():
    problem = al.Problem([1, 1], [[1, 1]], 2, INF, 0, 3)
    middle, vertex = (al.solve(problem, presolve=False, vertex=each) for each in (False, True))
    assert middle.basis is None and middle.x == pytest.approx([1, 1])
    assert sorted(vertex.x) == [0, 2]


def test_a_hopeless_factor_goes_to_the_simplex_method():
    problem = al.read(data_path("../faults/from_lp_file.mps.bz2"))
    result = al.solve(problem, vertex=True)
    assert_vertex(problem, result)
    assert (result.iterations, result.objective) == (0, pytest.approx(563.15280665))


@pytest.mark.parametrize("seed", range(0, 70, 7))
def test_an_optimal_basis_needs_no_pivot_and_an_outdated_one_is_repaired(seed):
    problem, rng = random_lp(seed, largest=40), np.random.default_rng(seed)
    basis = solved(problem, vertex=True).basis
    kept = [part.copy() for part in basis]
    again = solved(problem, basis=basis)
    assert (again.iterations, again.pivots, highs_pivots_from(problem, basis)) == (0, 0, 0)
    for _ in range(6):
        solved(random_update(problem, rng)[1], basis=basis)
    np.testing.assert_equal(list(basis), kept)


@pytest.mark.parametrize("seed", range(42))
def test_any_statuses_serve_as_a_start(seed):
    problem, rng = random_lp(seed, largest=30), np.random.default_rng(seed)
    choices = [[0, 1, 2, 3], [1], [0], [1, 2]][seed % 4]
    solved(problem, basis=al.Basis(*(rng.choice(choices, n) for n in problem.A.shape[::-1])))


@pytest.mark.parametrize(
    ("basis", "complaint"),
    [
        (al.Basis([1], [0]), "basis.columns must hold 2 values"),
        (al.Basis([1, 0], [[0]]), "basis.rows must hold 1 values"),
        (al.Basis([1, 4], [0]), r"basis.columns\[1\] is 4"),
        ([1, 0, 0], "basis must be"),
    ],
)
def test_a_basis_of_the_wrong_shape_is_refused(basis, complaint):
    with pytest.raises(ValueError, match=complaint):
        al.solve(al.Problem([1, 1], [[1, 1]], 2, INF), basis=basis)


def test_limits_count_pivots():
    problem = production_problem()
    result = al.solve(problem, method="simplex", max_iterations=5)
    assert (result.status, result.pivots, result.basis) == ("iteration_limit", 5, None)
    assert al.solve(problem, method="simplex", time_limit=0).status == "time_limit"


def test_a_callback_sees_the_pivots_and_can_stop_them():
    seen = []
    result = al.solve(
        production_problem(), method="simplex", callback=lambda i: seen.append(i) or len(seen) == 3
    )
    assert result.status == "interrupted" and seen[-1].iteration == result.pivots
    assert [line.phase for line in seen] == ["simplex"] * 3


def test_a_stop_during_crossover_keeps_the_interior_answer():
    problem = dataclasses.replace(networks.assignment(20), c=np.ones(400))
    result = al.solve(problem, **CROSSOVER, callback=lambda line: line.phase == "crossover")
    assert result.status == "optimal" and result.basis is None
    assert "no basis: crossover was interrupted" in result.message
    assert_proven(problem, result)
