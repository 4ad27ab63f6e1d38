"""The catalog's instances. The biggest are marked slow."""

import dataclasses

import numpy as np
import pytest
import scipy.sparse as sp

import arclp_fast as al
from instances import CATALOG, data_path, entries, entry
from random_lps import dual_of, shuffled_and_rescaled
from reference import assert_optimal, assert_proven, assert_vertex, highs_pivots_from

COSTLY = {"qap12", "qap15", "dfl001", "pds-20", "ken-18", "osa-30", "osa-60"}


def marked(*sets, also=()):
    return [
        pytest.param(
            *each.values, id=each.id, marks=[pytest.mark.slow] * is_costly(*each.values, also)
        )
        for each in entries(*sets)
    ]


def is_costly(row, also):
    return row["name"] in {*COSTLY, *also} or (
        row["set"] in ("large", "hard") and int(row["nonzeros"]) > 130_000
    )


def load(row):
    return al.read(data_path(row["file"]), relax_integrality=True)


def assert_solves(row, problem, **options):
    result = al.solve(problem, **options)
    assert result.status == row["status"], result.message
    assert_proven(problem, result)
    if row["objective"]:
        assert result.objective == pytest.approx(float(row["objective"]), rel=1e-6, abs=1e-6)
    return result


pytestmark = pytest.mark.filterwarnings("ignore::arclp_fast.ReadWarning")


@pytest.mark.parametrize("row", marked("netlib", "kennington", "large", "infeasible"))
def test_default_options(row):
    assert_solves(row, load(row))


@pytest.mark.parametrize("row", marked("hard"))
def test_hard_models_by_the_fastest_route(row):
    assert_solves(row, load(row), method="auto")


@pytest.mark.parametrize("row", marked("netlib", "kennington", "large"))
def test_crossover_ends_where_highs_has_nothing_to_do(row):
    problem = load(row)
    # A limit on the iterations keeps the simplex method from going first.
    result = assert_solves(row, problem, vertex=True, max_iterations=10**9)
    assert_vertex(problem, result)
    assert highs_pivots_from(problem, result.basis) == 0


@pytest.mark.parametrize("row", marked("netlib", "infeasible", also={"pilot87"}))
def test_the_simplex_method(row, request):
    if row["name"] == "qap15":
        request.applymarker(
            pytest.mark.xfail(reason="it runs out of time on nearly dense factors", strict=True)
        )
    problem = load(row)
    result = assert_solves(row, problem, method="simplex", time_limit=900)
    assert result.iterations == 0
    if result.status == "optimal":
        assert_vertex(problem, result)


@pytest.mark.parametrize("backend", ["pardiso", "cholmod"])
@pytest.mark.parametrize("row", marked("netlib", "kennington"))
def test_each_library(row, backend):
    assert assert_solves(row, load(row), backend=backend).backend == backend


@pytest.mark.parametrize("row", entries("netlib", max_nonzeros=30_000))
def test_without_presolve(row):
    assert_solves(row, load(row), presolve=False)


@pytest.mark.parametrize("row", entries("netlib", max_nonzeros=35_000))
def test_shuffled_and_rescaled(row):
    assert_solves(row, shuffled_and_rescaled(load(row), seed=1))


def with_huge_bounds(problem, size):
    lower, upper = np.maximum(problem.col_lower, -size), np.minimum(problem.col_upper, size)
    return dataclasses.replace(problem, col_lower=lower, col_upper=upper)


def in_millionths(problem):
    sides = (problem.row_lower, problem.row_upper, problem.col_lower, problem.col_upper)
    return al.Problem(1e-6 * problem.c, problem.A, *(1e6 * each for each in sides), problem.offset)


REWRITINGS = {
    "bounds of 1e9": lambda problem: with_huge_bounds(problem, 1e9),
    "bounds of 1e15": lambda problem: with_huge_bounds(problem, 1e15),
    "huge solution": in_millionths,
    "dual": dual_of,
}


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("rewriting", REWRITINGS)
@pytest.mark.parametrize("row", entries("netlib", max_nonzeros=15_000))
def test_harder_forms_of_the_same_problem(row, rewriting, presolve):
    assert_solves(row, REWRITINGS[rewriting](load(row)), presolve=presolve)


def test_a_false_optimum_beside_a_huge_dual_solution_is_not_accepted():
    row = entry("greenbea")
    result = al.solve(dual_of(load(row)), presolve=False, max_iterations=120)
    assert result.status != "optimal" or result.objective == pytest.approx(float(row["objective"]))


@pytest.mark.parametrize("row", entries("infeasible"))
def test_the_dual_of_an_infeasible_problem(row):
    dual = dual_of(load(row))
    result = al.solve(dual)
    assert result.status in ("unbounded", "infeasible")
    assert_proven(dual, result)


@pytest.mark.parametrize("d", [0, 1])
@pytest.mark.parametrize("row", marked("standard"))
def test_arclp(row, d):
    problem = load(row)
    x, obj, _, infe, lam, s, exflag = al.arclp(problem.A, problem.row_lower, problem.c, d)
    assert exflag == 0
    assert obj + problem.offset == pytest.approx(float(row["objective"]), rel=1e-6)
    assert infe == pytest.approx(np.linalg.norm(problem.A @ x - problem.row_lower))
    assert_optimal(problem, x, lam, s)


@pytest.mark.slow
def test_iteration_totals_on_the_papers_problems():
    problems = [load(row) for row in CATALOG if row["set"] == "standard"]
    assert sum(al.arclp(p.A, p.row_lower, p.c, stopping="paper").kk for p in problems) <= 1200
    assert sum(al.solve(p).iterations for p in problems) <= 900


def with_penalties(p):
    rows = p.A.shape[0]
    slacks, price = sp.eye_array(rows), np.full(2 * rows, 1e9)
    A, sides = sp.hstack([p.A, slacks, -slacks]), (p.row_lower, p.row_upper)
    bounds = np.append(p.col_lower, 0 * price), np.append(p.col_upper, np.inf * price)
    return al.Problem(np.append(p.c, price), A, *sides, *bounds)


def test_settling_takes_a_long_step_in_one_round():
    """Beside the penalties, a reduced cost under the tolerance pays over 3e8 units."""
    row = entry("greenbea")
    result = al.solve(with_penalties(load(row)), method="simplex")
    assert result.objective == pytest.approx(float(row["objective"]), rel=1e-8)
    assert result.pivots < 8 * int(row["rows"])


def test_no_penalty_is_paid_for_the_rounding_of_a_dependent_row():
    row = entry("wood1p")
    result = al.solve(with_penalties(load(row)))
    assert result.objective == pytest.approx(float(row["objective"]), rel=1e-7)


def test_rounding_that_would_break_the_promise_is_taken_as_given():
    """In float32, a dependent row is missed by 5e-6 at the optimum of the doubles."""
    problem = load(entry("wood1p"))
    problem = dataclasses.replace(problem, A=problem.A.astype(np.float32))
    result = al.solve(problem)
    assert result.status == "optimal"
    assert_optimal(problem, result.x, result.row_duals, result.reduced_costs, 1e-8, True)
