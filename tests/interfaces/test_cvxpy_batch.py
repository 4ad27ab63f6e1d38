import cvxpy as cp
import numpy as np
import pytest
from asv_benches.harness.jobs.parametric import PARAMETRIC

from arclp_fast.interfaces.cvxpy import solve_batch

RNG = np.random.default_rng(0)


def assert_agrees(problem, values, has_unique_duals=True):
    """With a loop on HiGHS."""
    before = [each.value for each in problem.parameters()]
    batch = solve_batch(problem, values)
    assert problem.status is None and all(each.value is None for each in problem.variables())
    assert all(each.value is old for each, old in zip(problem.parameters(), before, strict=True))
    for k in range(len(batch)):
        for parameter, stack in values.items():
            parameter.value = np.asarray(stack)[k]
        problem.solve(solver="HIGHS")
        assert batch.status[k] == problem.status
        assert batch.objective[k] == pytest.approx(problem.value, abs=1e-7)
        pairs = [(batch.value(each), each.value) for each in problem.variables()]
        pairs += [
            (batch.dual_value(each), each.dual_value)
            for each in problem.constraints * has_unique_duals
        ]
        for ours, theirs in pairs:
            if problem.status != "optimal":
                assert np.isnan(ours[k]).all()
                continue
            theirs = theirs.toarray() if hasattr(theirs, "toarray") else theirs
            assert ours[k].shape == np.shape(theirs) and ours[k] == pytest.approx(theirs, abs=1e-5)
    return batch


@pytest.mark.parametrize("name", PARAMETRIC)
def test_the_benchmark_jobs(name):
    assert_agrees(*PARAMETRIC[name](12), has_unique_duals=name != "dispatch")


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
def test_parameters_in_costs_sides_bounds_and_the_matrix(sense):
    c, A, b, top, constant = map(cp.Parameter, [(2, 3), (2, 2), (2, 3), (2, 3), ()])
    scale, X = cp.Parameter(nonneg=True, value=2.0), cp.Variable((2, 3), bounds=[-1, 1])
    y, Z = cp.Variable(nonneg=True), cp.Variable((2, 3), bounds=[-1, top])
    objective = sense(cp.sum(cp.multiply(c, X)) + constant + y - cp.sum(Z))
    problem = cp.Problem(objective, [b >= A @ X, scale * y + cp.sum(X) == 1, y >= -5 + X[0, 0]])
    values = {each: RNG.normal(size=(25, *each.shape)) for each in (c, A, b, constant)}
    values[A][0, 0, 0] = 0  # an entry that the first member lacks
    batch = assert_agrees(problem, values | {top: RNG.random((25, 2, 3))})
    assert set(batch.status) == {"optimal", "infeasible"}


def test_leaves_with_a_structure():
    S, D = cp.Variable((3, 3), symmetric=True), cp.Variable((3, 3), diag=True)
    target, shift = cp.Parameter((3, 3), symmetric=True), cp.Parameter(3, bounds=[0, 1])
    problem = cp.Problem(
        cp.Minimize(cp.sum(cp.abs(S - target)) + cp.trace(D)), [cp.diag(D) >= shift]
    )
    stack = RNG.normal(size=(4, 3, 3))
    assert_agrees(problem, {target: stack + stack.transpose(0, 2, 1), shift: RNG.random((4, 3))})
    with pytest.raises(ValueError, match="in member 0"):
        solve_batch(problem, {target: stack})


def test_no_constraints_and_only_a_constant():
    x, c, constant = cp.Variable(bounds=[0, None]), cp.Parameter(value=1.0), cp.Parameter()
    problem = cp.Problem(cp.Minimize(c * x + constant))
    assert solve_batch(problem, {constant: [1, 2]}).objective == pytest.approx([1, 2])
    batch = solve_batch(problem, {constant: [1, 2], c: [1, -1]})
    assert batch.status.tolist() == ["optimal", "unbounded"] and batch.objective[1] == -np.inf


def test_errors_name_the_cause():
    x, p, q = (
        cp.Variable(2, name="x"),
        cp.Parameter(2, nonneg=True, name="p"),
        cp.Parameter(name="q"),
    )
    plain, ones = cp.Problem(cp.Minimize(p @ x), [x >= q]), np.ones((3, 2))
    whole = cp.Variable(2, integer=True)
    for problem, values, message in [
        (cp.Problem(cp.Minimize(q * (p @ x))), {p: ones}, "DPP rules"),
        (cp.Problem(cp.Minimize(cp.sum_squares(x - p))), {p: ones}, "not linear"),
        (cp.Problem(cp.Maximize(cp.norm1(x - p))), {p: ones}, "DCP rules"),
        (cp.Problem(cp.Minimize(p @ whole)), {p: ones}, "integer"),
        (plain, {p: [1, 2]}, r"p must have the shape \(members, 2\)"),
        (plain, {p: [[1, 1], [1, -2]]}, "p must be nonneg, but has -2.0 in member 1"),
        (plain, {p: ones, q: [1, np.nan, 1]}, "q must be a number"),
        (plain, {p: ones, q: [1, 2]}, "p has 3, q has 2"),
        (plain, {p: ones}, "q has no value"),
        (plain, {cp.Parameter(name="r"): [1]}, "r is not in the problem"),
        (plain, {}, "is empty"),
    ]:
        with pytest.raises(ValueError, match=message):
            solve_batch(problem, values)
    with pytest.raises(ValueError, match="not a variable"):
        solve_batch(plain, {p: ones, q: [1, 2, 3]}).value(whole)
