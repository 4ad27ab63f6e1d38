"""The registered Pyomo solver against Pyomo's HiGHS."""

import io

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo import gdp, kernel, mpec
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import SolverBase
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import (
    IncompatibleModelError,
    NoFeasibleSolutionError,
    NoOptimalSolutionError,
)

from arclp_fast.interfaces.pyomo import ArcLP


def random_model(seed=0, sense=pyo.minimize):
    """Rows of all four kinds with constants in their bodies, a block and a fixed variable."""
    rng, model = np.random.default_rng(seed), pyo.ConcreteModel()
    model.x = pyo.Var(range(10), bounds=lambda _, j: (None, None) if j == 0 else (-1, 1 + j))
    model.level = pyo.Var()
    model.level.fix(2)

    def combination():
        return pyo.quicksum(rng.normal() * x for x in model.x.values()) + model.level

    model.rows = pyo.ConstraintList()
    model.block = pyo.Block()
    model.block.equation = pyo.Constraint(expr=combination() == 2.1)
    for _ in range(3):
        model.rows.add(pyo.inequality(1, combination(), 3))
        model.rows.add(combination() <= 4)
        model.rows.add(combination() >= 0)
    model.cost = pyo.Objective(expr=combination() + 7, sense=sense)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def strip(width):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var()
    model.floor = pyo.Constraint(expr=model.x - model.y >= 0)
    model.cap = pyo.Constraint(expr=model.x - model.y <= width)
    model.cost = pyo.Objective(expr=model.x + model.y)
    return model


def solution(model, solver):
    results = pyo.SolverFactory(solver).solve(model)
    pyo.assert_optimal_termination(results)
    return [
        results.problem.lower_bound,
        results.problem.upper_bound,
        *(x.value for x in model.x.values()),
        *(model.rc[x] for x in model.x.values()),
        *(model.dual[row] for row in model.component_data_objects(pyo.Constraint)),
    ]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_values_duals_and_reduced_costs_are_those_of_highs(seed, sense):
    ours, theirs = (solution(random_model(seed, sense), name) for name in ("arclp", "highs"))
    assert ours == pytest.approx(theirs, abs=1e-5)


def test_a_solution_can_be_loaded_later():
    model, reference = random_model(), random_model()
    results = pyo.SolverFactory("arclp").solve(model, load_solutions=False)
    assert model.x[0].value is None
    model.solutions.load_from(results)
    pyo.SolverFactory("highs").solve(reference)
    assert pyo.value(model.cost) == pytest.approx(pyo.value(reference.cost))
    assert model.dual[model.block.equation] == pytest.approx(
        reference.dual[reference.block.equation], abs=1e-6
    )


def test_the_newer_factory_and_its_loader():
    model, log = random_model(), io.StringIO()
    model.trivial = pyo.Constraint(expr=model.level <= 5)
    results = SolverFactory("arclp").solve(model, tee=log, threads=1)
    assert results.solution_status is SolutionStatus.optimal
    assert results.incumbent_objective == pytest.approx(pyo.value(model.cost))
    assert results.extra_info.iteration_count > 0 and "primal objective" in log.getvalue()
    loader = results.solution_loader
    assert loader.get_duals([model.trivial]) == {model.trivial: 0.0}
    assert list(loader.get_vars([model.x[3], model.level]).values()) == [model.x[3].value, 2]


@pytest.mark.parametrize(("width", "condition"), [(-1, "infeasible"), (1, "unbounded")])
def test_infeasible_and_unbounded(width, condition):
    for name in ("arclp", "highs"):
        results = pyo.SolverFactory(name).solve(strip(width), load_solutions=False)
        assert results.solver.termination_condition == condition


def test_loading_a_missing_solution_raises_as_with_highs():
    for name in ("arclp", "highs"):
        with pytest.raises(NoFeasibleSolutionError):
            pyo.SolverFactory(name).solve(strip(-1))
        with pytest.raises(NoOptimalSolutionError):
            SolverFactory(name).solve(strip(-1))


def test_a_violated_constraint_on_fixed_variables_is_infeasible():
    model = random_model()
    model.impossible = pyo.Constraint(expr=model.level >= 3)
    results = pyo.SolverFactory("arclp").solve(model, load_solutions=False)
    assert results.solver.termination_condition == "infeasible"


@pytest.mark.parametrize(
    ("limit", "condition"),
    [({"options": {"max_iterations": 1}}, "maxIterations"), ({"timelimit": 0}, "maxTimeLimit")],
)
def test_limits(limit, condition):
    results = pyo.SolverFactory("arclp").solve(random_model(), load_solutions=False, **limit)
    assert results.solver.termination_condition == condition


def test_a_model_without_an_objective():
    model = random_model()
    model.cost.deactivate()
    results = SolverFactory("arclp").solve(model)
    assert results.incumbent_objective is None
    assert min(row.slack() for row in model.rows.values()) > -1e-6


