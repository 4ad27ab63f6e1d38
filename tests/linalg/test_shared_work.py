"""Threads and dense kernels, against dense linear algebra and against one thread."""

import _thread
import multiprocessing
import traceback

import numpy as np
import pytest
import scipy.sparse as sp
from asv_benches.harness.jobs import energy, networks, statistics

import arclp_fast as al
from arclp_fast.host import fork_join
from arclp_fast.ipm import dissection, structure
from arclp_fast.ipm import engine as engine_module
from arclp_fast.ipm.engine import Engine, Numerics
from arclp_fast.linalg import backends
from arclp_fast.problem import minimization
from arclp_fast.solving import monitor
from arclp_kernels.ipm.iterate import FIT, MEASURE, SHIFT
from arclp_kernels.ipm.state import FIRST_DEFECT
from arclp_kernels.linalg.plan import Forecast
from random_lps import random_lp
from reference import assert_agrees, assert_proven


def with_holes(problem, share):
    A = problem.A.copy()
    A.data *= np.random.default_rng(0).random(A.nnz) > share * (np.abs(A.data) != 1)
    return al.Problem(
        problem.c, A, problem.row_lower, problem.row_upper, problem.col_lower, problem.col_upper
    )


PROBLEMS = {
    "a tree": lambda: networks.shortest_path(30),
    "a dense top": lambda: networks.min_cost_flow(700, 4000),
    "a chain": lambda: energy.expansion(100),
    "long vectors": lambda: networks.transport(90),
    "dense rows": lambda: statistics.quantile_dual(700, 30),
    "dense rows with holes": lambda: with_holes(statistics.quantile_dual(700, 30), 0.3),
    "a wide dense block": lambda: statistics.basis_pursuit(110, 150, 5),
    "dense columns": lambda: statistics.quantile(900, 30),
    "dense columns with holes": lambda: with_holes(statistics.quantile(900, 30), 0.3),
}


@pytest.fixture
def any_size_is_shared(monkeypatch):
    monkeypatch.setattr(structure, "_COST_PER_THREAD", 1.0)
    monkeypatch.setattr(structure, "usable_cores", lambda: 3)


@pytest.mark.parametrize("parts", [1, 2, 5])
@pytest.mark.parametrize("name", PROBLEMS)
def test_both_directions_of_one_pass_solve_the_newton_system(name, parts, any_size_is_shared):
    lp = minimization(PROBLEMS[name]())
    shape = structure.Structure(lp, "native", threads=parts)
    engine = Engine(shape, parts)
    assert shape.schedule.team.head["parts"] == parts
    assert shape.symbolic.block_rows > 0 or "rows" not in name
    engine.load(lp, 0.0, Numerics(), 0.0)
    rule = shape.arc_rule()._replace(correctors=0)
    engine.advance(rule, FIT | SHIFT | MEASURE)
    work, form, bounds = engine.space.work, engine.space.form, shape.counts.bounds
    residual = work.primal_residual.copy()
    engine.advance(rule, 0, count=1)
    A = sp.csc_array(form.A[::-1], shape=(len(form.b), len(form.c)))
    for direction, side in ((work.first, residual), (work.spare, 0 * residual)):
        size = 1 + (abs(A) @ np.abs(direction.x[bounds:])).max()
        np.testing.assert_allclose(A @ direction.x[bounds:], side, atol=1e-6 * size)
    anchored, z = slice(0, form.anchored), np.zeros(len(form.c))
    np.add.at(z, form.bound_column, form.bound_sign * work.spare.s[:bounds])
    image = (A.T @ work.spare.y - z)[anchored] + work.spare.s[bounds:]
    np.testing.assert_allclose(image, 0, atol=1e-12 + 1e-6 * np.abs(work.spare.s).max())
    assert work.scalars[FIRST_DEFECT] < 1e-3  # before refinement, which would hide a wrong factor


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_count_of_threads_gives_one_answer_with_or_without_helpers(
    name, any_size_is_shared, monkeypatch
):
    problem = PROBLEMS[name]()
    first = al.solve(problem, threads=3)
    assert_agrees(problem, first)
    for _ in range(3):
        np.testing.assert_array_equal(al.solve(problem, threads=3).x, first.x)

    def refuse(*arguments):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(_thread, "start_new_thread", refuse)
    monkeypatch.setattr(fork_join, "has_real_threads", lambda: True)
    np.testing.assert_array_equal(al.solve(problem, threads=3).x, first.x)


