"""`solve` against linopy's HiGHS."""

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from arclp_fast.interfaces.linopy import solve

HOURS = pd.RangeIndex(24, name="hour")
PLANTS = pd.Index(["wind", "coal", "gas"], name="plant")


@pytest.fixture(autouse=True)
def current_semantics():
    with linopy.options as options:
        options["semantics"] = "v1"
        yield


def dispatch(sense="min", scaling=1, sparse=False):
    """With masked entries, a removed group and a row that an infinite side leaves free."""
    rng, model = np.random.default_rng(0), linopy.Model(sparse=sparse)

    def table(low, high, *axes):
        return xr.DataArray(rng.uniform(low, high, [len(axis) for axis in axes]), axes)

    model.add_variables(coords=[PLANTS], name="removed")
    is_running = table(0, 1, HOURS, PLANTS) > 0.1
    power = model.add_variables(0, table(30, 60, HOURS, PLANTS), name="power", mask=is_running)
    bought = model.add_variables(0, 100, coords=[HOURS], name="bought", scaling=scaling)
    model.remove_variables("removed")
    supply = power.fillna(0).sum("plant") + bought
    model.add_constraints(supply == table(40, 100, HOURS), name="balance", scaling=scaling)
    model.add_constraints(bought >= 1, name="contract", mask=table(0, 1, HOURS) > 0.5)
    fuel = xr.DataArray([np.inf, 400, 500], [PLANTS])
    model.add_constraints(power.fillna(0).sum("hour") <= fuel, name="fuel")
    cost = (table(5, 50, HOURS, PLANTS) * power.fillna(0)).sum() + (
        table(80, 90, HOURS) * bought
    ).sum()
    model.add_objective(cost if sense == "min" else -cost, sense=sense, scaling=scaling)
    return model


def with_highs(model):
    return model.solve("highs", io_api="direct", output_flag=False)


@pytest.mark.parametrize(
    "variant", [{}, {"sense": "max"}, {"scaling": 8}, {"sparse": True}], ids=str
)
def test_a_dispatch_has_the_objective_values_and_duals_of_highs(variant):
    ours, theirs = dispatch(**variant), dispatch(**variant)
    assert solve(ours) == with_highs(theirs) == ("ok", "optimal")
    assert ours.objective.value == pytest.approx(theirs.objective.value, rel=1e-12)
    xr.testing.assert_allclose(ours.solution, theirs.solution, rtol=0, atol=1e-9)
    # linopy masks the free row before it calls HiGHS, and we give it a dual of zero.
    xr.testing.assert_allclose(ours.dual.fillna(0), theirs.dual.fillna(0), rtol=0, atol=1e-9)
    assert ours.dual["contract"].isnull().any()


def test_infeasibility_is_reported_as_by_highs_and_clears_the_solution():
    model = dispatch()
    with_highs(model)
    model.add_constraints(model.variables["bought"].sum() >= 1e4)
    assert solve(model) == ("warning", "infeasible")
    assert model.termination_condition == "infeasible" and np.isnan(model.objective.value)
    assert "solution" not in model.variables["power"].data
    assert with_highs(model) == ("warning", "infeasible")


def test_a_model_without_constraints():
    model = linopy.Model()
    x = model.add_variables(lower=2)
    model.add_objective(3 * x)
    assert solve(model) == ("ok", "optimal") and x.solution == 2
    model.objective.sense = "max"
    assert solve(model) == ("warning", "unbounded")


def test_options_reach_the_solver():
    model = dispatch()
    assert solve(model, max_iterations=1) == ("warning", "iteration_limit")
    with pytest.raises(TypeError, match="unknown option 'solver_name'"):
        solve(model, solver_name="highs")


@pytest.mark.parametrize(
    ("change", "feature"),
    [
        (lambda model, x: model.add_variables(binary=True), "integer"),
        (lambda model, x: model.add_objective((x * x).sum()), "quadratic"),
        (lambda model, x: model.add_sos_constraints(x, 1, "hour"), "SOS"),
        (lambda model, x: model.add_sos_constraints(x, 2, "hour"), "SOS"),
        (lambda model, x: model.add_variables(1, 2, semi_continuous=True), "semi-continuous"),
        (
            lambda model, x: model.add_indicator_constraints(
                model.add_variables(binary=True), 1, x.sum() <= 1
            ),
            "binary|indicator",
        ),
    ],
)
def test_what_is_no_linear_program_is_refused(change, feature):
    model = linopy.Model()
    change(model, model.add_variables(0, 1, coords=[HOURS]))
    with pytest.raises(ValueError, match=feature):
        solve(model)


@pytest.mark.parametrize("asked", [{}, {"vertex": True}], ids=str)
def test_auto_seeks_a_vertex_only_if_asked(asked):
    model = linopy.Model()
    power = model.add_variables(0, 5, coords=[PLANTS], name="power")
    for name, side in (("need", 1), ("less", 0.5), ("least", 0.25)):  # so it is no network
        model.add_constraints(power.sum() >= side, name=name)
    model.add_objective(power.sum())
    assert solve(model, method="auto", presolve=False, **asked) == ("ok", "optimal")
    expected = [0, 0, 1] if asked else pytest.approx([1 / 3] * 3)
    assert sorted(power.solution.values) == expected
