"""The persistent Pyomo solver follows a model's changes, beside a new HiGHS for each solve."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common.errors import InvalidConstraintError
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.common.util import IncompatibleModelError

import arclp_fast.interfaces.pyomo  # noqa: F401
from arclp_fast.interfaces import pyomo_live

QUIET = {"raise_exception_on_nonoptimal_result": False, "load_solutions": False}


def workshop(rng):
    """Parameters stand in its costs, sides, coefficients, bounds and constant."""
    model = pyo.ConcreteModel()
    model.p = pyo.Param(range(6), initialize=1.0, mutable=True)
    model.x = pyo.Var(range(12), bounds=lambda m, j: (0, 4 * m.p[0] if j < 3 else 5))
    model.rows = pyo.ConstraintList()
    model.named = pyo.Expression(expr=model.x[0] + model.x[1])
    model.rows.add(model.named + model.p[1] * model.x[2] + model.x[3] <= 6)
    model.rows.add(pyo.inequality(model.p[2], model.x[4] + model.x[5] + model.p[3], 7))
    for _ in range(4):
        model.rows.add(combination(model, rng, 8) <= 9 * model.p[4])
    profit = combination(model, rng, 8) + model.p[5] * (model.x[1] + 2)
    model.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    return model


def combination(model, rng, count=12):
    return sum(rng.uniform(0.2, 2) * model.x[j] for j in rng.choice(count, 4).tolist())


def edit(model, rng):
    x, row = model.x[int(rng.integers(12))], model.rows[int(rng.integers(len(model.rows))) + 1]
    edits = [
        *3 * [lambda: model.p[int(rng.integers(6))].set_value(rng.choice([0, *rng.random(3) * 2]))],
        lambda: model.rows.add(combination(model, rng) <= rng.uniform(3, 9)),
        row.deactivate if row.active else row.activate,
        lambda: row.set_value(combination(model, rng) <= 8),
        x.unfix if x.fixed else lambda: x.fix(rng.uniform(0, 0.3)),
        lambda: x.set_value(rng.uniform(0, 0.3)),
        lambda: x.setub(rng.uniform(1, 6)),
        lambda: model.named.set_value(combination(model, rng)),
        lambda: model.profit.set_value(combination(model, rng) + model.p[5] * x),
        lambda: model.profit.set_sense(-model.profit.sense),
    ]
    rng.choice(edits)()


@pytest.mark.parametrize("seed", range(12))
def test_random_edits_give_the_optimum_and_the_duals_of_a_new_solver(seed):
    rng, solver = np.random.default_rng(seed), SolverFactory("arclp_persistent")
    model, optima = workshop(rng), 0
    for _ in range(25):
        ours, theirs = solver.solve(model, **QUIET), SolverFactory("highs").solve(model, **QUIET)
        assert ours.termination_condition == theirs.termination_condition
        if ours.termination_condition == TerminationCondition.convergenceCriteriaSatisfied:
            assert ours.incumbent_objective == pytest.approx(theirs.incumbent_objective)
            ours.solution_loader.load_vars()
            assert pyo.value(model.profit) == pytest.approx(ours.incumbent_objective)
            duals = ours.solution_loader.get_duals()
            assert set(duals) == {row for row in model.rows.values() if row.active}
            for row, dual in duals.items():
                assert row.slack() > -1e-7 and abs(dual * row.slack()) < 1e-7
            optima += 1
        for _ in range(rng.integers(1, 4)):
            edit(model, rng)
    assert optima > 5


def test_new_parameters_and_constraints_walk_no_other_expression(monkeypatch):
    walked, made = [], []
    walk, make = pyomo_live.generate_standard_repn, pyomo_live.Solver
    monkeypatch.setattr(
        pyomo_live, "generate_standard_repn", lambda *a, **k: walked.append(a) or walk(*a, **k)
    )
    monkeypatch.setattr(pyomo_live, "Solver", lambda *a, **k: made.append(a) or make(*a, **k))
    model, solver = workshop(np.random.default_rng(0)), pyo.SolverFactory("arclp_persistent")
    solver.solve(model)
    before, first = len(walked), pyo.value(model.profit)
    model.p[4] = 0.5
    model.rows.add(model.x[0] + model.x[11] <= 1)
    pyo.assert_optimal_termination(solver.solve(model))
    assert (len(walked) - before, len(made)) == (1, 1) and pyo.value(model.profit) < first


def test_changes_may_be_named_in_place_of_being_found():
    model, solver = workshop(np.random.default_rng(0)), SolverFactory("arclp_persistent")
    for name in solver.config.auto_updates:
        solver.config.auto_updates[name] = False
    first = solver.solve(model).incumbent_objective
    model.p[4], cut = 0.5, model.rows.add(sum(model.x.values()) <= 2)
    assert solver.is_persistent() and solver.solve(model).incumbent_objective == first
    solver.update_parameters()
    solver.add_constraints([cut])
    model.x[0].fix(0.25)
    solver.update_variables([model.x[0]])
    expected = SolverFactory("highs").solve(model).incumbent_objective
    assert solver.solve(model).incumbent_objective == pytest.approx(expected) != first


@pytest.mark.parametrize(
    ("spoil", "mend", "error"),
    [
        (
            lambda m: m.rows.add(m.x[0] ** 2 <= 1),
            lambda m: m.rows[7].deactivate(),
            InvalidConstraintError,
        ),
        (lambda m: m.p[4].set_value(np.nan), lambda m: m.p[4].set_value(1.0), ValueError),
        (
            lambda m: setattr(m.x[1], "domain", pyo.Integers),
            lambda m: setattr(m.x[1], "domain", pyo.Reals),
            IncompatibleModelError,
        ),
        (
            lambda m: m.add_component("second", pyo.Objective(expr=m.x[0])),
            lambda m: m.second.deactivate(),
            IncompatibleModelError,
        ),
    ],
)
def test_a_refused_change_is_refused_until_it_is_mended(spoil, mend, error):
    model, solver = workshop(np.random.default_rng(0)), SolverFactory("arclp_persistent")
    first = solver.solve(model).incumbent_objective
    spoil(model)
    for _ in range(2):
        with pytest.raises(error):
            solver.solve(model)
    mend(model)
    assert solver.solve(model).incumbent_objective == pytest.approx(first)


def test_another_model_and_an_empty_one():
    solver = SolverFactory("arclp_persistent")
    for seed in (0, 1, 0):
        model = workshop(np.random.default_rng(seed))
        expected = SolverFactory("highs").solve(model).incumbent_objective
        assert solver.solve(model).incumbent_objective == pytest.approx(expected)
    assert solver.solve(pyo.ConcreteModel()).incumbent_objective is None
