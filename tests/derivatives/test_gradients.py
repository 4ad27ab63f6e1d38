"""A layer's points are on the central path, and its gradients agree with central differences."""

import dataclasses

import numpy as np
import pytest
import scipy.sparse as sp
from asv_benches.harness.jobs.metabolism import fba
from examples import learn_shortest_paths
from numpy.testing import assert_allclose, assert_array_equal

import arclp_fast as al
from arclp_fast.batch.interior.lanes import is_small
from arclp_fast.problem import minimization
from arclp_kernels.jit import kernel
from arclp_kernels.verify.centrality import Noise, Target, judge_centrality
from arclp_kernels.verify.sums import new_sums
from instances import data_path, metabolic
from layer_problems import VECTORS, data_of, direction_for, mixed, random_seeds, slopes, varied
from reference import highs_answer

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def assert_central(problem, result, mu, within, tol=1e-8):
    """The path's equations, from the problem's own numbers."""
    sign = -1 if problem.maximize else 1
    lower = np.r_[problem.col_lower, problem.row_lower]
    upper = np.r_[problem.col_upper, problem.row_upper]
    v, moves = np.r_[result.x, problem.A @ result.x], lower < upper
    z = np.r_[problem.c - problem.A.T @ result.row_duals, result.row_duals]
    assert result.status == "smoothed"
    assert_allclose(v[~moves], lower[~moves], atol=1e-7)
    assert_allclose(result.reduced_costs, z[: len(result.x)], atol=1e-10)
    assert result.objective == pytest.approx(problem.c @ result.x + problem.offset)
    z_lower, z_upper = mu / (v - lower)[moves], mu / (upper - v)[moves]
    assert min(z_lower.min(), z_upper.min()) >= 0
    # A free variable has no product, and its reduced cost is zero within the tolerance.
    terms = (
        1 + np.r_[abs(problem.c) + abs(problem.A.T) @ abs(result.row_duals), abs(result.row_duals)]
    )
    allowed = np.where(z_lower + z_upper > 0, within * (z_lower + z_upper), tol * terms[moves])
    assert (abs(sign * z[moves] - z_lower + z_upper) <= allowed).all()


def assert_slopes(layer, data, seeds, direction, rtol=1e-4, **step):
    found, expected = slopes(layer, data, seeds, direction, **step)
    assert abs(expected).max() > 1e-6
    assert_allclose(found, expected, rtol=rtol, atol=0.1 * rtol * abs(expected).max())


@pytest.mark.parametrize("mu", [100, 1, 1e-2, 1e-5])
@pytest.mark.parametrize("seed", range(6))
def test_the_point_is_on_the_central_path(seed, mu):
    problem = mixed(seed, maximize=seed % 2 == 1)
    result = al.Layer(problem, smoothing=mu)(c=[problem.c])[0]
    assert_central(problem, result, mu, within=1e-4)
    assert 0 < abs(result.objective - highs_answer(problem)[1]) <= 18 * mu  # 18 bounds


def test_a_tighter_tolerance_centres_more_closely():
    problem = mixed(0)
    for tol, within in ((1e-3, 1e-2), (1e-12, 1e-8)):
        result = al.Layer(problem, smoothing=0.1, tol=tol)(c=[problem.c])[0]
        assert_central(problem, result, 0.1, within, tol)


def test_the_verifier_refuses_points_off_the_path():
    problem = mixed(0)
    result = al.Layer(problem, smoothing=0.1)(c=[problem.c])[0]

    judge = kernel(lambda *arguments: judge_centrality(*arguments))

    def passes(x=result.x, y=result.row_duals, mu=0.1, **changes):
        lp = minimization(dataclasses.replace(problem, **changes))
        scratch = np.empty(11), np.empty(18), np.empty(18), new_sums(7)
        noise = Noise(np.ones(18), 1e-13, 1e-13)
        return judge(lp, Target(mu, 1e-4, 1e-8), noise, x, y, *scratch)[0]

    moved = np.eye(7)[0] * 1e-4
    with np.errstate(all="ignore"):
        assert passes()
        assert not passes(mu=0.101)
        assert not passes(y=result.row_duals + moved)
        assert not passes(x=np.nan * result.x)
        assert not passes(row_lower=problem.row_lower + moved, row_upper=problem.row_upper + moved)


