import dataclasses
import pickle

import numpy as np
import pytest
import scipy.sparse as sp

import arclp_fast as al
from random_lps import dense_column_problem, random_lp, shuffled_and_rescaled
from reference import assert_agrees, assert_proven, highs_answer

METHODS = ("arc", "published", "mehrotra")
BACKENDS = ("native", "pardiso", "cholmod")
INF = np.inf


def factory_problem():
    """max 3x + 5y + 7: x ≤ 4, 2y ≤ 12, 3x + 2y ≤ 18, with the duals 0, 3/2 and 1."""
    return al.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], -INF, [4, 12, 18], offset=7, maximize=True)


def assert_agrees_with_highs(problem, **options):
    result = al.solve(problem, **options)
    assert_agrees(problem, result)
    return result


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("method", METHODS)
def test_values_and_duals_are_in_the_users_terms(method, presolve):
    result = al.solve(factory_problem(), method=method, presolve=presolve)
    assert result.status is al.Status.optimal
    assert result.objective == pytest.approx(43)
    np.testing.assert_allclose(result.x, [2, 6], atol=1e-6)
    np.testing.assert_allclose(result.row_duals, [0, 1.5, 1], atol=1e-6)
    np.testing.assert_allclose(result.reduced_costs, [0, 0], atol=1e-6)
    assert result.dual_ray is None and result.primal_ray is None


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize(
    ("method", "backend"), [*((m, "auto") for m in METHODS), ("arc", "pardiso"), ("arc", "cholmod")]
)
def test_random_lps_of_every_status(method, backend, presolve):
    options = {"method": method, "backend": backend, "presolve": presolve}
    statuses = {assert_agrees_with_highs(random_lp(seed), **options).status for seed in range(210)}
    assert statuses == {"optimal", "infeasible", "unbounded"}


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 20_000, 2_000))
def test_twenty_thousand_random_lps(first):
    for seed in range(first, first + 2_000):
        assert_agrees_with_highs(random_lp(seed))


