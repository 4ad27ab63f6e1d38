import dataclasses
import multiprocessing
import pickle
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from asv_benches.harness import models
from asv_benches.harness.jobs import energy, metabolism, small

import arclp_fast as al
from arclp_fast import steering
from arclp_fast.batch.interior import lanes, variants
from arclp_fast.batch.plan import planning
from arclp_fast.batch.routes import alone
from instances import data_path, entry, metabolic
from random_lps import random_lp
from reference import assert_agrees, assert_proven
from updates import production_problem, random_members
from ways import count_alone

INF = np.inf


def noisy_costs(problem, count):
    return problem.c * np.random.default_rng(0).uniform(0.8, 1.2, (count, len(problem.c)))


@pytest.mark.parametrize("options", [{}, {"backend": "pardiso"}, {"method": "mehrotra"}])
@pytest.mark.parametrize("seed", range(14))
def test_members_that_differ_in_everything_agree_with_highs(seed, options):
    base = random_lp(seed, largest=20)
    problems, stacks = random_members(base, 21, seed)
    batch = al.solve_batch(base, **stacks, **options)
    for problem, result in zip(problems, batch, strict=True):
        assert_agrees(problem, result)


def test_ordinary_members_never_reach_the_single_solver(monkeypatch):
    monkeypatch.delattr(alone, "_solve")
    problem = production_problem()
    costs = noisy_costs(problem, 50)
    batch = al.solve_batch(problem, c=costs, col_upper=3)
    assert batch.x.shape == (50, 70) and batch.row_duals.shape == (50, 40)
    for c, result in zip(costs, batch, strict=True):
        assert_proven(dataclasses.replace(problem, c=c, col_upper=3), result)


@pytest.mark.parametrize("seed", range(42))
def test_members_with_other_bounds_are_right_and_depend_on_no_other(seed):
    base = random_lp(seed, largest=25)
    problems, stacks = random_members(base, 12, seed, "bounds")
    batch = al.solve_batch(base, **stacks)
    for problem, result in zip(problems, batch, strict=True):
        assert_agrees(problem, result)
    for some in (slice(None, None, -1), slice(3, 4), slice(5, 9)):
        fewer = al.solve_batch(base, **{name: rows[some] for name, rows in stacks.items()})
        np.testing.assert_array_equal(fewer.x, batch.x[some])


def test_knockouts_share_one_presolve_and_one_analysis(monkeypatch):
    family, analyses, structure = (
        metabolic(metabolism.knockouts, "textbook"),
        [],
        lanes.Structure,
    )
    monkeypatch.delattr(alone, "_solve")
    monkeypatch.setattr(
        lanes,
        "Structure",
        lambda lp, *a, **k: analyses.append(len(lp.c)) or structure(lp, *a, **k),
    )
    batch = al.solve_batch(family.problem, **family.changes, threads=1)
    assert analyses[0] < 80 and len(analyses) <= 2  # the second for those that presolve refuses
    for number, result in enumerate(batch):
        assert_agrees(family.member(number), result)


@pytest.mark.parametrize("vertex", [False, True])
def test_a_stock_that_fades_away_raises_no_doubt(vertex, monkeypatch):
    monkeypatch.delattr(alone, "_solve")
    unit, inflow = np.eye(100), np.outer(np.linspace(0.5, 2, 20), np.eye(100)[0])
    A = np.c_[unit - 0.5 * np.eye(100, k=-1), unit]
    problem = al.Problem(np.repeat([1, 5], 100), A, inflow[0], inflow[0])
    batch = al.solve_batch(problem, row_lower=inflow, row_upper=inflow, vertex=vertex)
    np.testing.assert_allclose(batch.objective, 2 * inflow[:, 0], rtol=1e-7)


def test_certificates_and_a_time_limit_stay_in_kernels(monkeypatch):
    monkeypatch.delattr(alone, "_solve")
    family = small.emptiness(40)
    family.changes["row_upper"][:5] = INF
    batch = al.solve_batch(family.problem, **family.changes, time_limit=600)
    assert set(batch.status) == {"optimal", "infeasible", "unbounded"}
    for number, result in enumerate(batch):
        assert_agrees(family.member(number), result)
        assert f"is {result.status}" in result.message


