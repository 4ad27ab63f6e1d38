"""Importing an interface makes its library know our name, and changes nothing else."""

import json
import pickle

import cvxpy as cp
import linopy
import numpy as np
import pulp
import pytest

import arclp_fast as al
import arclp_fast.interfaces.cvxpy
import arclp_fast.interfaces.linopy
from arclp_fast.interfaces.pulp import ArcLP
from children import child


def test_cvxpy_solves_and_re_solves_by_name():
    x, wood = cp.Variable(2, bounds=[0, 3]), cp.Parameter(value=4)
    capacity = cp.sum(x) <= wood
    problem = cp.Problem(cp.Maximize(3 * x[0] + 2 * x[1]), [capacity])
    assert "ARCLP" in cp.installed_solvers()
    assert problem.solve(solver="ARCLP") == pytest.approx(11)
    assert problem.solver_stats.solver_name == "ARCLP" and capacity.dual_value == pytest.approx(2)
    wood.value = 5
    assert problem.solve(solver="arclp", vertex=True) == 13
    assert problem.solver_stats.extra_stats.basis is not None
    assert pickle.loads(pickle.dumps(problem)).solve(solver="ARCLP") == pytest.approx(13)


def test_cvxpy_refuses_by_name_what_is_not_linear():
    x, count = cp.Variable(), cp.Variable(integer=True)
    for objective in (cp.square(x), cp.abs(count)):
        with pytest.raises(cp.SolverError):
            cp.Problem(cp.Minimize(objective)).solve(solver="ARCLP")


def test_cvxpy_keeps_its_defaults():
    child("""
        import cvxpy as cp

        def defaults():
            x, count = cp.Variable(2), cp.Variable(integer=True)
            linear, cone = cp.norm1(x - 1), cp.norm2(x - 1)
            objectives = linear, cp.sum_squares(x - 1), cone, cp.abs(count - 0.3)
            problems = [cp.Problem(cp.Minimize(each)) for each in objectives]
            return [each.get_problem_data(None)[1].solver.name() for each in problems]

        before = defaults()
        import arclp_fast.interfaces.cvxpy
        assert defaults() == before, before
    """)


def supply(need=90, **keywords):
    model = linopy.Model(**keywords)
    wind = model.add_variables(0, 60, name="wind")
    gas = model.add_variables(0, 100, name="gas")
    model.add_constraints(wind + gas >= need, name="demand")
    model.add_objective(5 * wind + 50 * gas)
    return model


@pytest.mark.parametrize("io_api", [None, "direct", "lp"])
def test_linopy_solves_by_name_and_leaves_no_files(io_api, tmp_path):
    model = supply(solver_dir=str(tmp_path))
    assert model.solve(solver_name="arclp", io_api=io_api, tol=1e-9) == ("ok", "optimal")
    assert (model.objective.value, model.constraints["demand"].dual.item()) == (1800, 50)
    assert model.solver_name == "arclp" and model.solver_model.basis is not None
    assert not list(tmp_path.iterdir())


def test_linopy_writes_the_files_that_it_is_asked_for(tmp_path):
    log, problem = tmp_path / "log", tmp_path / "model.lp"
    supply(solver_dir=str(tmp_path)).solve(
        "arclp", io_api="lp", problem_fn=problem, log_fn=log, keep_files=True
    )
    assert "optimal" in log.read_text() and "90" in problem.read_text()
    with pytest.warns(UserWarning, match="basis files"):
        supply().solve("arclp", basis_fn=tmp_path / "basis")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_linopy_keeps_named_files_without_an_io_api(suffix, tmp_path):
    problem, solution = tmp_path / f"model.{suffix}", tmp_path / "answer.csv"
    supply().solve("arclp", problem_fn=problem, solution_fn=solution, keep_files=True)
    assert al.solve(al.read(problem)).objective == pytest.approx(1800)
    assert "x1,30.0" in solution.read_text() and "c0,90.0" in solution.read_text()


