"""A smoothed answer is right in any units and beside small coefficients, with or without a path."""

import dataclasses
import pickle
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from asv_benches.harness.jobs.metabolism import fba
from examples import learn_shortest_paths
from numpy.testing import assert_allclose, assert_array_equal

import arclp_fast as al
from arclp_fast.derivatives import smoothed
from arclp_fast.derivatives.faces import find_faces
from instances import metabolic
from layer_problems import data_of, mixed, slopes
from reference import highs_answer

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
inf = np.inf
#: Biotin synthase, among the reactions of iJO1366.
BTS5 = 762


def extended(problem, c, upper, rows=(), sides=()):
    """With more variables, which are not negative, and equations on all variables."""
    A = np.vstack([np.c_[problem.A.toarray(), np.zeros((7, len(c)))], *rows])
    row_bounds = np.r_[problem.row_lower, sides], np.r_[problem.row_upper, sides]
    col_bounds = np.r_[problem.col_lower, np.zeros(len(c))], np.r_[problem.col_upper, upper]
    return al.Problem(np.r_[problem.c, c], A, *row_bounds, *col_bounds)


def transport(c, supply, demand):
    m, n = len(supply), len(demand)
    A = np.vstack([np.kron(np.eye(m), np.ones(n)), np.tile(np.eye(n), m)])
    return al.Problem(c, A, np.r_[[-inf] * m, demand], np.r_[supply, [inf] * n])


# Each family gives a problem, and a twin with a central path that it must agree with. The twin's
# variables come first, and it is plain enough for HiGHS.


def with_interior(problem, rng):
    return problem, problem


def cone(problem, rng):
    return 2 * [al.Problem(rng.uniform(1, 2, 4), [[1, -1, 1, -2]], 0, 0)]


def dead_chain(problem, rng):
    """Growth would pay, but it needs a little of what needs a little of what nothing makes."""
    first, second = 10.0 ** -rng.integers(3, 8, 2)
    rows = np.c_[np.zeros((2, 11)), [[first, -1, 0], [0, second, 1]]]
    return extended(problem, [-5, 0, 0], [10, inf, inf], rows, [0, 0]), problem


def nearly_repeated_row(problem, rng):
    row = np.r_[problem.A.toarray()[0], 10.0 ** -rng.integers(3, 8)]
    return extended(problem, [-5], [10], [row], problem.row_lower[:1]), problem


def costless_ray(problem, rng):
    """Two more variables can grow together without end."""
    row = np.r_[rng.normal(size=11), 1, -(10.0 ** -rng.integers(0, 7))]
    return extended(problem, [0, 0], [inf, inf], [row], [1]), problem


def balanced_transport(problem, rng):
    flow = rng.integers(1, 9, rng.integers(2, 5, 2))
    problem = transport(rng.uniform(1, 3, flow.size), flow.sum(axis=1), flow.sum(axis=0))
    sides = np.r_[flow.sum(axis=1), flow.sum(axis=0)]
    return problem, dataclasses.replace(problem, row_lower=sides, row_upper=sides)


def in_units(problem, columns, rows, money):
    A = sp.diags_array(rows) @ problem.A @ sp.diags_array(1 / columns)
    row_bounds = problem.row_lower * rows, problem.row_upper * rows
    col_bounds = problem.col_lower * columns, problem.col_upper * columns
    return al.Problem(problem.c * money / columns, A, *row_bounds, *col_bounds)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    "family",
    [with_interior, cone, dead_chain, nearly_repeated_row, costless_ray, balanced_transport],
)
def test_points_and_gradients_in_any_units(family, seed):
    rng = np.random.default_rng(seed)
    problem, twin = family(dataclasses.replace(mixed(seed), offset=0), rng)
    (m, n), own, mu = problem.A.shape, len(twin.c), 10 ** rng.uniform(-3, 0)
    loss, way = rng.normal(size=(2, own))
    way *= mu
    x, ahead, behind = al.Layer(twin, smoothing=mu)(c=twin.c + np.outer([0, 1e-3, -1e-3], way)).x
    optimum = highs_answer(twin)[1]
    bounds = np.isfinite([*twin.col_lower, *twin.col_upper, *twin.row_lower, *twin.row_upper]).sum()
    alike = [(np.full(n + m, unit), unit) for unit in (1e-6, 1.0, 1e9)]
    for units, money in (*alike, (10 ** rng.uniform(-6, 9, n + m), 10 ** rng.uniform(-6, 9))):
        scaled, columns = in_units(problem, units[:n], units[n:], money), units[:own]
        out = al.Layer(scaled, smoothing=mu * money)(c=[scaled.c])
        assert out.status[0] == "smoothed"
        assert 0 < out.objective[0] / money - optimum <= mu * bounds * (1 + 1e-6)
        assert_allclose(out.x[0, :own] / columns, x, atol=1e-6 * abs(x).max())
        point = out.x[0] / units[:n]
        assert (out.x[0] >= scaled.col_lower).all() and (out.x[0] <= scaled.col_upper).all()
        activity, room = problem.A @ point, 1e-9 * (abs(problem.A) @ abs(point))
        assert (
            abs(np.clip(activity, problem.row_lower, problem.row_upper) - activity) <= room
        ).all()
        gradient = out.backward(x=[np.r_[loss / columns, np.zeros(n - own)]])["c"][0, :own]
        slope = gradient * money / columns @ way
        assert slope == pytest.approx((ahead - behind) @ loss / 2e-3, rel=1e-3)