def test_tiny_problems_of_every_status_can_be_shared(any_size_is_shared):
    for seed in range(70):
        assert_proven(random_lp(seed), al.solve(random_lp(seed), presolve=False))


def test_threads_bounds_the_helpers_and_batches_start_none(any_size_is_shared, monkeypatch):
    teams, with_helpers = [], engine_module.with_helpers

    def recorded(team, call):
        teams.append(team.head["parts"])
        return with_helpers(team, call)

    monkeypatch.setattr(engine_module, "with_helpers", recorded)
    problem = PROBLEMS["a tree"]()
    al.solve(problem, threads=1)
    al.solve_batch(problem, c=[problem.c] * 2, threads=2, method="mehrotra")
    assert not teams
    al.solve(problem, threads=2)
    assert set(teams) == {2}


def solve_in_child(solver, answers):
    answers.put(solver.solve().objective)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_solver_works_on_after_a_fork(any_size_is_shared):
    context, solver = (
        multiprocessing.get_context("fork"),
        al.Solver(PROBLEMS["a tree"](), threads=2),
    )
    objective, answers = solver.solve().objective, context.Queue()
    child = context.Process(target=solve_in_child, args=(solver, answers), daemon=True)
    child.start()
    assert answers.get(timeout=60) == objective


def test_ctrl_c_inside_a_shared_factorization_leaves_the_solver_usable(monkeypatch, ctrl_c):
    problem = networks.min_cost_flow(3500, 28000)
    solver = al.Solver(problem, threads=2, backend="native", tol=1e-2)

    def interrupt_when_shared(self):
        if "alongside" in [frame.name for frame in traceback.extract_stack()]:
            ctrl_c()
        return False

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(monitor.Monitor, "is_out_of_time", interrupt_when_shared)
        solver.solve()
    assert solver.solve().status == "optimal"


@pytest.mark.mkl
def test_nested_dissection_is_taken_only_where_it_saves_work(monkeypatch):
    monkeypatch.setattr(structure, "repays_dissection", lambda plan, limit: True)
    path, eye = sp.eye_array(15, 16) - sp.eye_array(15, 16, k=1), sp.eye_array(16)
    cube = [
        sp.kron(sp.kron(a, b), c)
        for a, b, c in ((path, eye, eye), (eye, path, eye), (eye, eye, path))
    ]
    A = sp.vstack(cube).T
    for problem, share in (
        (al.Problem(np.ones(A.shape[1]), A, 0, 0, -1, 1), 0.9),
        (PROBLEMS["a chain"](), 1),
    ):
        lp = minimization(problem)
        ours, best = (structure.Structure(lp, b).forecast for b in ("native", "auto"))
        assert best.cost <= share * ours.cost
        assert_proven(problem, al.solve(problem, presolve=False))


def test_a_search_that_cannot_be_stopped_is_left_out_under_a_short_limit():
    plan = Forecast(10**5, 0, 500_000, 1e7, 1e11, 1e11)
    assert dissection.repays_dissection(plan, None) and not dissection.repays_dissection(plan, 1.0)


def test_the_search_is_left_out_where_the_graph_is_nearly_as_large_as_the_factor():
    sparse = Forecast(8000, 0, 100_000, 3e6, 3e9, 4e9)
    assert dissection.repays_dissection(sparse, None)
    assert not dissection.repays_dissection(sparse._replace(edges=1_000_000), None)


@pytest.mark.parametrize(
    ("is_intel", "cores", "operations", "first"),
    [
        (False, 2, 1e11, []),
        (True, 2, 1e11, ["pardiso"]),
        (True, 2, 1e10, []),
        (False, 32, 1e10, ["pardiso"]),
    ],
)
def test_the_switch_to_pardiso_knows_the_processor(is_intel, cores, operations, first, monkeypatch):
    monkeypatch.setattr(backends, "may_be_intel", lambda: is_intel)
    monkeypatch.setattr(backends.pardiso, "default_threads", lambda: cores)
    plan = Forecast(9, 0, 0, 0.0, operations, 0.0)
    assert [each.name for each in backends.libraries_for("auto", plan, None, None)][:1] == first