def test_a_mixed_batch_gives_each_member_its_status_in_order():
    problem = al.Problem([1, 2], [[1, 1], [1, -1]], [1, -INF], [INF, 1])
    cases = [
        ("optimal", [1, 2], [9, 9]),
        ("infeasible", [1, 2], [0.25, 0.25]),
        ("unbounded", [-1, -1], [INF, 1e20]),
        ("error", [np.nan, 2], [9, 9]),
        ("error", [1, 2], [9, np.nan]),
        ("infeasible", [1, 2], [9, -1]),
    ]
    order = np.random.default_rng(0).integers(0, len(cases), 150)
    statuses, costs, upper = (np.array(column)[order] for column in zip(*cases, strict=True))
    before = upper.copy()
    batch = al.solve_batch(problem, c=costs, col_upper=upper)
    assert batch.status.tolist() == statuses.tolist()
    np.testing.assert_array_equal(upper, before)
    np.testing.assert_allclose(batch.objective[batch.status == "optimal"], 1, rtol=1e-7)
    one_of = [batch[int(np.argmax(order == case))] for case in range(len(cases))]
    assert one_of[1].dual_ray is not None and one_of[2].primal_ray is not None
    assert "c[0] is nan" in one_of[3].message and "col_upper[1] is nan" in one_of[4].message
    assert all(type(status) is al.Status for status in batch.status)


def test_a_bad_cost_on_a_variable_that_presolve_removes_is_still_an_error():
    problem = al.Problem([1, 2, 3], [[1, 1, 1]], 1, INF, 0, [9, 9, 0])
    batch = al.solve_batch(problem, c=[[1, 2, 3], [1, 2, np.nan], [1, 2, INF], [3, 2, 1]])
    assert batch.status.tolist() == ["optimal", "error", "error", "optimal"]


@pytest.mark.parametrize("seed", range(14))
def test_members_that_differ_in_costs_share_a_presolve(seed):
    problem = random_lp(seed, largest=30)
    costs = noisy_costs(problem, 12) + np.random.default_rng(seed).normal(0, 0.1, len(problem.c))
    for c, result in zip(costs, al.solve_batch(problem, c=costs), strict=True):
        assert_proven(dataclasses.replace(problem, c=c), result)


@pytest.mark.parametrize("seed", [0, 1, 2, 6, 8, 9])
def test_a_result_does_not_depend_on_its_neighbours(seed):
    problem = random_lp(seed, largest=40)
    costs, order = noisy_costs(problem, 90), np.random.default_rng(1).permutation(90)
    costs[::9] *= 1e6
    costs[::4] = problem.c
    batch = al.solve_batch(problem, c=costs, threads=1)
    np.testing.assert_array_equal(
        al.solve_batch(problem, c=costs[order], threads=3).x, batch.x[order]
    )
    np.testing.assert_array_equal(al.solve_batch(problem, c=costs[4:5]).x, batch.x[4:5])


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_an_executor_gives_the_same_answers(kind):
    problem = production_problem()
    costs, spawn = noisy_costs(problem, 200), multiprocessing.get_context("spawn")
    here = al.solve_batch(problem, c=costs)
    with ThreadPoolExecutor(2) if kind == "threads" else ProcessPoolExecutor(2, spawn) as executor:
        np.testing.assert_array_equal(al.solve_batch(problem, c=costs, executor=executor).x, here.x)


def test_working_memory_does_not_grow_with_the_batch():
    problem, overheads = production_problem(), []
    for count in (8_000, 8_000, 32_000):  # the first loads the kernels
        costs = noisy_costs(problem, count).astype(np.float32)
        tracemalloc.start()
        batch = al.solve_batch(problem, c=costs, threads=1)
        kept, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        overheads.append(peak - kept)
        del batch
    assert overheads[2] < 1.2 * overheads[1]


def test_limits_apply_to_each_member():
    problem = production_problem()
    batch = al.solve_batch(problem, c=noisy_costs(problem, 5), max_iterations=2)
    assert (batch.status == "iteration_limit").all() and (batch.iterations == 2).all()