def test_the_dearer_source_is_not_preferred_in_large_units():
    """A row closes the third source, so there is no interior."""
    D = 1e8
    problem = al.Problem(
        [1, 2, 1], [[1, 1, 1], [0, 0, 1]], [D, None], [D, 0], 0, [inf, 10 * D, inf]
    )
    out = al.Layer(problem, smoothing=0.03 * D)(c=[problem.c])
    assert out.status[0] == "smoothed" and D < out.objective[0] <= D + 5 * 0.03 * D
    assert out.x[0, 2] == 0


def test_a_dead_cell_does_not_grow():
    """Growth needs 2e-6 of biotin."""
    problem = metabolic(fba, "iJO1366")
    upper = np.tile(problem.col_upper, (2, 1))
    upper[0, BTS5] = 0
    out = al.Layer(problem, smoothing=1e-7)(col_upper=upper)
    assert (out.status == "smoothed").all()
    assert out.objective[0] == pytest.approx(0, abs=1e-12)
    assert 0 < out.objective[1] - highs_answer(problem)[1] < 2e-7 * len(problem.c)


def test_the_traces_that_a_living_cell_needs_balance():
    problem = metabolic(fba, "iJO1366")
    out = al.Layer(problem, smoothing=1e-3)(c=np.outer([1, 1.01, 0.99], problem.c))
    assert (out.status == "smoothed").all()
    assert (abs(problem.A @ out.x[0]) <= 1e-6 * (abs(problem.A) @ abs(out.x[0])) + 1e-10).all()
    slope = out.backward(x=np.outer([1, 0, 0], problem.c))["c"][0] @ problem.c
    assert slope == pytest.approx((out.x[1] - out.x[2]) @ problem.c / 0.02, rel=1e-2)


@pytest.mark.parametrize("mu", [0.1, 1e-4, 1e-5, 1e-6])
def test_the_gradient_of_a_living_cell_respects_its_traces(mu):
    """Some rows differ by less than the factor can see. The term x would hide an error here."""
    problem = metabolic(fba, "iJO1366")
    out = al.Layer(problem, smoothing=mu)(c=np.outer([1, 1.01, 0.99], problem.c))
    slope = (out.backward(objective=[1, 0, 0])["c"][0] - out.x[0]) @ problem.c
    assert slope == pytest.approx((out.x[1] - out.x[2]) @ problem.c / 0.02, rel=2e-3)


@pytest.mark.parametrize("D", [1e-6, 1, 1e9])
def test_the_gradient_of_a_balanced_transport(D):
    problem = transport([1, 2, 3, 1], [D, D], [D, D])
    gradients = al.Layer(problem, smoothing=0.05 * D)(c=[problem.c]).backward(x=np.eye(1, 4))
    assert gradients["c"][0, 0] / D == pytest.approx(-0.010372, rel=1e-4)


@pytest.mark.parametrize("maximize", [False, True])
def test_members_with_other_faces_share_a_batch(maximize):
    """The first has an interior. All vary in their matrices, but stay as balanced as they are."""
    problem = transport(np.array([1, 2, 3, 1]) * (-1) ** maximize, [2, 3], [4, 1])
    problem.maximize = maximize
    layer, data = al.Layer(problem, smoothing=0.1), data_of(problem, 3)
    data["row_upper"][0, 0] += 1
    data["row_upper"][2, :2] = 0, 5
    data["A_values"] *= np.repeat([[1, 1, 1, 1], [2, 1, 1, 3], [1, 1, 5, 1]], 2, axis=1)
    out = layer(**data)
    assert (out.status == "smoothed").all() and not out.x[2, :2].any()
    for k in range(3):
        assert_array_equal(layer(**{name: rows[[k]] for name, rows in data.items()}).x[0], out.x[k])
    # A forced bound gets its row's whole gradient, and a missing one none.
    seeds, more = {"x": np.tile([1, 2, -3, 5], (3, 1))}, np.tile([0, 1, 0, 1], (3, 1))
    found, expected = slopes(layer, data, seeds, {"row_lower": more, "row_upper": more})
    assert_allclose(found, expected, rtol=1e-4)
    gradients = out.backward(**seeds)
    assert not gradients["row_lower"][:, :2].any() and not gradients["row_upper"][:, 2:].any()