def test_linopy_fills_its_own_files_only_if_they_are_kept(tmp_path, monkeypatch):
    supply(solver_dir=str(tmp_path)).solve("arclp", keep_files=True)
    problem, solution = sorted(tmp_path.iterdir())
    assert al.solve(al.read(problem)).objective == pytest.approx(1800)
    assert json.loads(solution.read_text())["objective"] == 1800
    monkeypatch.delattr(linopy.Model, "to_file")
    assert supply().solve("arclp") == ("ok", "optimal")


def test_a_linopy_solver_object_is_updated_before_and_after_its_first_solve():
    model = supply()
    solver = linopy.solvers.Solver.from_name("arclp", model, io_api="direct", track_updates=True)
    for need, cost in ((100, 2300), (70, 800)):
        model.constraints["demand"].update(rhs=need)
        solver.update(model)
        solver.solve(assign=True)
        assert model.objective.value == cost


def test_linopy_by_name_reports_failures_and_refuses_integers(capsys):
    assert supply(200).solve("arclp") == ("warning", "infeasible")
    assert not capsys.readouterr().out
    supply().solve("arclp", log_to_console=True)
    assert capsys.readouterr().out
    with pytest.raises(TypeError, match="time_limit"):
        supply().solve("arclp", timelimit=5)
    model = supply()
    model.add_variables(name="switch", binary=True)
    with pytest.raises(ValueError, match="integer"):
        model.solve("arclp")


def test_a_linopy_solver_object_follows_its_model():
    solver = linopy.solvers.Solver.from_name("arclp", supply(), io_api="direct")
    assert solver.solve().solution.objective == 1800
    assert solver.solve(supply(100)).solution.objective == 2300


def test_linopy_keeps_its_defaults():
    child("""
        import importlib, linopy
        from linopy.solvers import SolverName, available_solvers, quadratic_solvers

        def default(power, **kind):
            model = linopy.Model()
            x = model.add_variables(1, 2, name="x", **kind)
            model.add_constraints(x >= 1)
            model.add_objective(x * x if power == 2 else 1 * x)
            model.solve(output_flag=False)
            return model.solver_name

        def defaults():
            return default(1), default(2), default(1, integer=True), list(quadratic_solvers)

        before, names = defaults(), list(available_solvers)
        importlib.reload(importlib.import_module("arclp_fast.interfaces.linopy"))
        assert defaults() == before and list(available_solvers) == [*names, "arclp"]
        assert SolverName("arclp") in list(SolverName)
    """)


def test_pulp_restores_the_solver_from_its_own_dict(tmp_path):
    solver = ArcLP(mip=False, msg=False, timeLimit=60, tol=1e-9)
    solver.toJson(tmp_path / "solver.json")
    for restored in (
        pulp.getSolverFromDict(solver.toDict()),
        pulp.getSolverFromJson(tmp_path / "solver.json"),
    ):
        assert isinstance(restored, ArcLP) and vars(restored) == vars(solver)


def test_pulp_solves_by_name():
    model = pulp.LpProblem("least")
    model += 2 * getattr(model, "add_variable", pulp.LpVariable)("x", 3)
    model.solve(pulp.getSolver("ArcLP", msg=False))
    assert np.isclose(model.solverModel.objective, 6)


def test_pulp_keeps_its_default():
    child("""
        import pulp
        before = pulp.LpSolverDefault, pulp.apis.LpSolverDefault
        import arclp_fast.interfaces.pulp
        assert (pulp.LpSolverDefault, pulp.apis.LpSolverDefault) == before
    """)


def test_the_released_calls_outlive_the_hooks():
    """As after a release that has renamed what the hooks use."""
    child("""
        import cvxpy as cp, linopy, pulp
        del cp.reductions.solvers.defines.CONIC_SOLVERS, linopy.solvers._SOLVER_PROBE_ORDER
        del pulp.apis._all_solvers
        vars(pulp.apis).pop("addSolver", None)
        from arclp_fast.interfaces import cvxpy as for_cvxpy, linopy as for_linopy, pulp as for_pulp

        x = cp.Variable()
        assert cp.Problem(cp.Minimize(x), [x >= 2]).solve(solver=for_cvxpy.ArcLP(vertex=True)) == 2
        model = linopy.Model()
        model.add_objective(1 * model.add_variables(2, name="x"))
        assert for_linopy.solve(model) == ("ok", "optimal") and for_pulp.ArcLP().available()
    """)
