"""What an edit keeps, and what a loop of edits is spared."""

import functools

import numpy as np
import pytest
import scipy.sparse as sp
from asv_benches.harness import editors
from asv_benches.harness.jobs import editing
from numpy.testing import assert_allclose, assert_array_equal

import arclp_fast as al
from arclp_fast.batch import series
from instances import data_path
from reference import assert_agrees
from updates import production_problem


def scaled_matrix(engine):
    count, columns = sum(engine.shape), engine.state.columns
    start = columns.start[: count + 1]
    parts = columns.value[: start[-1]], columns.index[: start[-1]], start
    return sp.csc_array(parts, (engine.shape[0], count)).toarray()


def test_factors_scale_and_both_kinds_of_weights_follow_edits():
    rng, solver = np.random.default_rng(0), al.Solver(production_problem(), method="simplex")
    solver.solve()
    solver.add_rows(np.ones(70), None, 1e3)  # the first edit makes room
    solver.solve(c=solver.problem.c[::-1])
    engine = solver._warm._simplex.engine
    engine.weigh_edges()
    engine.weigh_edges(is_primal=True)
    scale, factorizations = engine.units[:70].copy(), engine.state.lu.head["factorizations"]
    solver.add_rows(rng.random((3, 70)), None, 1e3)
    solver.delete_rows(40)
    solver.add_columns([-1, -2], rng.random((43, 2)))
    result = solver.solve()
    assert result.pivots == 0 and engine.state.lu.head["factorizations"] == factorizations
    assert_array_equal(engine.units[:70], scale)
    whole, is_basic = scaled_matrix(engine), np.concatenate(result.basis) == 1
    inverse = np.linalg.inv(whole[:, is_basic])
    assert_allclose(engine.edge_weights[is_basic], (inverse**2).sum(axis=1))
    assert_allclose(
        engine.state.column_weight[70:72], 1 + ((inverse @ whole)[:, 70:72] ** 2).sum(0)
    )
    assert_agrees(solver.problem, result)


@pytest.mark.parametrize(
    "form", [sp.csr_array, sp.csc_matrix, sp.bsr_array, sp.dok_array, sp.dia_array, np.array]
)
@pytest.mark.parametrize("kind", [np.int8, np.float32, bool])
def test_any_format_and_type_gives_the_same_matrix(form, kind):
    block, solver = (
        np.array([[1, 0], [0, 0], [1, 1]]),
        al.Solver(al.Problem([1, 2], [[3, 4]], 0, 1)),
    )
    solver.add_rows(form(block.astype(kind)), 0, None)
    solver.add_columns([5, 6], form(np.vstack([block, [0, 1]]).astype(kind)))
    A = solver.problem.A
    assert A.toarray().tolist() == [[3, 4, 1, 0], [1, 0, 0, 0], [0, 0, 1, 1], [1, 1, 0, 1]]
    assert A.nnz == 9 and solver.solve().status == "optimal"


def test_untidy_and_broken_compressed_rows():
    solver = al.Solver(al.Problem([1, 2], [[3, 4]], 0, 1))
    solver.add_rows(sp.csr_array(([1.0, 2, 0, 4], [1, 1, 0, 0], [0, 3, 4]), (2, 2)), 0, None)
    assert solver.problem.A.toarray().tolist() == [[3, 4], [0, 3], [4, 0]]
    broken = sp.csr_array([[1.0, 1]])
    broken.indices[1] = 7
    for A, fault in ((broken, "not a valid"), (sp.csr_array([[1, np.nan]]), r"A\[0, 1\] is nan")):
        with pytest.raises(ValueError, match=fault):
            solver.add_rows(A, 0, None)
    assert solver.problem.A.shape == (3, 2)


