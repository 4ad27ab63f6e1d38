"""A basis taken through each presolve rule is optimal for the original, with no further pivot."""

import numpy as np
import pytest
import scipy.sparse as sp
from reducible import random_problem
from round_trip import reduce
from scipy.sparse.linalg import splu

import arclp_fast as al
from arclp_fast.presolve import Rules, presolve
from arclp_fast.problem import minimization
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving.candidates import Vertex
from arclp_fast.solving.evidence import Evidence
from arclp_kernels.arrays import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, NO_BASIS
from arclp_kernels.jit import kernel
from arclp_kernels.presolve.bounds import replay_bounds
from arclp_kernels.presolve.point import POINT
from arclp_kernels.presolve.vertex import postsolve_vertex
from arclp_kernels.simplex.state import OPTIMAL
from instances import data_path, entries

# These rules only close the bounds of columns, and leave their removal to another.
PINNING = Rules.FORCING_ROWS | Rules.DOMINATED_COLUMNS | Rules.DUPLICATE_COLUMNS
SETS = {
    "paper": Rules.PAPER,
    "cost-free": Rules.COST_FREE,
    "bound-free": Rules.BOUND_FREE,
    "all": Rules.ALL,
    "dependent": Rules.ALL | Rules.DEPENDENT_ROWS,
}


class NoLimits:
    def step_allowance(self, is_pushing):
        return 10**9

    def count_steps(self, pivots, pushes):
        pass

    def report_steps(self, is_pushing, figures):
        pass


def simplex(lp, start=NO_BASIS, values=None):
    """The optimal x, y and basis, and the count of steps. None if there is no optimum."""
    engine = SimplexEngine(lp)
    if values is None:
        engine.start_from_basis(start)
    else:
        engine.start_from_vertex(start, values)
    if engine.run(NoLimits()) != OPTIMAL:
        return None
    x, y, _, basis = engine.solution()
    return x, y, basis, int(engine.head["pivots"] + engine.head["pushes"])


def assert_optimal_basis(lp, basis, tol=1e-9):
    """Solve for the basic solution with SciPy, check its signs and bounds, and return x and y."""
    rows, columns = len(lp.row_lower), len(lp.c)
    parts = (lp.A.value, lp.A.index.astype(int), lp.A.start.astype(int))
    M = sp.hstack([sp.csc_array(parts, shape=(rows, columns)), -sp.eye_array(rows)], format="csc")
    lower, upper = np.r_[lp.col_lower, lp.row_lower], np.r_[lp.col_upper, lp.row_upper]
    cost, is_basic = np.r_[lp.c, np.zeros(rows)], basis == BASIC
    assert is_basic.sum() == rows
    assert np.isin(basis, [AT_LOWER, BASIC, AT_UPPER, AT_ZERO]).all()
    assert (np.isinf(lower) & np.isinf(upper))[basis == AT_ZERO].all()
    values = np.select([basis == AT_LOWER, basis == AT_UPPER], [lower, upper])
    assert np.isfinite(values).all()
    if rows <= 50:
        assert np.linalg.matrix_rank(M[:, is_basic].toarray()) == rows
    factors = splu(M[:, is_basic])
    y = np.zeros(rows)
    for _ in range(2):
        values[is_basic] -= factors.solve(M @ values)
        y += factors.solve((cost - M.T @ y)[is_basic], "T")
    z = cost - M.T @ y
    assert np.abs(values - values.clip(lower, upper)).max() <= tol * (1 + np.abs(values).max())
    allowed = tol * (1 + np.abs(y).max())
    assert (z[(basis != AT_UPPER) & (lower < upper)] >= -allowed).all()
    assert (z[(basis != AT_LOWER) & (lower < upper)] <= allowed).all()
    return values[:columns], y


def claims_basic_solution(reduction, found, x, y, basis):
    """What the kernel tells a caller that has no simplex to fall back on."""
    out = x.copy(), y.copy(), x.copy(), basis.copy()
    return postsolve_vertex(reduction.model, np.empty(len(basis), POINT), *found[:3], *out)


def assert_vertex_is_restored(lp, reduction):
    """There and back again. Returns whether there was one to restore."""
    if (found := simplex(reduction.lp)) is None:
        return False
    x, y, basis = reduction.restore_vertex(*found[:3])
    if not claims_basic_solution(reduction, found, x, y, basis):
        # The optimal face holds a line. Where the variable rests on it differs in the original.
        assert (found[2] == AT_ZERO).any() and (basis == BASIC).sum() == len(y)
        assert lp.c @ simplex(lp, basis)[0] == pytest.approx(lp.c @ simplex(lp)[0], abs=1e-7)
        return False
    exact_x, exact_y = assert_optimal_basis(lp, basis)
    np.testing.assert_allclose(x, exact_x, rtol=1e-8, atol=1e-8)
    np.testing.assert_allclose(y, exact_y, rtol=1e-8, atol=1e-8)
    of_columns, of_rows = np.split(basis, [len(x)])
    assert (x == exact_x)[of_columns != BASIC].all() and not y[of_rows == BASIC].any()
    assert Evidence(lp, 0.0, 1e-8).offer_solution(x, y, Vertex(basis, np.zeros(len(x))))
    assert simplex(lp, basis)[3] == 0
    same_basis, same_x = reduction.reduce_basis(basis, x)
    np.testing.assert_array_equal(same_basis == BASIC, found[2] == BASIC)
    np.testing.assert_allclose(same_x, found[0], rtol=1e-8, atol=1e-8)
    assert simplex(reduction.lp, same_basis)[3] == 0
    return True


