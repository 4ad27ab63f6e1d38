"""The forms of a layer's arguments and gradients, its failures, and its state."""

import copy
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from asv_benches import derivatives
from asv_benches.harness.learning import TASKS
from asv_benches.suite import derivatives as suite
from examples import learn_shortest_paths
from numpy.testing import assert_allclose, assert_array_equal

import arclp_fast as al
from arclp_fast.derivatives import blocks
from layer_problems import data_of, mixed, random_seeds, varied

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
NAMES = list("abcdefghijk")


@pytest.fixture(params=[0.1, 0])
def mu(request):
    return request.param


class Case:
    """Gradients by plain arrays, for other forms to be compared with."""

    def __init__(self, mu):
        self.problem = mixed(0)
        self.problem.col_names = NAMES
        self.layer, self.data = al.Layer(self.problem, smoothing=mu), varied(self.problem, 3)
        self.seeds = random_seeds(self.layer(**self.data))

    def gradients(self, **arguments):
        return self.layer(**arguments).backward(**self.seeds)


@pytest.fixture
def case(mu):
    return Case(mu)


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for name, gradient in expected.items():
        assert_array_equal(found[name], gradient)


def test_a_shared_argument_gets_the_sum(case):
    c, values = case.data["c"], case.problem.A.data.copy()
    values[3] = 0.0  # which has a gradient all the same
    tiled = case.gradients(c=c, col_upper=np.full((3, 11), 4), A_values=np.tile(values, (3, 1)))
    shared = case.gradients(c=c.tolist(), col_upper=4, A_values=values)
    assert shared["col_upper"].shape == () and shared["A_values"][3] != 0
    assert_allclose(shared["col_upper"], tiled["col_upper"].sum())
    assert_allclose(shared["A_values"], tiled["A_values"].sum(axis=0), atol=1e-7)


def test_whole_matrices_get_gradients_for_their_zeros_too(case):
    A = np.tile(case.problem.A.toarray(), (3, 1, 1))
    gradient, way = case.gradients(A=A)["A"], np.random.default_rng(0).normal(size=A.shape)
    ahead, behind = (case.layer(A=A + h * way).x for h in (1e-6, -1e-6))
    slope = ((ahead - behind) * case.seeds["x"]).sum() / 2e-6
    assert (case.layer(A=A).backward(x=case.seeds["x"])["A"] * way).sum() == pytest.approx(
        slope, 1e-4
    )
    matrices = [sp.csr_array(A[0]), sp.lil_array(A[1]), A[2]]
    found = case.gradients(A=matrices)["A"]
    assert_array_equal(found[0].indices, matrices[0].indices)
    for number in (0, 1):
        assert_allclose(found[number].toarray(), gradient[number] * (A[0] != 0))
    assert_allclose(found[2], gradient[2])


@pytest.mark.parametrize("form", [sp.csr_array, sp.csc_matrix, sp.coo_array])
def test_a_sparse_argument_gets_its_own_pattern(case, form):
    c = case.data["c"] * (np.arange(33).reshape(3, 11) % 11 != [[0], [1], [2]])
    found = case.gradients(c=form(c))["c"]
    assert type(found) is form
    assert_allclose(found.toarray(), case.gradients(c=c)["c"] * (c != 0))


def test_changes_get_the_form_of_their_values(case):
    c, at = data_of(case.problem, 3)["c"], [3, 0]
    c[:, at] = values = case.data["c"][:, at]
    expected = case.gradients(c=c)["c"][:, at]
    assert_allclose(case.gradients(c=al.Changes(values, at=["d", "a"]))["c"], expected)
    frame = pd.DataFrame(values, list("uvw"), ["d", "a"])
    pd.testing.assert_frame_equal(
        case.gradients(c=al.Changes(frame))["c"], pd.DataFrame(expected, frame.index, frame.columns)
    )
    dicts = case.gradients(c=al.Changes([{"d": d, 0: a} for d, a in values]))["c"]
    assert list(dicts) == [pytest.approx({"d": d, 0: a}) for d, a in expected]
    sparse = sp.csr_array(c * np.isin(np.arange(11), at))
    assert_allclose(case.gradients(c=al.Changes(sparse))["c"].toarray()[:, at], expected)
    entries = data_of(case.problem, 3)["A_values"]
    entries[:, 5] += [0, 0.01, 0.02]
    found = case.gradients(A_values=al.Changes(entries[:, 5], at=5))["A_values"]
    assert_allclose(found, case.gradients(A_values=entries)["A_values"][:, 5])