def test_a_dict_changes_only_its_entries():
    names = {"row_names": ["demand", "twice", "twice"], "col_names": ["oats", "rice"]}
    problem = al.Problem([2, 3], [[1, 1], [1, 0], [0, 1]], [4, 0, 0], [9, 3, 8], **names)
    solver = al.Solver(problem, vertex=True)
    assert solver.solve(row_lower={"demand": 5}).objective == 12
    assert solver.solve(c={"rice": 4}, row_upper={-2: None}, A_values={0: 0.5}).objective == 20
    solver.add_rows([1, 0], 2, None, names=["late"])
    before = solver.solve(row_lower={"late": 1}, col_upper={}).objective
    for update, error, fault in (
        ({"supply": 1}, ValueError, "row_lower: no row is named 'supply'"),
        ({"twice": 1}, ValueError, "several rows"),
        ({4: 1}, ValueError, "index 4"),
        ({"demand": 1, 0: 2}, ValueError, "two different values"),
        ({"demand": np.nan}, ValueError, r"\['demand'\] is nan"),
        ({"demand": [1, 2]}, ValueError, "one number"),
        ({True: 1}, TypeError, "neither"),
    ):
        with pytest.raises(error, match=fault):
            solver.solve(c={"oats": 0}, row_lower=update)
    assert solver.problem.row_lower.tolist() == [5, 0, 0, 1] and solver.solve().objective == before


def test_batches_between_edits_make_no_plan(monkeypatch):
    data_path("../jobs/brazil.npz")
    plans, make_plan = [], series.make_plan
    monkeypatch.setattr(series, "make_plan", lambda *a: plans.append(a) or make_plan(*a))
    run = editors.run(functools.partial(editing.hydro, stages=4, rounds=30), editors.WholeVectors)
    assert len(plans) == 1 and run.fresh == 0  # the last stage is never solved by itself


@pytest.mark.parametrize(
    ("job", "mode"),
    [
        (functools.partial(editing.cutting_stock, items=30), "primal"),
        (functools.partial(editing.commodities, side=10), "primal"),
        (functools.partial(editing.benders, count=40, groups=40), "dual"),
    ],
)
def test_a_master_reaches_the_optimum_in_no_more_pivots_than_highs(job, mode):
    data_path("smps")
    ours, highs = (editors.run(job, each) for each in (editors.Entries, editors.HIGHS_MODES[mode]))
    assert ours.objective == pytest.approx(highs.objective, 2e-6)
    assert ours.pivots <= 1.05 * highs.pivots and ours.fresh == 0


def test_noise_in_cuts_costs_no_pivots():
    problem = al.read(data_path("../faults/noisy_cuts.mps.gz"))
    with np.load(data_path("../faults/noisy_cuts_basis.npz")) as saved:
        result = al.solve(problem, basis=al.Basis(saved["columns"], saved["rows"]))
    assert_agrees(problem, result)
    assert result.pivots <= 5 and result.iterations == 0


def test_members_that_never_come_back_leave_few_optima():
    rng, solver = np.random.default_rng(0), al.Solver(problem := production_problem(), vertex=True)
    for _ in range(8):
        solver.solve_batch(c=problem.c * rng.uniform(0.5, 1.5, (300, 70)), keep=())
    assert solver._series._recall._optima.count < 200


def test_a_hidden_miss_is_mended_without_leaving_the_batch():
    problem = al.Problem([1, 2], [[1, 0], [1, 1]], [1e3, 999], [1e3, np.inf])
    sides = np.array([[1e3, 1e3 + k * 2.0**-40] for k in (1, 2, 3)])
    batch = al.solve_batch(problem, row_lower=sides, method="simplex", presolve=False)
    assert batch.routes == {"warm simplex": 3}
    assert_array_equal(batch.x[:, 1], sides[:, 1] - 1e3)


@pytest.mark.parametrize("seed", range(6))
def test_hot_starts_on_a_wide_problem_wake_the_columns_that_they_need(seed):
    rng = np.random.default_rng(seed)
    A = (rng.random((40, 4000)) < 0.12) * 1.0
    problem = al.Problem(rng.uniform(1, 1.3, 4000), A, 1, 2, col_upper=1)
    solver, asleep = al.Solver(problem, method="simplex"), 0
    for step in range(8):
        x, upper = solver.solve().x, solver.problem.col_upper
        upper[x > 0] = 0
        changes = {"col_upper": upper} if step % 3 else {"c": rng.uniform(1, 1.3, 4000)}
        if step == 7:  # only sleeping columns could tell whether this is feasible
            changes = {"col_upper": upper * (A[0] == 0), "row_lower": {0: seed % 2}}
        result = solver.solve(**changes)
        assert_agrees(solver.problem, result)
        asleep += solver._warm._simplex.engine.head["awake"] > 5 * 50
    assert asleep > 0
