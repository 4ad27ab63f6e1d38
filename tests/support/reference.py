"""Independent judges: HiGHS, and the promises of each status computed with plain NumPy."""

import highspy
import numpy as np
import scipy.sparse as sp

import arclp_fast as al

STATUSES = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
}


def highs_model(problem, **options):
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = problem.A.shape
    lp.col_cost_, lp.offset_ = problem.c, problem.offset
    lp.col_lower_, lp.col_upper_ = problem.col_lower, problem.col_upper
    lp.row_lower_, lp.row_upper_ = problem.row_lower, problem.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_ = problem.A.indptr, problem.A.indices
    lp.a_matrix_.value_ = problem.A.data
    if problem.maximize:
        lp.sense_ = highspy.ObjSense.kMaximize
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)
    return highs


def highs_answer(problem, **options):
    """HiGHS's status (None if it has no firm one) and objective."""
    highs = highs_model(problem, **options)
    highs.run()
    return STATUSES.get(highs.getModelStatus()), highs.getObjectiveValue()


def highs_read(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    lp = highs.getLp()
    parts = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)
    A = sp.csc_array(parts, shape=(lp.num_row_, lp.num_col_))
    bounds = (lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_)
    maximize = lp.sense_ == highspy.ObjSense.kMaximize
    return al.Problem(lp.col_cost_, A, *bounds, lp.offset_, maximize, lp.row_names_, lp.col_names_)


def least_product(multipliers, lower, upper, allowance):
    """min multipliersᵀv over lower ≤ v ≤ upper. Up to `allowance` may face a missing bound."""
    faced = np.where(multipliers > 0, lower, upper)
    missing = np.isinf(faced)
    assert (np.abs(multipliers) <= allowance)[missing].all(), "a multiplier has the wrong sign"
    return float(np.sum(multipliers[~missing] * faced[~missing]))


def assert_feasible(problem, x):
    activity = problem.A @ x
    nearest = activity.clip(problem.row_lower, problem.row_upper)
    slack = 1e-6 * (1 + np.abs(nearest)) + 1e-13 * (abs(problem.A) @ np.abs(x))
    assert (np.abs(activity - nearest) <= slack).all()
    assert (x >= problem.col_lower - 1e-6 * (1 + np.abs(x))).all()
    assert (x <= problem.col_upper + 1e-6 * (1 + np.abs(x))).all()


def assert_optimal(problem, x, row_duals, reduced_costs, tol=1e-8):
    assert_feasible(problem, x)
    sense = -1 if problem.maximize else 1
    c, y, z = sense * problem.c, sense * row_duals, sense * reduced_costs
    unit = min(np.abs(c).max(initial=0), 1) or 1
    slack = 1e-6 * (unit + np.abs(c)) + 1e-13 * (abs(problem.A).T @ np.abs(y))
    assert (np.abs(c - problem.A.T @ y - z) <= slack).all()
    row_slack = 1e-6 * (1 + np.abs(y).max(initial=0))
    dual = least_product(y, problem.row_lower, problem.row_upper, row_slack)
    dual += least_product(z, problem.col_lower, problem.col_upper, slack)
    primal = float(np.sum(c * x))
    assert abs(primal - dual) <= tol * max(unit, abs(primal + sense * problem.offset))


def assert_proves_infeasible(problem, y):
    rounding = 1e-8 * (abs(problem.A).T @ np.abs(y))
    rows_least = least_product(y, problem.row_lower, problem.row_upper, 0)
    columns_most = -least_product(
        -(problem.A.T @ y), problem.col_lower, problem.col_upper, rounding
    )
    assert rows_least > columns_most


def assert_improving_ray(problem, ray):
    assert (-1 if problem.maximize else 1) * np.sum(problem.c * ray) < 0
    change, rounding = problem.A @ ray, 1e-8 * (abs(problem.A) @ np.abs(ray))
    assert (change >= -rounding)[np.isfinite(problem.row_lower)].all()
    assert (change <= rounding)[np.isfinite(problem.row_upper)].all()
    assert (ray >= 0)[np.isfinite(problem.col_lower)].all()
    assert (ray <= 0)[np.isfinite(problem.col_upper)].all()


def assert_proven(problem, result, tol=1e-8):
    """`result` has one of the three firm statuses, and keeps that status's promise."""
    if result.status == "optimal":
        assert_optimal(problem, result.x, result.row_duals, result.reduced_costs, tol)
        objective = np.sum(problem.c * result.x) + problem.offset
        terms = 1 + abs(problem.offset) + np.abs(problem.c * result.x).sum()
        assert abs(result.objective - objective) <= (len(problem.c) + 2) * 2e-16 * terms
    elif result.status == "infeasible":
        assert_proves_infeasible(problem, result.dual_ray)
    else:
        assert result.status == "unbounded", result.message
        assert_feasible(problem, result.x)
        assert_improving_ray(problem, result.primal_ray)


def assert_vertex(problem, result):
    """What a basis promises, checked entry by entry."""
    assert result.status == "optimal" and result.basis is not None, result.message
    assert_proven(problem, result)
    columns, rows = result.basis
    assert np.sum(columns == 1) + np.sum(rows == 1) == len(rows)
    for status, bound in ((0, problem.col_lower), (2, problem.col_upper), (3, 0 * problem.c)):
        assert (result.x == bound)[columns == status].all()
    assert not result.reduced_costs[columns == 1].any() and not result.row_duals[rows == 1].any()
    activity, slack = problem.A @ result.x, 1e-6 + 1e-13 * (abs(problem.A) @ np.abs(result.x))
    for status, bound in ((0, problem.row_lower), (2, problem.row_upper)):
        assert np.isclose(activity, bound, rtol=1e-6, atol=slack)[rows == status].all()


def highs_pivots_from(problem, basis):
    """The iterations that HiGHS needs from `basis` to an optimum."""
    highs, start = highs_model(problem, solver="simplex"), highspy.HighsBasis()
    start.col_status, start.row_status = (
        list(map(highspy.HighsBasisStatus, part.tolist())) for part in basis
    )
    start.valid = True
    assert highs.setBasis(start) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().simplex_iteration_count


def assert_agrees(problem, result):
    """`result` proves itself, and HiGHS finds the same."""
    assert_proven(problem, result)
    status, objective = highs_answer(problem, presolve="off")
    assert status in (None, result.status)
    if status == "optimal":
        assert abs(result.objective - objective) <= 1e-6 * max(1, abs(objective))
