"""The CVXPY solver object against CVXPY's HiGHS."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import arclp_fast as al
from arclp_fast.interfaces.cvxpy import ArcLP


def production(rng):
    x = cp.Variable(12, nonneg=True)
    constraints = [rng.random((7, 12)) @ x <= 1 + rng.random(7), cp.sum(x) == 1.9, x[0] >= 0.1]
    return cp.Problem(cp.Maximize(rng.random(12) @ x + 5), constraints)


def regression(rng):
    x = cp.Variable(5)
    misfit = cp.norm1(rng.normal(size=(20, 5)) @ x - rng.normal(size=20))
    return cp.Problem(cp.Minimize(misfit + 0.3 * cp.norm_inf(x)), [cp.sum(x) == 1])


def matrix_variable(rng):
    X = cp.Variable((3, 4), bounds=[-0.2, 0.9])
    constraints = [cp.sum(X, axis=0) == rng.random(4), 0.4 + rng.random((3, 4)) >= X]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(rng.normal(size=(3, 4)), X))), constraints)


def bounds_only(rng):
    x = cp.Variable(4, bounds=[-rng.random(4), rng.random(4)])
    return cp.Problem(cp.Minimize(rng.normal(size=4) @ x - 2))


def solution(problem, solver):
    problem.solve(solver=solver)
    assert problem.status == cp.OPTIMAL
    values = [problem.solution.opt_val, *(variable.value for variable in problem.variables())]
    return values + [constraint.dual_value for constraint in problem.constraints]


def assert_as_highs(problem):
    for ours, theirs in zip(solution(problem, ArcLP()), solution(problem, cp.HIGHS), strict=True):
        assert_allclose(ours, theirs, atol=1e-5)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("model", [production, regression, matrix_variable, bounds_only])
def test_values_and_duals_are_those_of_highs(model, seed):
    assert_as_highs(model(np.random.default_rng(seed)))


def test_a_parameter_changes_the_next_solve():
    x, demand, solver = cp.Variable(2, bounds=[0, 3]), cp.Parameter(), ArcLP()
    problem = cp.Problem(cp.Minimize(x[0] + 2 * x[1]), [cp.sum(x) >= demand])
    for demand.value, cost, price in [(2, 2, 1), (5, 7, 2)]:
        assert problem.solve(solver=solver) == pytest.approx(cost)
        assert problem.constraints[0].dual_value == pytest.approx(price)


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
@pytest.mark.parametrize(("gap", "status"), [(-1, cp.INFEASIBLE), (1, cp.UNBOUNDED)])
def test_infeasible_and_unbounded(sense, gap, status):
    x = cp.Variable(2)
    problem = cp.Problem(sense(cp.sum(x)), [x[0] - x[1] >= 0, x[0] - x[1] <= gap])
    theirs = problem.solve(solver=cp.HIGHS), problem.status
    assert (problem.solve(solver=ArcLP()), problem.status) == theirs
    assert (problem.status, x.value) == (status, None)


def test_the_duals_of_an_infeasible_problem_are_its_certificate():
    x, A, b = cp.Variable(2), np.array([[1, 1], [-1, 0], [0, -2]]), np.array([1, -1, -1])
    problem = cp.Problem(cp.Minimize(0), [A @ x <= b])
    problem.solve(solver=ArcLP())
    y = problem.constraints[0].dual_value
    assert (y >= 0).all() and b @ y < 0
    assert_allclose(A.T @ y, 0, atol=1e-7 * y.max())


@pytest.mark.parametrize("limit", [{"max_iterations": 1}, {"time_limit": 0}])
def test_limits(limit):
    problem = regression(np.random.default_rng(0))
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=ArcLP(), **limit)
    assert problem.status == cp.USER_LIMIT
    assert problem.solver_stats.num_iters <= 1


def test_keywords_override_the_objects_options(capsys):
    problem, solver = regression(np.random.default_rng(0)), ArcLP(max_iterations=1, presolve=False)
    problem.solve(solver=solver, max_iterations=50, use_quad_obj=False, verbose=True)
    log, statistics = capsys.readouterr().out, problem.solver_stats
    assert "primal objective" in log and "After presolve" not in log
    assert (problem.status, statistics.solver_name) == (cp.OPTIMAL, "ARCLP")
    assert isinstance(statistics.extra_stats, al.Result)


def test_an_unknown_option_is_named():
    with pytest.raises(TypeError, match="did you mean 'max_iterations'"):
        ArcLP(max_iters=3)
    with pytest.raises(TypeError, match="did you mean 'max_iterations'"):
        production(np.random.default_rng(0)).solve(solver=ArcLP(), max_iters=3)


@pytest.mark.parametrize("kind", ["integer", "boolean"])
def test_integer_variables_are_refused(kind):
    x = cp.Variable(**{kind: True})
    with pytest.raises(cp.SolverError, match="mixed-integer"):
        cp.Problem(cp.Minimize(x), [x >= 0.5]).solve(solver=ArcLP())


def test_a_quadratic_objective_is_refused():
    x = cp.Variable(2)
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.sum_squares(x)), [x >= 1]).solve(solver=ArcLP())


def test_vertex_is_an_option():
    x = cp.Variable(3, bounds=[0, 1])
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [cp.sum(x) <= 1, x[0] - x[1] <= 2 * x[2] + 5])
    problem.solve(solver=ArcLP(), vertex=True)
    assert sorted(x.value) == [0, 0, 1] and problem.solver_stats.extra_stats.basis is not None


def test_a_fresh_solver_object_keeps_what_cvxpy_has_compiled_and_our_basis():
    x, price = cp.Variable(3, nonneg=True), cp.Parameter(3, value=[1.0, 2, 3])
    problem = cp.Problem(cp.Maximize(price @ x), [cp.sum(x) <= 4, x[2] - x[0] <= 1, x[1] <= x[2]])
    options = dict(vertex=True, presolve=False, backend="native")  # so a cold solve iterates
    problem.solve(solver=ArcLP(**options))
    compiled, price.value = problem._cache.param_prog, [3.0, 2, 1]
    assert problem.solve(solver=ArcLP(**options)) == pytest.approx(12)
    assert problem._cache.param_prog is compiled and problem.solver_stats.num_iters == 0
    assert pickle.loads(pickle.dumps(problem._solver_cache)).keys() == {"ARCLP"}
    problem.solve(solver=ArcLP(**options), warm_start=False)
    assert problem.solver_stats.num_iters > 0
    problem.solve(solver=ArcLP(presolve=False))
    assert problem.solver_stats.extra_stats.basis is None


def test_auto_re_solves_from_a_basis():
    x, price = cp.Variable(3, nonneg=True), cp.Parameter(3, value=[1.0, 2, 3])
    problem = cp.Problem(cp.Maximize(price @ x), [cp.sum(x) <= 4, x[2] - x[0] <= 1, x[1] <= x[2]])
    assert problem.solve(solver=ArcLP(method="auto", presolve=False)) == pytest.approx(9)
    price.value = [3.0, 2, 1]
    assert problem.solve(solver=ArcLP(method="auto", presolve=False)) == pytest.approx(12)
    assert problem.solver_stats.num_iters == 0