def test_supplies_in_single_precision_need_no_second_attempt(monkeypatch):
    monkeypatch.delattr(smoothed, "solve_plainly")
    problem, rng = learn_shortest_paths.build(10), np.random.default_rng(0)
    supply = (rng.uniform(0.5, 1, (8, len(problem.c))) @ problem.A.T).astype(np.float32)
    out = al.Layer(problem, smoothing=0.1)(row_lower=supply, row_upper=supply)
    assert (out.status == "smoothed").all() and out.iterations.max() < 10


def test_their_conflict_may_fall_on_a_row_of_tiny_flows():
    problem, rng = learn_shortest_paths.build(20), np.random.default_rng(0)
    shares, source = rng.random((64, 3), np.float32), np.flatnonzero(problem.row_lower)[0]
    supply = np.tile(problem.row_lower, (64, 1))
    supply[:, source : source + 3] = supply[0, source] * (shares / shares.sum(1, keepdims=True))
    costs = rng.uniform(1, 2, (64, len(problem.c)))
    out = al.Layer(problem, smoothing=0.03)(c=costs, row_lower=supply, row_upper=supply)
    assert (out.status == "smoothed").all()


@pytest.mark.parametrize("surplus", [1e-7, 1e-9, 1e-12, -1e-12, -1e-9])
def test_a_transport_that_is_balanced_only_within_the_tolerance(surplus):
    problem = transport([1, 2, 3, 1], [1 + surplus, 1], [1, 1])
    out = al.Layer(problem, smoothing=0.05)(c=[problem.c])
    assert out.backward(x=np.eye(1, 4))["c"][0, 0] == pytest.approx(-0.010372, rel=1e-4)


@pytest.mark.parametrize("as_equations", [False, True])
def test_a_shortage_of_one_in_a_billion_is_infeasible(as_equations):
    problem = transport([1, 2, 3, 1], [1e9 - 1, 1e9], [1e9, 1e9])
    if as_equations:
        sides = [1e9 - 1, 1e9, 1e9, 1e9]
        problem = al.Problem(problem.c, problem.A, sides, sides)
    assert al.solve_batch(problem, c=[problem.c]).status[0] == "infeasible"
    with pytest.warns(RuntimeWarning, match="1 infeasible"):
        al.Layer(problem, smoothing=5e7)(c=[problem.c])


def test_a_bound_is_real_at_the_value_that_stands_for_a_missing_one():
    out = al.Layer(al.Problem([-1], None, None, None, 0, 1e15), smoothing=1e9)(c=[[-1]])
    assert 1e15 - out.x[0, 0] == pytest.approx(1e9, rel=1e-4)


def test_a_point_that_beats_the_optimum_is_refused(monkeypatch):
    def with_higher_optimum(*arguments):
        faces = find_faces(*arguments)
        return faces._replace(optimum=faces.optimum + 1)

    monkeypatch.setattr(smoothed, "find_faces", with_higher_optimum)
    problem = transport([1, 2, 3, 1], [1, 1], [1, 1])
    with pytest.warns(RuntimeWarning, match="1 numerical_failure"):
        out = al.Layer(problem, smoothing=0.05)(c=[problem.c])
    assert out.objective[0] == pytest.approx(2)


def test_a_layer_and_its_result_from_release_874fe0d():
    """The members have an interior, lack a primal one and lack a dual one."""
    path = Path(__file__).parents[1] / "stored" / "874fe0d" / "layer.pickle"
    layer, arguments, out, seed, gradients = pickle.loads(path.read_bytes())
    again = layer(**arguments)
    assert_allclose(again.x[:, :4], out.x[:, :4], atol=1e-5)
    assert_allclose(again.backward(x=seed)["c"][:, :4], gradients["c"][:, :4], atol=1e-5)
    found = out.backward(x=seed)
    assert_allclose(found["c"], gradients["c"], rtol=1e-6, atol=1e-7)
    shift = [1, -1, 0, 0]  # which keeps the balance
    assert_allclose(found["row_upper"] @ shift, gradients["row_upper"] @ shift, rtol=1e-6)
