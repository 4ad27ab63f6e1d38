"""Presolve a problem, let HiGHS solve what is left, and judge the answer on the original."""

import numpy as np
import scipy.sparse as sp

import arclp_fast as al
import reference
from arclp_fast.presolve import presolve
from arclp_fast.problem import minimization

SIMPLEX = {"presolve": "off", "solver": "simplex"}
INTERIOR = {
    "presolve": "off",
    "solver": "ipx",
    "run_crossover": "off",
    "ipm_optimality_tolerance": 1e-10,
}


def reduce(problem, rules):
    return presolve(minimization(problem), rules)


def reduced_problem(reduction):
    lp = reduction.lp
    parts = (lp.A.value, lp.A.index.astype(int), lp.A.start.astype(int))
    A = sp.csc_array(parts, shape=(len(lp.row_lower), len(lp.c)))
    return al.Problem(lp.c, A, *lp[2:], offset=reduction.offset)


def sign_feasible(y, problem):
    return np.where(np.isinf(np.where(y > 0, problem.row_lower, problem.row_upper)), 0.0, y)


def solution(problem, options):
    """HiGHS's x and y, within bounds and of the right signs, or None without an optimum."""
    if not len(problem.c):
        feasible = (problem.row_lower < 1e-9).all() and (problem.row_upper > -1e-9).all()
        return (np.zeros(0), np.zeros(problem.A.shape[0])) if feasible else None
    highs = reference.highs_model(problem, **options)
    highs.run()
    if reference.STATUSES.get(highs.getModelStatus()) != "optimal":
        return None
    found = highs.getSolution()
    x = np.clip(found.col_value, problem.col_lower, problem.col_upper)
    return x, sign_feasible(np.array(found.row_dual), problem)


def assert_optimal(problem, x, y, tol=1e-7):
    """`problem` is a minimization."""
    z = problem.c - problem.A.T @ y
    # Rounding error times a bound of 1e9 would pass for a duality gap.
    z[np.abs(z) <= 1e-11 * (np.abs(problem.c) + abs(problem.A).T @ np.abs(y))] = 0
    # The solver gives its answers exact bounds and signs, which postsolve alone does not.
    inside = x.clip(problem.col_lower, problem.col_upper)
    np.testing.assert_allclose(x, inside, rtol=1e-6, atol=1e-6)
    z[np.isinf(np.where(z > 0, problem.col_lower, problem.col_upper))] = 0
    reference.assert_optimal(problem, inside, sign_feasible(y, problem), z, tol)


def farkas_ray(problem):
    """The duals of the least total violation, or None if that is zero."""
    rows, columns = problem.A.shape
    slack = sp.eye_array(rows)
    elastic = al.Problem(
        np.r_[np.zeros(columns), np.ones(2 * rows)],
        sp.hstack([problem.A, slack, -slack]),
        problem.row_lower,
        problem.row_upper,
        np.r_[problem.col_lower, np.zeros(2 * rows)],
        np.r_[problem.col_upper, np.full(2 * rows, np.inf)],
    )
    x, y = solution(elastic, SIMPLEX)
    return np.where(np.abs(y) > 1e-12, y, 0.0) if x[columns:].sum() > 1e-6 else None


def improving_ray(problem):
    """The best direction within a box, or None if none improves."""
    rows = [np.where(np.isinf(side), side, 0) for side in (problem.row_lower, problem.row_upper)]
    box = [np.sign(side) * np.isinf(side) for side in (problem.col_lower, problem.col_upper)]
    d, _ = solution(al.Problem(problem.c, problem.A, *rows, *box), SIMPLEX)
    return np.where(np.abs(d) > 1e-12, d, 0.0) if np.sum(problem.c * d) < -1e-6 else None


def assert_round_trip(problem, reduction):
    """Check whichever answer the reduction leads to, and say which it was."""
    if reduction.dual_ray is not None:
        reference.assert_proves_infeasible(problem, reduction.dual_ray)
        return "dual ray found"
    if reduction.primal_ray is not None:
        reference.assert_improving_ray(problem, reduction.primal_ray)
        return "primal ray found"
    reduced = reduced_problem(reduction)
    assert (reduced.row_lower <= reduced.row_upper).all()
    assert (reduced.col_lower <= reduced.col_upper).all()
    assert reduction.lp.A.value.all()
    if (vertex := solution(reduced, SIMPLEX)) is None:
        if (y := farkas_ray(reduced)) is not None:
            reference.assert_proves_infeasible(problem, reduction.restore_dual_ray(y))
            return "dual ray restored"
        reference.assert_improving_ray(
            problem, reduction.restore_primal_ray(improving_ray(reduced))
        )
        return "primal ray restored"
    interior = solution(reduced, INTERIOR)
    # On an unbounded optimal face, the interior method may run off to where no digits are left.
    usable = interior is not None and np.abs(np.r_[interior]).max(initial=0) < 1e5
    for point in [vertex, interior] if usable else [vertex]:
        x, y = reduction.restore(*point)
        assert_optimal(problem, x, y)
        objective = np.sum(reduced.c * point[0]) + reduced.offset
        assert np.isclose(np.sum(problem.c * x), objective, rtol=1e-7, atol=1e-7)
    return "optimal"