def test_pandas_objects_keep_their_labels_and_order(case):
    plain = {name: case.data[name] for name in ("c", "col_upper")}
    plain["col_lower"] = case.data["col_lower"].min(axis=0)
    plain["col_lower"][-1] -= 1
    expected = case.gradients(**plain)
    c, upper = (pd.DataFrame(plain[name], list("uvw"), NAMES) for name in ("c", "col_upper"))
    lower = pd.Series(plain["col_lower"], NAMES)
    for wrap in (lambda frame: frame, al.Changes):
        given = dict(c=c.iloc[:, ::-1], col_upper=upper.iloc[[1, 2, 0]], col_lower=lower[::-1])
        out = case.layer(**given | {"col_upper": wrap(given["col_upper"])})
        seed = pd.DataFrame(case.seeds["x"], c.index, NAMES).iloc[::-1, ::-1]
        for name, gradient in out.backward(**case.seeds | {"x": seed}).items():
            assert all(map(pd.Index.equals, gradient.axes, given[name].axes))
            in_order = gradient[NAMES] if gradient.ndim == 1 else gradient.loc[c.index, NAMES]
            assert_allclose(in_order, expected[name])


def test_only_kept_entries_take_gradients(case):
    out = case.layer(**case.data, keep={"x": ["e", "b"]})
    whole, seed = case.layer(**case.data), np.zeros((3, 11))
    seed[:, [4, 1]] = case.seeds["x"][:, :2]
    assert_array_equal(out.x, whole.x[:, [4, 1]])
    assert_same(out.backward(x=seed[:, [4, 1]]), whole.backward(x=seed))
    with pytest.raises(ValueError, match="row_duals was not kept"):
        out.backward(row_duals=case.seeds["row_duals"])


@pytest.mark.parametrize("maximize", [False, True])
def test_failed_members_keep_their_status_and_cost_no_other(mu, maximize):
    sign = -1 if maximize else 1
    problem = al.Problem([sign, 2 * sign], [[1, 1]], 1, None, 0, [3, None], maximize=maximize)
    c, upper = np.tile(problem.c, (6, 1)), np.full((6, 1), np.inf)
    c[1, 1], c[3, 0], c[5, 0], upper[[2, 4], 0] = -sign, np.nan, 3 * sign, [np.nan, 0.5]
    layer, shared = al.Layer(problem, smoothing=mu), {"A_values": [1, 1], "col_lower": 0}
    with pytest.warns(RuntimeWarning, match="4 of 6 members get zero gradients") as caught:
        out = layer(c=c, row_upper=upper, **shared)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert out.status[1:5].tolist() == ["unbounded", "error", "error", "infeasible"]
    assert out[1].primal_ray is not None and "nan" in out[3].message
    good = layer(c=c[[0, 5]], row_upper=upper[[0, 5]], **shared)
    assert_array_equal(out.x[[0, 5]], good.x)
    found = out.backward(x=out.x, row_duals=out.row_duals, objective=out.objective)
    expected = good.backward(x=good.x, row_duals=good.row_duals, objective=good.objective)
    assert not found["c"][1:5].any() and not found["row_upper"][1:5].any()
    assert_same(found | {name: found[name][[0, 5]] for name in ("c", "row_upper")}, expected)


def test_barely_infeasible_and_barely_unbounded_members_are_not_smoothed():
    problem = al.Problem([1, 0], [[1e6, 0]], None, 1)
    with pytest.warns(RuntimeWarning):
        out = al.Layer(problem, smoothing=1)(c=[[1, 1], [0, -1e-8]], row_upper=[[-0.01], [1]])
    assert out.status.tolist() == ["infeasible", "unbounded"]


def test_an_unbalanced_network_is_infeasible():
    problem = learn_shortest_paths.build(3)
    supply = problem.row_upper + np.outer([0, 1e-3], np.eye(9)[4])
    with pytest.warns(RuntimeWarning, match="1 infeasible"):
        out = al.Layer(problem, smoothing=0.1)(row_lower=supply, row_upper=supply)
    assert out.status.tolist() == ["smoothed", "infeasible"]


@pytest.mark.parametrize(
    ("limit", "status"),
    [({"max_iterations": 1}, "iteration_limit"), ({"time_limit": 0}, "time_limit")],
)
def test_limits(limit, status):
    problem = mixed(0)
    with pytest.warns(RuntimeWarning, match=f"1 {status}"):
        out = al.Layer(problem, smoothing=0.1, **limit)(c=[problem.c])
    assert not out.backward(objective=[1])["c"].any()


