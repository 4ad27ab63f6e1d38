"""Independent judges: HiGHS, and the promises of each status computed with plain NumPy."""

import math
from fractions import Fraction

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


def _faced(multipliers, lower, upper):
    """The bound that each multiplier belongs to, and 0 where there is no multiplier."""
    return np.where(multipliers > 0, lower, np.where(multipliers < 0, upper, 0.0))


def _dot(left, right):
    """Exact but for one rounding, however much cancels."""
    terms = left * right
    if np.abs(terms).sum() <= 1e3 * abs(total := math.fsum(terms)):
        return total
    used = terms != 0
    pairs = zip(left[used].tolist(), right[used].tolist(), strict=True)
    return float(sum(Fraction(a) * Fraction(b) for a, b in pairs))


def _epsilon(tol):
    return min(max(100 * tol, 1e-9), max(tol, 1e-6))


def assert_feasible(problem, x, tol=1e-8):
    assert (problem.col_lower <= x).all() and (x <= problem.col_upper).all()
    activity = problem.A @ x
    nearest = activity.clip(problem.row_lower, problem.row_upper)
    slack = _epsilon(tol) * (1 + np.abs(nearest)) + 1e-13 * (abs(problem.A) @ np.abs(x))
    assert (np.abs(activity - nearest) <= slack).all()


def assert_optimal(problem, x, row_duals, reduced_costs, tol=1e-8, is_basic=False):
    """The promise of `optimal` in docs/python.md, with the same figures."""
    assert_feasible(problem, x, tol)
    sense = -1 if problem.maximize else 1
    c, y, z = sense * problem.c, sense * row_duals, sense * reduced_costs
    sides = _faced(y, problem.row_lower, problem.row_upper)
    bounds = _faced(z, problem.col_lower, problem.col_upper)
    assert np.isfinite(sides).all() and np.isfinite(bounds).all(), "a dual has the wrong sign"
    unit = min(np.abs(c).max(initial=0), 1) or 1
    reduced, terms = c - problem.A.T @ y, abs(problem.A).T @ np.abs(y)
    assert (np.abs(reduced - z) <= _epsilon(tol) * (unit + np.abs(c)) + 1e-13 * terms).all()

    primal = _dot(c, x)
    size = max(unit, min(abs(primal), abs(primal + sense * problem.offset)))
    rounding = min(2e-15 * np.abs(y * sides).sum(), 1e-5 * size) if is_basic else 0.0
    gap = _dot(np.r_[c, -y, -z], np.r_[x, sides, bounds])
    assert abs(gap) <= max(tol * size, rounding)


def assert_proves_infeasible(problem, y, flaw=1e-9):
    sides = _faced(y, problem.row_lower, problem.row_upper)
    assert np.isfinite(sides).all(), "an entry of the ray has the wrong sign"
    products = problem.A.T @ y
    bounds = _faced(-products, problem.col_lower, problem.col_upper)
    is_flaw = np.isinf(bounds)
    assert (np.abs(products) <= flaw * (abs(problem.A).T @ np.abs(y)))[is_flaw].all()
    assert _dot(np.r_[y, -products[~is_flaw]], np.r_[sides, bounds[~is_flaw]]) > 0


def assert_improving_ray(problem, ray, flaw=1e-9):
    assert (-1 if problem.maximize else 1) * _dot(problem.c, ray) < 0
    change, rounding = problem.A @ ray, flaw * (abs(problem.A) @ np.abs(ray))
    assert (change >= -rounding)[np.isfinite(problem.row_lower)].all()
    assert (change <= rounding)[np.isfinite(problem.row_upper)].all()
    assert (ray >= 0)[np.isfinite(problem.col_lower)].all()
    assert (ray <= 0)[np.isfinite(problem.col_upper)].all()


def assert_proven(problem, result, tol=1e-8):
    """`result` has one of the three firm statuses, and keeps that status's promise."""
    if result.status == "optimal":
        duals = result.row_duals, result.reduced_costs
        assert_optimal(problem, result.x, *duals, tol, result.basis is not None)
        objective = np.sum(problem.c * result.x) + problem.offset
        terms = 1 + abs(problem.offset) + np.abs(problem.c * result.x).sum()
        assert abs(result.objective - objective) <= (len(problem.c) + 2) * 2e-16 * terms
        return
    flaw = 1e-14
    if result.status == "infeasible":
        assert np.abs(result.dual_ray).max() == 1
        assert_proves_infeasible(problem, result.dual_ray, flaw)
    else:
        assert result.status == "unbounded", result.message
        assert np.abs(result.primal_ray).max() == 1
        assert_feasible(problem, result.x)
        assert_improving_ray(problem, result.primal_ray, flaw)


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