def test_models_without_constraints_or_variables():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(1, 4))
    model.gain = pyo.Objective(expr=2 * model.x + 1, sense=pyo.maximize)
    assert SolverFactory("arclp").solve(model).incumbent_objective == pytest.approx(9)
    model.x.fix(2)
    results = SolverFactory("arclp").solve(model)
    assert results.termination_condition is TerminationCondition.convergenceCriteriaSatisfied
    assert results.incumbent_objective == 5


def test_integer_variables_are_refused_by_name_unless_fixed():
    model = random_model()
    model.level.domain = pyo.Integers
    pyo.assert_optimal_termination(pyo.SolverFactory("arclp").solve(model))
    model.level.unfix()
    with pytest.raises(IncompatibleModelError, match="level is not continuous"):
        pyo.SolverFactory("arclp").solve(model)


def test_what_is_no_linear_program_is_refused():
    model, solver = strip(1), pyo.SolverFactory("arclp")
    model.other = pyo.Objective(expr=model.x)
    with pytest.raises(IncompatibleModelError, match="2 active objectives"):
        solver.solve(model)
    model.other.deactivate()
    model.curve = pyo.Constraint(expr=model.x * model.y <= 1)
    with pytest.raises(ValueError, match=r"curve.*nonlinear"):
        solver.solve(model)