@pytest.mark.parametrize("answer", ["x", "row_duals", "objective"])
@pytest.mark.parametrize("name", [*VECTORS, "A_values"])
@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("mu", [0.3, 0.01, 0])
def test_every_argument_for_every_answer(mu, maximize, name, answer):
    problem = mixed(1 + maximize, maximize)
    layer, data = al.Layer(problem, smoothing=mu), varied(problem, 11)
    seeds = random_seeds(layer(**data), [answer])
    found, expected = slopes(layer, data, seeds, direction_for(name, data))
    is_constant = mu == 0 and answer == {"c": "x", "A_values": None}.get(name, "row_duals")
    assert (abs(expected).max() < 1e-7) == is_constant
    assert_allclose(found, expected, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("mu", [0.1, 0])
def test_members_that_fix_or_free_other_variables(mu):
    problem = mixed(3)
    layer, data = al.Layer(problem, smoothing=mu), varied(problem, 9)
    inside = al.Layer(problem, smoothing=1)(**data).x
    data["col_lower"][1::3, 0] = data["col_upper"][1::3, 0] = inside[1::3, 0]
    data["col_upper"][::2, 2], data["row_upper"][4:, 2] = np.inf, 1e30
    data["row_upper"][5, 0] += 0.5
    seeds = random_seeds(layer(**data))
    for name in data:
        assert_slopes(layer, data, seeds, direction_for(name, data))
    assert not layer(**data).backward(**seeds)["col_upper"][::2, 2].any()


@pytest.mark.parametrize("mu", [0.1, 0])
def test_an_equation_gives_half_to_each_side(mu):
    problem = mixed(0)
    out = al.Layer(problem, smoothing=mu)(**data_of(problem))
    gradients = out.backward(**random_seeds(out))
    for kind, place in (("row", 0), ("col", -1)):
        assert gradients[f"{kind}_lower"][0, place] == gradients[f"{kind}_upper"][0, place] != 0


@pytest.mark.parametrize("mu", [0.05, 0])
def test_a_network_with_its_dependent_row(mu):
    problem, rng = learn_shortest_paths.build(4), np.random.default_rng(0)
    layer, data = al.Layer(problem, smoothing=mu), data_of(problem, 10)
    data["c"] = rng.uniform(1, 2, data["c"].shape)
    supply = rng.uniform(0.5, 1, data["c"].shape) @ problem.A.T  # so that no vertex is degenerate
    data["row_lower"] = data["row_upper"] = supply
    seeds = random_seeds(layer(**data), ["x", "objective", "row_duals"][: 3 if mu else 2])
    balanced = rng.normal(size=data["c"].shape) @ problem.A.T
    by_column = data["A_values"] * np.repeat(rng.normal(size=data["c"].shape), 2, axis=1)
    for direction in (
        direction_for("c", data),
        direction_for("col_lower", data),
        {"row_lower": balanced, "row_upper": balanced},
        {"A_values": by_column},
    ):
        assert_slopes(layer, data, seeds, direction)


@pytest.mark.parametrize("mu", [1, 1e-2, 1e-4])
def test_a_metabolic_model_without_an_interior(mu):
    problem, rng = metabolic(fba, "textbook"), np.random.default_rng(0)
    layer, data = al.Layer(problem, smoothing=mu), data_of(problem, 3)
    out = layer(**data)
    assert (out.status == "smoothed").all()
    assert abs(problem.A @ out.x[0]).max() < 1e-6 and (out.x >= problem.col_lower - 1e-6).all()
    is_blocked = abs(out.x[0]) < 1e-6
    assert is_blocked.sum() == 8
    assert 0 < out.objective[0] - highs_answer(problem)[1] < 2 * len(problem.c) * mu
    seeds = random_seeds(out, ["x", "objective"])
    flux = rng.normal(size=out.x.shape) * ~is_blocked
    for direction in (
        {"c": mu * rng.normal(size=out.x.shape)},
        {"col_lower": flux},
        {"col_upper": 1e3 * flux},
        {"row_lower": flux @ problem.A.T, "row_upper": flux @ problem.A.T},
        {"A_values": data["A_values"] * np.repeat(flux, np.diff(problem.A.indptr), axis=1)},
    ):
        assert_slopes(layer, data, seeds, direction, rtol=1e-3)


@pytest.mark.parametrize("mu", [10, 1, 1e-2])
def test_no_costs_jam_the_iteration_on_a_metabolic_model(mu):
    problem = metabolic(fba, "textbook")
    c = problem.c + 0.1 * np.random.default_rng(0).normal(size=(100, len(problem.c)))
    assert (al.Layer(problem, smoothing=mu)(c=c).status == "smoothed").all()


def _slopes_at_a_tiny_smoothing(name, mu):
    """Of a loss on the variables of moderate size: by `backward`, and by a central difference."""
    problem = al.read(data_path(f"netlib/{name}.mps.gz"))
    layer, rng = al.Layer(problem, smoothing=mu), np.random.default_rng(0)
    out = layer(c=[problem.c])
    direction, seed = rng.normal(size=(2, len(problem.c))) * (np.abs(out.x) < 1e4)
    direction, seed = 1e-4 * direction * problem.c, seed / (1 + np.abs(out.x[0]))
    ahead, behind = layer(c=[problem.c + direction, problem.c - direction]).x @ seed
    return out.backward(x=[seed])["c"][0] @ direction, (ahead - behind) / 2


def test_loose_variables_do_not_spoil_the_others():
    gradient, difference = _slopes_at_a_tiny_smoothing("stair", 3e-5)
    assert gradient == pytest.approx(difference, rel=1e-2)


def test_a_gradient_that_rounding_has_spoilt_comes_with_a_warning():
    with pytest.warns(RuntimeWarning, match="may be inaccurate"):
        _slopes_at_a_tiny_smoothing("capri", 4e-4)


def test_a_split_free_variable_leaves_no_dual_interior():
    problem = al.Problem([1, -1, 2], [[1, -1, 1], [1, -1, 0]], [1, -5], [1, 5])
    whole = al.Problem([1, 2], [[1, 1], [1, 0]], [1, -5], [1, 5], [None, 0])
    out, same = (al.Layer(each, smoothing=0.1)(c=[each.c]) for each in (problem, whole))
    assert_allclose([out.x[0, 0] - out.x[0, 1], out.x[0, 2]], same.x[0], atol=1e-5)
    found, expected = out.backward(x=[[0, 0, 1]])["c"], same.backward(x=[[0, 1]])["c"]
    assert found[0, 2] == pytest.approx(expected[0, 1], rel=1e-4)


@pytest.mark.parametrize("mu", [0.1, 0])
def test_members_too_large_for_lockstep(mu):
    parts, rng = [mixed(seed) for seed in range(10)] * 90, np.random.default_rng(0)
    vectors = {name: np.concatenate([getattr(each, name) for each in parts]) for name in VECTORS}
    problem = al.Problem(A=sp.block_diag([each.A for each in parts]), **vectors)
    assert not is_small(minimization(problem))
    layer, data = al.Layer(problem, smoothing=mu, threads=1), data_of(problem, 2)
    data["c"][1] *= rng.uniform(1, 2)
    out = layer(**data)
    if mu:
        assert_central(problem, out[0], mu, within=1e-4)
    direction = direction_for("c", data) | direction_for("row_upper", data)
    assert_slopes(layer, data, random_seeds(out), direction, step=1e-6)
    assert_array_equal(al.Layer(problem, smoothing=mu, threads=2)(**data).x, out.x)


@pytest.mark.parametrize("backend", ["pardiso", "cholmod"])
def test_a_library_factors_too(backend):
    problem = mixed(4)
    layer, data = al.Layer(problem, smoothing=0.1, backend=backend), varied(problem, 3)
    assert_slopes(layer, data, random_seeds(layer(**data)), direction_for("A_values", data))


def test_a_tall_problem_with_dense_free_columns():
    rng = np.random.default_rng(0)
    A = np.c_[rng.normal(size=(300, 3)), np.eye(300), -np.eye(300)]
    b, free = rng.normal(size=300), np.r_[np.full(3, -np.inf), np.zeros(600)]
    problem = al.Problem(np.isfinite(free), A, b, b, free)
    layer, data = al.Layer(problem, smoothing=0.01), data_of(problem, 2)
    assert_central(problem, layer(**data)[0], 0.01, within=1e-4)
    assert_slopes(layer, data, random_seeds(layer(**data)), direction_for("row_lower", data))


def test_without_smoothing_the_answers_are_optimal_vertices():
    problem = mixed(5, maximize=True)
    out = al.Layer(problem, smoothing=0)(c=[problem.c], col_upper=problem.col_upper)
    assert highs_answer(problem) == (out.status[0], pytest.approx(out.objective[0]))
    assert out[0].basis is not None
    assert_array_equal(out.backward(objective=[1])["c"], out.x)