@pytest.mark.parametrize("seed", range(0, 140, 7))
def test_units_do_not_change_the_optimum(seed):
    problem = random_lp(seed, largest=40)
    rescaled = shuffled_and_rescaled(problem, seed, decades=4)
    result = al.solve(rescaled)
    assert_proven(rescaled, result)
    assert result.objective == pytest.approx(highs_answer(problem)[1], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", [10579, 12559])
def test_a_single_feasible_point_that_rounding_has_lost(seed):
    assert_agrees_with_highs(shuffled_and_rescaled(random_lp(seed), seed), presolve=False)


def test_a_point_far_along_a_ray_does_not_pass_for_feasible():
    assert assert_agrees_with_highs(random_lp(13179)).status == "infeasible"


EDGE_CASES = {
    "no rows": (al.Problem([1, -2], np.zeros((0, 2)), [], [], 0, 3), "optimal", -6),
    "no rows, unbounded": (al.Problem([1, -2], None, [], []), "unbounded", -INF),
    "no columns": (al.Problem([], np.zeros((2, 0)), -1, 1, offset=4), "optimal", 4),
    "no columns, infeasible": (al.Problem([], np.zeros((2, 0)), [-1, 1], 2), "infeasible", None),
    "nothing": (al.Problem([], np.zeros((0, 0)), [], []), "optimal", 0),
    "zero cost": (al.Problem([0, 0], [[1, 1]], 2, INF), "optimal", 0),
    "all fixed": (al.Problem([1, 2], [[1, 1]], 3, 3, [1, 2], [1, 2]), "optimal", 5),
    "all fixed, infeasible": (al.Problem([1, 2], [[1, 1]], 4, 4, 1, 1), "infeasible", None),
    "empty row with a side": (al.Problem([1], [[0], [1]], [1, 0], [1, 5]), "infeasible", None),
    "empty row that holds": (al.Problem([1], [[0], [1]], [-1, 2], [1, 5]), "optimal", 2),
    "free row": (al.Problem([1, 1], [[1, 5], [1, 1]], [-INF, 1], INF), "optimal", 1),
    "all free": (al.Problem([1, 1], [[1, 1], [1, -1]], [3, 1], [3, 1], -INF), "optimal", 3),
    "all free, unbounded": (al.Problem([1, 2], [[1, 1]], 3, 3, -INF), "unbounded", -INF),
    "1e20 is no bound": (al.Problem([-1], [[1]], -1e30, 1e20, 0, 1e25), "unbounded", -INF),
    "1e9, slack": (al.Problem([1, 1], [[1, 2], [2, 1]], 0.3, 1e9, -1e9, 1e9), "optimal", 0.2),
    "1e9, active": (al.Problem([-1, 1], [[1, -1]], -INF, 3e9, -1e9, 1e9), "optimal", -2e9),
    "1e18, slack": (al.Problem([1, 1], [[1, 2], [2, 1]], 0.3, 1e18, -1e18), "optimal", 0.2),
    "infeasible with a ray": (
        al.Problem([-1, -1], [[1, -1], [-1, 1]], 1, INF),
        "infeasible",
        None,
    ),
}


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("case", EDGE_CASES)
def test_edge_cases(case, backend, presolve):
    problem, status, objective = EDGE_CASES[case]
    result = al.solve(problem, backend=backend, presolve=presolve)
    assert result.status == status
    assert_proven(problem, result)
    assert result.objective == pytest.approx(
        np.nan if objective is None else objective, 1e-7, 1e-7, True
    )
    assert (len(result.row_duals), len(result.x)) == problem.A.shape


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("length", [6, 10, 13])
@pytest.mark.parametrize("dual", [False, True])
def test_a_huge_solution_is_not_taken_for_a_ray(length, presolve, dual):
    """x₀ ≥ 1 and xₖ ≥ 10 xₖ₋₁, or the same with the inequalities and the sense reversed."""
    A = sp.eye_array(length) - 10 * sp.eye_array(length, k=-1)
    first, last = np.eye(length)[[0, -1]]
    sides = (-INF, first) if dual else (first, INF)
    problem = al.Problem(last, A, *sides, maximize=dual)
    result = al.solve(problem, presolve=presolve)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(10.0 ** (length - 1), rel=1e-6)


def tall_problem(rows, rng):
    A = sp.random_array((rows, 40), density=0.15, rng=rng, data_sampler=rng.standard_normal)
    return al.Problem(rng.normal(size=40), A, -INF, rng.uniform(1, 2, rows), -INF)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("make", [dense_column_problem, tall_problem])
def test_long_columns_stay_out_of_the_normal_matrix(make, backend, capsys):
    problem = make(3000, np.random.default_rng(1))
    result = assert_agrees_with_highs(problem, backend=backend, verbose=True)
    assert result.backend == backend
    entries = capsys.readouterr().out.split("about ")[1].split()[0]
    assert int(entries.replace(",", "")) < 5 * problem.A.nnz


def test_infeasibility_message_names_the_conflict():
    names = {"row_names": ["idle", "demand", "oven"], "col_names": ["bread", "cake", "tea"]}
    A = [[0, 0, 1], [1, 1, 0], [0, 2, 0]]
    problem = al.Problem([1, 1, 1], A, [0, 10, 0], [5, INF, 4], 0, [3, INF, INF], **names)
    for presolve in (True, False):
        message = al.solve(problem, presolve=presolve).message
        assert all(
            part in message for part in ("'demand' (>= 10)", "'oven' (<= 4)", "'bread' (<= 3)")
        )


def test_crossed_bounds_are_named_and_need_no_ray():
    result = al.solve(al.Problem([1, 1], [[1, 1]], 0, 1, [0, 3], [1, 2], col_names=["a", "b"]))
    assert result.status == "infeasible" and result.dual_ray is None
    assert "variable 'b'" in result.message
    assert "row 0" in al.solve(al.Problem([1], [[1]], 2, 1)).message


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-11])
def test_tolerance_bounds_the_error_of_the_objective(tol):
    problem = random_lp(7, largest=60)
    result, exact = al.solve(problem, tol=tol), highs_answer(problem)[1]
    assert result.status == "optimal"
    assert abs(result.objective - exact) <= 2 * tol * max(1, abs(exact))


def test_history_has_a_line_for_each_iteration_in_the_users_sense():
    result = al.solve(factory_problem(), presolve=False)
    assert [line.iteration for line in result.history] == list(range(1, result.iterations + 1))
    assert result.history[-1].primal_objective == pytest.approx(43)
    assert result.history[-1].mu < 1e-6 < result.history[0].mu


def test_result_prints_and_pickles():
    result = al.solve(factory_problem(), presolve=False)
    assert "optimal" in str(result) and "43" in repr(result) and len(str(result).splitlines()) < 8
    copy = pickle.loads(pickle.dumps(result))
    np.testing.assert_equal(dataclasses.astuple(copy), dataclasses.astuple(result))