def blend():
    """Two variables that move, two that are fixed and a parameter of zero."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=(0, 5))
    model.a, model.b = pyo.Var(), pyo.Var()
    model.a.fix(0.1)
    model.b.fix(0.2)
    model.zero = pyo.Param(initialize=0, mutable=True)
    model.need = pyo.Constraint(expr=model.x[0] + model.x[1] + model.a >= 2)
    model.cost = pyo.Objective(expr=model.x[0] + 2 * model.x[1] + 3 * model.a)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def loaded(model, solver):
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(model))
    variables = list(model.component_data_objects(pyo.Var))
    return {
        **{variable.name: variable.value for variable in variables},
        **{f"stale {variable.name}": variable.stale for variable in variables},
        **{f"rc {variable.name}": value for variable, value in model.rc.items()},
        **{f"dual {row.name}": value for row, value in model.dual.items()},
    }


def assert_loads_as_highs(model):
    ours, theirs = (loaded(model.clone(), name) for name in ("arclp", "highs"))
    assert ours == pytest.approx(theirs, abs=1e-6)
    return ours


@pytest.mark.parametrize(
    "rule",
    [
        lambda m: m.a + m.b == 0.3,
        lambda m: m.a + m.b <= 0.3,
        lambda m: m.zero * m.x[0] + m.a + m.b == 0.3,
        lambda m: m.zero <= 1,
        lambda m: pyo.Constraint.Feasible,
        lambda m: m.x[0] <= float("inf"),
        lambda m: (m.a, m.x[1], m.b),
        lambda m: (m.a + m.b, m.x[1] + m.x[0] / 9, 0.3),
    ],
)
def test_constraints_on_constants_hold_and_have_duals(rule):
    model = blend()
    model.extra = pyo.Constraint(rule=rule)
    assert {"dual extra", "rc a"} <= assert_loads_as_highs(model).keys()


def test_constants_may_miss_by_rounding_only():
    model = blend()
    model.total = pyo.Constraint(expr=model.a + model.b == 0.300001)
    with pytest.raises(NoFeasibleSolutionError):
        pyo.SolverFactory("highs").solve(model)
    with pytest.raises(NoFeasibleSolutionError, match=r"constraint total .* violated by 1e-06"):
        pyo.SolverFactory("arclp").solve(model)
    model.total.set_value(1e12 * (model.a + model.b) == 3e11)
    assert loaded(model, "arclp")["x[0]"] == pytest.approx(1.9)


def test_bounds_that_cross_by_rounding():
    model = blend()
    model.x[1].bounds = (0.1 + 0.2, 0.3)
    assert assert_loads_as_highs(model)["x[1]"] == pytest.approx(0.3)


@pytest.mark.parametrize("bounds", [(2, 4), (-7, 5), (None, 4), (None, None)])
@pytest.mark.parametrize(
    "term", [lambda m: m.zero * m.idle, lambda m: m.zero * (m.idle + 1), lambda m: m.idle - m.idle]
)
def test_variable_whose_coefficients_are_zero(bounds, term):
    model = blend()
    model.idle = pyo.Var(bounds=bounds)
    model.cap = pyo.Constraint(expr=term(model) + model.x[0] <= 9)
    assert assert_loads_as_highs(model)["idle"] is not None


def test_idle_variable_keeps_to_its_domain():
    model = blend()
    model.idle = pyo.Var(bounds=(1.5, 4), domain=pyo.Integers)
    model.cost.expr += model.zero * model.idle
    assert loaded(model, "arclp")["idle"] == 2
    model.idle.setub(1.75)
    with pytest.raises(NoFeasibleSolutionError):
        pyo.SolverFactory("arclp").solve(model)


def test_fixed_member_of_an_indexed_variable_is_a_coefficient():
    model = blend()
    model.x[2].fix(2)
    model.product = pyo.Constraint(expr=model.x[2] * model.x[1] >= 1)
    assert assert_loads_as_highs(model)["x[1]"] == pytest.approx(0.5)


@pytest.mark.parametrize("value", [None, float("nan"), float("inf")])
def test_term_without_a_finite_value_is_refused_by_name(value):
    model = blend()
    model.b.fix(value)
    model.share = pyo.Constraint(expr=model.b * model.x[0] <= 1)
    with pytest.raises(ValueError, match="share has a term that is not a finite number"):
        pyo.SolverFactory("arclp").solve(model)


def test_other_components_are_refused_by_name():
    model = blend()
    model.choice = pyo.SOSConstraint(var=model.x, sos=1)
    with pytest.raises(ValueError, match="choice is a SOSConstraint"):
        pyo.SolverFactory("arclp").solve(model)


def with_sos_in_a_block(model):
    model.part = pyo.Block([0, 1])
    model.part[1].choice = pyo.SOSConstraint(var=model.x, sos=2)


def with_a_disjunction(model):
    model.either = gdp.Disjunction(expr=[[model.x[0] == 0], [model.x[0] >= 1]])


def with_an_indicator(model):
    model.on, model.off = pyo.BooleanVar(), pyo.BooleanVar()
    model.rule = pyo.LogicalConstraint(expr=model.on.implies(model.off))


def with_a_complementarity(model):
    model.pair = mpec.Complementarity(expr=mpec.complements(model.x[0] >= 0, model.x[1] >= 0))


def with_a_piecewise_function(model):
    model.t, model.f = pyo.Var(bounds=(0, 3)), pyo.Var()
    points = {"pw_pts": [0, 1, 2, 3], "f_rule": [0, 2, 1, 3]}
    model.curve = pyo.Piecewise(model.f, model.t, pw_constr_type="EQ", pw_repn="SOS2", **points)


@pytest.mark.parametrize(
    "change",
    [
        with_sos_in_a_block,
        with_a_disjunction,
        with_an_indicator,
        with_a_complementarity,
        with_a_piecewise_function,
    ],
)
def test_combinatorial_parts_are_refused(change):
    change(model := blend())
    with pytest.raises(ValueError, match="which a linear program cannot hold"):
        pyo.SolverFactory("arclp").solve(model)


def test_sos_in_a_model_of_the_kernel_layer_is_refused():
    model = kernel.block()
    model.x, model.y = kernel.variable(lb=0, ub=3), kernel.variable(lb=0, ub=3)
    model.profit = kernel.objective(model.x + model.y, sense=kernel.maximize)
    model.choice = kernel.sos1([model.x, model.y])
    with pytest.raises(ValueError, match="cannot hold"):
        pyo.SolverFactory("arclp").solve(model)


def test_a_name_in_an_error_stays_text():
    model = blend()
    model.add_component("a\x1b[31m\u202e", pyo.Constraint(expr=model.x[0] ** 2 <= 1))
    with pytest.raises(ValueError, match="nonlinear") as caught:
        pyo.SolverFactory("arclp").solve(model)
    assert str(caught.value).isprintable()


@pytest.mark.parametrize("solver", ["arclp", "highs"])
def test_timing_and_log(capsys, solver):
    pyo.SolverFactory(solver).solve(blend(), report_timing=True)
    assert "optimize" in capsys.readouterr().out
    timer, log = HierarchicalTimer(), io.StringIO()
    results = SolverFactory(solver).solve(random_model(), timer=timer, tee=log)
    assert results.timing_info.timer is timer and timer.get_total_time("optimize") > 0
    assert results.solver_log and results.solver_log in log.getvalue()


@pytest.mark.parametrize("vertex", [True, False])
def test_the_option_vertex_breaks_a_tie(vertex):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=(0, 5))
    model.total = pyo.Constraint(expr=sum(model.x.values()) <= 1)
    model.profit = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
    pyo.SolverFactory("arclp").solve(model, options={"vertex": vertex, "presolve": False})
    values = sorted(x.value for x in model.x.values())
    assert values == ([0, 0, 1] if vertex else pytest.approx([1 / 3] * 3))


def test_auto_finds_the_optimum():
    ours, theirs = random_model(), random_model()
    pyo.SolverFactory("arclp").solve(ours, options={"method": "auto"})
    pyo.SolverFactory("highs").solve(theirs)
    assert pyo.value(ours.cost) == pytest.approx(pyo.value(theirs.cost))


def test_the_defaults_of_the_class_are_its_own(monkeypatch):
    monkeypatch.setattr(ArcLP.CONFIG, "time_limit", 50)
    assert ArcLP().config.time_limit == 50 and SolverBase.CONFIG.time_limit is None