def size(reduction):
    return len(reduction.kept_rows) + len(reduction.lp.c)


@pytest.mark.parametrize("rule", list(Rules), ids=lambda rule: rule.name)
def test_a_basis_taken_through_each_rule_is_optimal_with_no_further_pivot(rule):
    support = Rules.FIXED_COLUMNS if rule in PINNING else Rules(0)
    restored = 0
    for seed in range(150):
        problem = random_problem(seed)
        reduction = reduce(problem, rule | support)
        if size(reduction) < size(reduce(problem, support)):
            restored += assert_vertex_is_restored(minimization(problem), reduction)
    assert restored >= 10


@pytest.mark.parametrize("name", SETS)
def test_a_basis_taken_through_a_set_of_rules_is_optimal_with_no_further_pivot(name):
    restored = 0
    for seed in range(200):
        lp = minimization(random_problem(seed, rescaled=seed % 4 == 0, largest=30))
        restored += assert_vertex_is_restored(lp, presolve(lp, SETS[name]))
    assert restored >= 80


def test_a_basis_is_restored_for_new_costs():
    restored = 0
    for seed in range(150):
        lp, rng = minimization(random_problem(seed, largest=30)), np.random.default_rng(seed)
        lp = lp._replace(col_lower=lp.col_lower.clip(min=-6), col_upper=lp.col_upper.clip(max=6))
        reduction = presolve(lp, Rules.COST_FREE)
        member = lp._replace(c=rng.integers(-2, 3, len(lp.c)).astype(float))
        reduction.reprice(member.c)
        restored += assert_vertex_is_restored(member, reduction)
    assert restored == 150


@kernel
def take_bounds(model, lp, reduced):
    return replay_bounds(model, lp, reduced)


def test_a_basis_is_restored_for_new_bounds():
    restored = 0
    for seed in range(100):
        lp, rng = minimization(random_problem(seed, largest=20)), np.random.default_rng(seed)
        reduction, x = presolve(lp, Rules.BOUND_FREE), simplex(lp)[0].round()
        for _ in range(4):
            change = rng.choice(3, len(x), p=[0.7, 0.15, 0.15])
            member = lp._replace(
                col_lower=np.choose(change, [lp.col_lower, x, lp.col_lower - 1]),
                col_upper=np.choose(change, [lp.col_upper, x, lp.col_upper]),
            )
            if take_bounds(reduction.model, member, reduction.lp):
                restored += assert_vertex_is_restored(member, reduction)
    assert restored >= 100


@pytest.mark.parametrize("entry", entries("netlib", max_nonzeros=6000))
def test_a_restored_basis_of_a_netlib_model_needs_no_pivot(entry):
    lp = minimization(al.read(data_path(entry["file"]), relax_integrality=True))
    for rules in (Rules.ALL, Rules.COST_FREE, Rules.BOUND_FREE):
        reduction = presolve(lp, rules)
        basis = reduction.restore_vertex(*simplex(reduction.lp)[:3])[2]
        assert_optimal_basis(lp, basis, tol=1e-7)
        assert simplex(lp, basis)[3] == 0


def steps_from_original_basis(lp, reduction):
    """To the reduced problem's optimum, and the same from the slacks."""
    x, _, basis, _ = simplex(lp)
    start = reduction.reduce_basis(basis, x)
    warm, cold = simplex(reduction.lp, *start), simplex(reduction.lp)
    assert reduction.lp.c @ warm[0] + reduction.offset == pytest.approx(lp.c @ x, abs=1e-7)
    # Both try each nonbasic free variable, but only the warm start counts that as a push.
    return np.array([warm[3] - np.sum(start[0] == AT_ZERO), cold[3]])


@pytest.mark.parametrize("name", SETS)
def test_an_optimal_basis_of_the_original_starts_the_reduced_problem(name):
    problems = (minimization(random_problem(seed, largest=30)) for seed in range(150))
    warm, cold = sum(steps_from_original_basis(lp, presolve(lp, SETS[name])) for lp in problems)
    assert warm < 0.2 * cold


@pytest.mark.parametrize("name", ["25fv47", "etamacro", "perold", "scfxm2", "stocfor2"])
def test_a_basis_with_too_many_basic_variables_is_repaired_in_few_steps(name):
    lp = minimization(al.read(data_path(f"netlib/{name}.mps.gz")))
    warm, cold = steps_from_original_basis(lp, presolve(lp, Rules.COST_FREE))
    assert warm < 0.05 * cold


def test_vectors_of_the_wrong_length_are_refused():
    lp = minimization(random_problem(0))
    reduction = presolve(lp, Rules.BOUND_FREE)
    x, y, basis, _ = simplex(reduction.lp)
    with pytest.raises(ValueError, match="basis of shape"):
        reduction.restore_vertex(x, y, basis[1:])
    x, _, basis = reduction.restore_vertex(x, y, basis)
    with pytest.raises(ValueError, match="basis of shape"):
        reduction.reduce_basis(basis[1:], x)
    with pytest.raises(ValueError, match="values of shape"):
        reduction.reduce_basis(basis, x[1:])