@pytest.mark.parametrize("vertex", [False, True])
@pytest.mark.parametrize("limit", [0, 1e-9])
def test_a_time_limit_applies_to_each_member(limit, vertex):
    problem = production_problem()
    batch = al.solve_batch(problem, c=noisy_costs(problem, 3000), time_limit=limit, vertex=vertex)
    assert set(batch.status) <= {"optimal", "time_limit"}
    assert limit or (batch.status == "time_limit").all()


def test_the_result_behaves_as_a_sequence_and_pickles(capsys):
    problem = production_problem()
    batch = pickle.loads(
        pickle.dumps(al.solve_batch(problem, c=noisy_costs(problem, 3), progress=True))
    )
    assert len(batch) == 3 and batch[-1].objective == batch.objective[2]
    assert "3 optimal" in repr(batch) and "3/3" in capsys.readouterr().err
    with pytest.raises(IndexError):
        batch[3]
    assert len(al.solve_batch(problem, c=np.zeros((0, 70)))) == 0


@pytest.mark.parametrize(
    ("stacks", "complaint"),
    [
        ({}, "at least one of"),
        ({"c": np.ones(70)}, "at least one of"),
        ({"c": np.ones((4, 69))}, r"c must have the shape \(members, 70\)"),
        ({"c": np.ones((4, 70)), "row_upper": np.ones((5, 40))}, "c has 4, row_upper has 5"),
        ({"c": np.ones((4, 70)), "row_upper": np.nan}, r"row_upper\[0\] is nan"),
    ],
)
def test_bad_shapes_are_named(stacks, complaint):
    with pytest.raises(ValueError, match=complaint):
        al.solve_batch(production_problem(), **stacks)


@pytest.mark.parametrize("is_small", [False, True])
@pytest.mark.parametrize("maximize", [False, True])
def test_a_knockout_that_leaves_the_optimum_alone_takes_no_iteration(
    maximize, is_small, monkeypatch
):
    monkeypatch.setattr(planning, "is_small", lambda lp: is_small)
    family = metabolic(metabolism.knockouts, "textbook")
    if family.problem.maximize != maximize:
        family.problem.c, family.problem.maximize = -family.problem.c, maximize
    batch = al.solve_batch(family.problem, **family.changes, threads=1)
    is_idle = np.abs(al.solve(family.problem).x) < 1e-11
    assert is_idle.sum() > 10 and not batch.iterations[is_idle].any() and batch.iterations.any()
    for number, result in enumerate(batch):
        assert_agrees(family.member(number), result)


def test_a_tiny_but_essential_flow_is_not_taken_for_zero(monkeypatch):
    monkeypatch.setattr(planning, "is_small", lambda lp: False)
    problem = al.Problem([1, 0], [[1e-8, -1]], 0, 0, 0, [1, 5], maximize=True)
    batch = al.solve_batch(problem, col_upper=[[1, 0], [1, 2], [3, 5]])
    np.testing.assert_allclose(batch.objective, [0, 1, 3], atol=1e-7)


def test_members_too_dense_for_lanes_share_an_analysis_while_only_costs_vary(monkeypatch):
    family, analyses, structure = energy.battery(200, 6), [], variants.Structure
    monkeypatch.setattr(steering, "MOST_DENSE_SHARE_IN_LANES", -1.0)
    monkeypatch.delattr(alone, "_solve")
    monkeypatch.setattr(
        variants, "Structure", lambda *a, **k: analyses.append(a) or structure(*a, **k)
    )
    batch = al.solve_batch(family.problem, **family.changes, threads=1)
    assert len(analyses) == 1
    for number, result in enumerate(batch):
        assert_agrees(family.member(number), result)


def test_members_that_narrowly_fail_after_postsolve_stay_in_lockstep():
    family = models.changed_costs(al.read(data_path(entry("share1b")["file"])), 60)
    batch = al.solve_batch(family.problem, **family.changes)
    assert count_alone(batch) <= 6
    for number, result in enumerate(batch):
        assert_agrees(family.member(number), result)