def test_bad_input():
    problem = mixed(0)
    for smoothing in (-1e-9, np.nan, np.inf):
        with pytest.raises(ValueError, match="smoothing must be finite and at least 0"):
            al.Layer(problem, smoothing=smoothing)
    with pytest.raises(TypeError, match="smoothing must be a number"):
        al.Layer(problem, smoothing="0.1")
    with pytest.raises(ValueError, match="vertex needs smoothing=0"):
        al.Layer(problem, smoothing=1, vertex=True)
    out = al.Layer(problem, smoothing=1)(c=[problem.c] * 2)
    for seeds in ({"x": out.x[0]}, {"row_duals": out.x}, {"objective": 1.0}):
        with pytest.raises(
            ValueError, match=f"gradient for {next(iter(seeds))} must have the shape"
        ):
            out.backward(**seeds)
    with pytest.raises(ValueError, match="at least one"):
        out.backward()
    for part in (out[::-1], al.BatchResult.concatenate([out])):
        assert "not an optimum" in part[0].message
        with pytest.raises(ValueError, match="whole result"):
            part.backward(x=out.x)


def test_empty_batches_and_problems_without_rows(mu):
    layer = al.Layer(al.Problem([1, -1], None, None, None, 0, 1), smoothing=mu)
    assert layer(c=np.zeros((0, 2))).backward(x=np.zeros((0, 2)))["c"].shape == (0, 2)
    gradient = layer(col_upper=[[1, 2]]).backward(x=[[1, 1]])["col_upper"]
    assert_allclose(gradient, [[0, 1]], atol=0.02)


def test_backward_survives_later_calls_and_edits(case):
    seeds, before = copy.deepcopy(case.seeds), copy.deepcopy(case.data)
    out = case.layer(**case.data)
    expected = out.backward(**case.seeds)
    assert_same(case.data | case.seeds, before | seeds)
    for array in (*case.data.values(), out.x, out.row_duals, case.problem.c, case.problem.A.data):
        array[:] = np.nan
    assert case.layer(A=mixed(0).A.toarray()[None] + 1e-3).status[0] in ("smoothed", "optimal")
    assert_same(out.backward(**seeds), expected)


def test_copies_and_pickles(case):
    out = case.layer(**case.data)
    expected = out.backward(**case.seeds)
    for clone in (copy.copy, copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))):
        assert_same(clone(case.layer)(**case.data).backward(**case.seeds), expected)
        assert_same(clone(out).backward(**case.seeds), expected)


def test_threads_and_executors_give_the_same_answer(mu):
    problem = mixed(0)
    data = varied(problem, 3500) | {"A_values": problem.A.data}
    data["c"] = al.Changes(data["c"][:, :3], at=range(3))
    one, several = (al.Layer(problem, smoothing=mu, threads=count) for count in (1, 3))
    out = one(**data)
    seeds = random_seeds(out)
    with ThreadPoolExecutor(2) as pool:
        others = [*pool.map(lambda _: several(**data), range(2)), one(**data, executor=pool)]
    for other in others:
        assert_array_equal(other.x, out.x)
        assert_same(other.backward(**seeds), out.backward(**seeds))
    last = one(**{name: each if name == "A_values" else each[-1:] for name, each in data.items()})
    found = last.backward(**{name: seed[-1:] for name, seed in seeds.items()})
    assert_allclose(found["c"], out.backward(**seeds)["c"][-1:], atol=0 if mu else 1e-10)


def test_the_analysis_is_made_once(monkeypatch):
    made, make = [], blocks.structure_for_lanes
    monkeypatch.setattr(blocks, "structure_for_lanes", lambda lp: made.append(lp) or make(lp))
    problem = mixed(0)
    layer = al.Layer(problem, smoothing=0.1)
    for factor in (1, 1.01, 1.02):
        out = layer(c=[problem.c], A_values=factor * problem.A.data)
        out.backward(x=out.x)
    assert len(made) == 1


def test_the_package_does_not_import_torch(tmp_path):
    (tmp_path / "torch.py").write_text("raise SystemExit('torch was imported')")
    subprocess.run([sys.executable, "-c", "import arclp_fast"], cwd=tmp_path, check=True)


def test_the_example_beats_least_squares(tmp_path, capsys):
    learn_shortest_paths.main(tmp_path / "regret.png")
    lines = capsys.readouterr().out.splitlines()
    fitted, trained = (float(line.split()[-1].rstrip("%")) for line in lines[:2])
    assert 0 < trained < 0.9 * fitted
    assert (tmp_path / "regret.png").read_bytes().startswith(b"\x89PNG")


def test_the_report_and_the_benchmark_run(capsys):
    derivatives.main(["--parts", "plain", "--size", "8"])
    printed = capsys.readouterr().out
    assert all(f"| {task} " in printed for task in TASKS)
    benchmark = suite.Layer()
    benchmark.setup("paths", 8, "smoothed")
    benchmark.time_forward_and_backward("paths", 8, "smoothed")
