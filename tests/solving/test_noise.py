"""Entries and costs that are rounded zeros change nothing. Small ones that matter still count."""

import dataclasses

import numpy as np
import pytest
from asv_benches.harness import forms
from asv_benches.harness.delicate.rounded import with_noise

import arclp_fast as al
from instances import data_path, entry
from random_lps import random_lp, shuffled_and_rescaled
from reference import assert_proven, highs_answer
from routes import ROUTES

NAMES = ["agg", "bnl2", "brandy", "e226", "grow15", "recipe", "scorpion", "ship12s"]


@pytest.mark.parametrize("method", ["arc", "simplex"])
@pytest.mark.parametrize("size", [1e-16, 1e-32])
@pytest.mark.parametrize("name", NAMES)
def test_netlib_keeps_its_optima_and_its_work(name, size, method):
    problem = al.read(data_path(entry(name)["file"]))
    noisy = with_noise(problem, size, 0)
    clean, result = al.solve(problem, method), al.solve(noisy, method)
    assert result.objective == pytest.approx(float(entry(name)["objective"]), rel=1e-6)
    assert result.iterations + result.pivots <= 1.5 * (clean.iterations + clean.pivots) + 2
    assert_proven(noisy, result)


def test_noise_breaks_no_symmetry(capsys):
    problem = al.read(data_path(entry("qap8")["file"]))
    result = al.solve(with_noise(problem, 1e-16, 0), verbose=True)
    assert "After folding" in capsys.readouterr().out and result.objective == pytest.approx(203.5)


@pytest.mark.parametrize("method", ["arc", "simplex"])
def test_a_benders_master_with_noise_in_its_cuts(method):
    """16 of its entries are about 1e-32."""
    result = al.solve(al.read(data_path("../faults/noisy_master.mps.gz")), method=method)
    assert result.status == "optimal" and result.objective == pytest.approx(4.37114446, rel=1e-7)
    assert result.iterations <= 20 and result.pivots <= 2000


def _noisy_random_lps(count):
    for seed in range(count):
        problem = random_lp(seed, largest=12)
        status, objective = highs_answer(problem, presolve="off")
        if status is not None and problem.A.nnz and problem.c.any():
            yield with_noise(problem, 1e-17 if seed % 2 else 1e-32, seed), status, objective


@pytest.mark.parametrize("route", ROUTES)
def test_no_route_changes_its_verdict(route):
    for noisy, status, objective in _noisy_random_lps(25):
        before = noisy.A.data.copy(), noisy.c.copy()
        result = ROUTES[route](noisy)
        assert result.status == status
        assert status != "optimal" or result.objective == pytest.approx(objective, 1e-6, 1e-6)
        assert (noisy.A.data == before[0]).all() and (noisy.c == before[1]).all()


def test_nor_does_a_tiny_call():
    for noisy, status, _ in _noisy_random_lps(60):
        call = forms.for_linprog(noisy)
        call |= {name: call[name].toarray() for name in ("A_ub", "A_eq")}
        assert al.linprog(**call).status == {"optimal": 0, "infeasible": 2, "unbounded": 3}[status]


def test_noise_in_added_rows_costs_a_solver_no_pivot():
    rng, A = np.random.default_rng(0), np.random.default_rng(1).random((30, 40))
    solvers = [al.Solver(al.Problem(-np.ones(40), A, None, 1), vertex=True) for _ in range(2)]
    for _ in range(20):
        cut = 1.5 * rng.random(40) * (rng.random(40) < 0.5)
        for solver, noise in zip(solvers, (0.0, 7e-31), strict=True):
            solver.add_rows(np.where(cut, cut, noise), None, 0.8)
        clean, noisy = (solver.solve() for solver in solvers)
        assert (noisy.pivots, noisy.objective) == (clean.pivots, clean.objective)


@pytest.mark.parametrize("route", ROUTES)
def test_noise_counts_beside_a_huge_variable(route):
    """x₁ = 10¹⁵ turns the entry 10⁻¹⁶ into a term of 0.1."""
    problem = al.Problem([1, -1e-13], [[1, -1e-16], [0, 1]], [1, 1e15], [np.inf, 1e15])
    assert ROUTES[route](problem).x[0] == pytest.approx(1.1, rel=1e-5)


def test_an_entry_that_is_all_of_its_row_or_its_column_is_no_noise():
    lone_in_row = al.Problem([1, 1], [[1e-20, 0], [1, 1]], [3e-20, 1], None)
    assert al.solve(lone_in_row, vertex=True).objective == pytest.approx(3)
    lone_in_column = al.Problem([1, 1e-20], [[1, 2e-20]], 1, None)
    assert al.solve(lone_in_column, vertex=True).objective == pytest.approx(0.5)


def test_nor_is_one_that_only_its_units_make_small():
    for seed, size in ((98, 50), (371, 50)):
        problem = random_lp(seed, size)
        result = al.solve(shuffled_and_rescaled(problem, seed, decades=7))
        assert result.objective == pytest.approx(highs_answer(problem)[1], rel=1e-6)


@pytest.mark.parametrize("name", ["degen2", "scsd1", "bandm", "25fv47", "ship04s"])
def test_vertices_and_their_duals_have_exact_zeros(name):
    problem = al.read(data_path(entry(name)["file"]))
    scaled = dataclasses.replace(problem, c=1.1 * problem.c)
    batch = al.solve_batch(problem, c=[scaled.c, problem.c], method="simplex")
    for result in (al.solve(problem, vertex=True), al.solve(scaled, method="simplex"), *batch):
        for vector in (result.x, result.row_duals, result.reduced_costs):
            assert np.abs(vector[vector != 0]).min() > 1e-18 * np.abs(vector).max()
