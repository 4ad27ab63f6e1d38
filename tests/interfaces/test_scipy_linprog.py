"""`linprog` against SciPy's."""

import collections
import inspect
import subprocess
import sys

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from numpy.testing import assert_allclose
from sklearn.linear_model import QuantileRegressor

from arclp_fast.interfaces.linprog import linprog

SMALL = dict(c=[-1, 4, 2], A_ub=[[-3, 1, 1], [1, 2, -1]], b_ub=[6, 4], A_eq=[[1, 1, 1]], b_eq=[3])


def random_call(seed):
    """Dense, continuous data, so that an optimum and its marginals are unique."""
    rng = np.random.default_rng(seed)
    columns = rng.integers(2, 13)
    A_ub = rng.normal(size=(rng.integers(0, 13), columns))
    A_eq = rng.normal(size=(rng.integers(0, columns // 2 + 1), columns))
    inside = rng.normal(size=columns)
    bounds = inside[:, None] + rng.uniform(0.1, 2, (columns, 2)) * [-1, 1]
    bounds = np.where(rng.random((columns, 2)) < 0.3, None, bounds).tolist()
    room = rng.uniform(-4 if seed % 4 == 0 else 0.1, 2, len(A_ub))
    layout = sp.csr_array if seed % 2 else np.array
    call = dict(c=rng.normal(size=columns), bounds=bounds)
    if len(A_ub):
        call.update(A_ub=layout(A_ub), b_ub=A_ub @ inside + room)
    if len(A_eq):
        call.update(A_eq=layout(A_eq), b_eq=A_eq @ inside)
    return call


def random_covering(rows=40, columns=60):
    rng = np.random.default_rng(0)
    return dict(c=1 + rng.random(columns), A_ub=-rng.random((rows, columns)), b_ub=-np.ones(rows))


def assert_same(ours, theirs, tolerance=1e-6):
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    if not theirs.success:
        assert ours.x is ours.fun is ours.slack is ours.eqlin.marginals is None
        return
    assert ours.fun == pytest.approx(theirs.fun, rel=1e-7, abs=1e-7)
    close = dict(rtol=tolerance, atol=tolerance, strict=True)
    for field in ("x", "slack", "con"):
        assert_allclose(ours[field], theirs[field], **close)
    for kind in ("ineqlin", "eqlin", "lower", "upper"):
        assert_allclose(ours[kind].marginals, theirs[kind].marginals, **close)
        assert_allclose(ours[kind].residual, theirs[kind].residual, **close)


def test_agrees_with_scipy_on_a_thousand_random_problems():
    statuses = collections.Counter()
    for seed in range(1000):
        call = random_call(seed)
        # HiGHS's presolve may call an unbounded problem infeasible.
        theirs = scipy.optimize.linprog(**call, options={"presolve": False})
        try:
            # Where two vertices nearly tie, the objective fixes x far less closely than itself.
            assert_same(linprog(**call), theirs, tolerance=1e-3)
        except AssertionError as error:
            raise AssertionError(f"seed {seed}") from error
        statuses[theirs.status] += 1
    assert min(statuses[0], statuses[2], statuses[3]) >= 50


def test_has_scipys_signature_and_result():
    def defaults(function):
        return [(p.name, p.default) for p in inspect.signature(function).parameters.values()]

    assert defaults(linprog) == defaults(scipy.optimize.linprog)
    ours, theirs = linprog(**SMALL), scipy.optimize.linprog(**SMALL)
    assert type(ours) is type(theirs)
    assert set(ours) == {field for field in theirs if not field.startswith("mip_")}
    assert "marginals" in repr(ours)


@pytest.mark.parametrize(
    "bounds",
    [
        None,
        [],
        (-0.5, None),
        (None, 5),
        [(-2, 2)],
        [[-2], [2]],
        [(None, None), (-3, None), (0, 7)],
        np.array([[-np.inf, 2], [-3, np.inf], [np.nan, 7]]),
        [(0.5, 0.5), (0, 1), (0, None)],
        (2, 1),
        (np.inf, None),
        (None, -np.inf),
    ],
    ids=str,
)
def test_every_form_of_bounds(bounds):
    assert_same(linprog(**SMALL, bounds=bounds), scipy.optimize.linprog(**SMALL, bounds=bounds))


def test_a_bounds_object():
    ours = linprog(**SMALL, bounds=scipy.optimize.Bounds([-1, -2, -3], 5))
    assert_same(ours, scipy.optimize.linprog(**SMALL, bounds=[(-1, 5), (-2, 5), (-3, 5)]))


@pytest.mark.parametrize(
    "call",
    [
        dict(c=2.0, bounds=(1, 3)),
        dict(c=[[1], [2]], A_ub=[[-1, -1]], b_ub=-1),
        dict(c=[[[1, 2]]], A_eq=sp.coo_matrix([[1, 1]]), b_eq=[[1]]),
        dict(c=[1, 2], A_ub=np.zeros((0, 2)), b_ub=[]),
        dict(SMALL, integrality=[0, 0, 0], method="HiGHS-IPM", options={"maxiter": None}),
    ],
)
def test_the_loose_calls_that_scipy_takes(call):
    assert_same(linprog(**call), scipy.optimize.linprog(**call))


@pytest.mark.parametrize("options", [{"maxiter": 1}, {"time_limit": 0.0}])
def test_a_limit_is_status_one(options):
    result = linprog(**random_covering(), options=options)
    assert (result.status, result.success, result.x) == (1, False, None)
    assert result.nit <= 1


def test_options_and_method_reach_the_solver(capsys):
    call = random_covering()
    interior = {"maxiter": 1000}  # a limit keeps the simplex method from going first
    usual = linprog(**call, options=interior)
    assert capsys.readouterr().out == ""
    assert linprog(**call, options={**interior, "ipm_optimality_tolerance": 1e-13}).nit > usual.nit
    assert linprog(**call, method="published").nit != usual.nit
    linprog(**call, options={**interior, "disp": True, "presolve": False})
    log = capsys.readouterr().out
    assert "primal objective" in log and "presolve" not in log


def test_what_has_no_effect_is_named_in_a_warning():
    with pytest.warns(scipy.optimize.OptimizeWarning, match="mip_rel_gap.*x0") as caught:
        assert linprog(**SMALL, options={"mip_rel_gap": 0.1}, x0=[1, 1, 1]).success
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (dict(integrality=1), "integer variables"),
        (dict(integrality=[0, 2, 0]), "integer variables"),
        (dict(c=None), "c must hold the costs"),
        (dict(method="newton"), "method must be"),
        (dict(c=[1, np.nan, 2]), r"c\[1\]"),
        (dict(A_ub=[[1, 2], [3, 4]]), "A_ub must be a matrix with 3 columns"),
        (dict(b_ub=4), "b_ub must hold one value for each of the 2 rows"),
        (dict(b_eq=None), "b_eq must hold"),
        (dict(A_eq=None), "0 rows of A_eq"),
        (dict(b_ub=[1, np.inf]), r"b_ub\[1\]"),
        (dict(bounds=[[0, 0, 0], [1, 1, 1]]), "bounds must be one"),
        (dict(bounds=[(0, 1), (0,), (0, 1)]), "bounds must be a regular array"),
    ],
)
def test_bad_input_is_refused_by_name(change, message):
    with pytest.raises(ValueError, match=message):
        linprog(**SMALL | change)


@pytest.mark.parametrize(
    "change", [dict(c=None), dict(c="abc"), dict(A_ub=object()), dict(options=["disp"])], ids=list
)
def test_a_wrong_type_is_a_type_error(change):
    with pytest.raises(TypeError, match=f"{next(iter(change))} must"):
        linprog(**SMALL | change)


@pytest.mark.parametrize("option", [{"maxiter": -1}, {"disp": "loud"}, {"tol": 2}], ids=str)
def test_an_invalid_option_warns_by_its_own_name_and_falls_back(option):
    with pytest.warns(scipy.optimize.OptimizeWarning, match=rf"\['{next(iter(option))}'\] must"):
        assert_same(linprog(**SMALL, options=option), linprog(**SMALL), tolerance=0)


@pytest.mark.parametrize(
    ("change", "place"),
    [
        (dict(b_ub=[6, -1e30]), "b_ub[1]"),
        (dict(b_eq=1e30), "b_eq[0]"),
        (dict(b_eq=-1e20), "b_eq[0]"),
    ],
)
def test_a_side_that_counts_as_infinite_is_infeasible(change, place):
    ours = linprog(**SMALL | change)
    assert_same(ours, scipy.optimize.linprog(**SMALL | change))
    assert ours.status == 2 and place in ours.message


TIE = dict(c=[-1, -1, -1], A_ub=[[1, 1, 1], [1, 2, 3]], b_ub=[1, 9], bounds=(0, 5))


@pytest.mark.parametrize("method", ["highs", "highs-ipm", "highs-ds", "revised simplex"])
def test_a_tie_is_broken_at_a_vertex(method):
    assert sorted(linprog(**TIE, method=method).x) == [0, 0, 1]


@pytest.mark.parametrize(
    "call",
    [
        dict(method="interior-point", options={"presolve": False}),
        dict(method="auto", options={"vertex": False, "presolve": False}),
        dict(options={"vertex": False, "presolve": False}),
    ],
)
def test_an_interior_answer_can_be_asked_for(call):
    result = linprog(**TIE, **call)
    assert result.fun == pytest.approx(-1) and result.x.min() > 0.01


def test_auto_gives_a_vertex_if_asked():
    assert sorted(linprog(**TIE, method="auto", options={"vertex": True}).x) == [0, 0, 1]


def test_quantile_regression_has_scipys_zeros(monkeypatch):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 30))
    y = X[:, :3] @ [3, -2, 1] + rng.standard_t(3, 200)
    theirs = QuantileRegressor(alpha=0.05).fit(X, y).coef_
    monkeypatch.setattr("sklearn.linear_model._quantile.linprog", linprog)
    ours = QuantileRegressor(alpha=0.05).fit(X, y).coef_
    assert 10 < np.count_nonzero(theirs == 0) < 28
    assert_allclose(ours, theirs, rtol=1e-9, atol=0)


def test_a_callback_is_refused_as_by_scipys_default_method():
    with pytest.raises(NotImplementedError, match="callback"):
        linprog(**SMALL, callback=print)


def test_importing_it_does_not_load_scipy_optimize():
    code = "import sys, arclp_fast.interfaces.linprog; sys.exit('scipy.optimize' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
