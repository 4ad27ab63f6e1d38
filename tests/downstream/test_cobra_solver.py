"""`model.solver = "arclp"` against GLPK."""

import copy
import pickle
import subprocess
import sys

import cobra
import numpy as np
import pytest
from asv_benches.harness.libraries import differing_rows
from cobra import flux_analysis
from cobra.util.solver import interface_to_str, solvers
from cobra_models import FEASIBLE, starving, textbook

import arclp_fast.interfaces.cobra  # noqa: F401
from children import child
from released import STORED, unpickled


def near(value):
    return pytest.approx(value, rel=1e-7, abs=1e-7, nan_ok=True)


def test_no_default_changes():
    child("""
        import cobra
        from cobra.util.solver import get_solver_name, qp_solvers

        def defaults():
            names = get_solver_name(), get_solver_name(mip=True), list(qp_solvers)
            return names, cobra.Configuration().solver, cobra.Model().problem

        before = defaults()
        import arclp_fast.interfaces.cobra
        assert defaults() == before
    """)


@pytest.mark.parametrize("edit", FEASIBLE)
@pytest.mark.parametrize("is_edited_first", [False, True])
def test_optima_and_pfba(edit, is_edited_first):
    model, judge = textbook("glpk" if is_edited_first else "arclp"), textbook()
    model.slim_optimize()
    edit(model), edit(judge)
    model.solver = "arclp"
    assert interface_to_str(model.problem) == "arclp"
    assert model.optimize().objective_value == near(judge.slim_optimize())
    found, expected = flux_analysis.pfba(model), flux_analysis.pfba(judge)
    assert found.objective_value == near(expected.objective_value)
    assert found.fluxes.abs().sum() <= found.objective_value + 1e-7
    assert model.slim_optimize() == near(judge.slim_optimize())


@pytest.mark.parametrize("direction", ["max", "min"])
def test_duals_have_glpks_signs(direction):
    answers = []
    for interface in (solvers["arclp"], solvers["glpk"]):
        x, y, z = (interface.Variable(name, lb=0, ub=3) for name in "xyz")
        model, sign = interface.Model(), 1 if direction == "max" else -1
        model.add(interface.Constraint(x + y + 2 * z, ub=4, name="wood"))
        model.add(interface.Constraint(x - y, lb=-9, name="slack"))
        model.objective = interface.Objective(sign * (3 * x + 2 * y + z) + 1, direction=direction)
        model.optimize()
        answers.append(
            [
                {"value": model.objective.value, "x": x.dual, "wood": model.constraints.wood.dual},
                *map(dict, (model.primal_values, model.reduced_costs)),
                *map(dict, (model.constraint_values, model.shadow_prices)),
            ]
        )
    assert answers[0] == [near(each) for each in answers[1]]


def test_a_shadow_price_is_the_slope_of_growth():
    model = textbook("arclp")
    solution = model.optimize()
    model.constraints["glc__D_e"].ub = 0.01
    model.constraints["glc__D_e"].lb = 0.01
    slope = (model.slim_optimize() - solution.objective_value) / 0.01
    assert slope < 0 and solution.shadow_prices["glc__D_e"] == near(slope)


def random_edit(model, rng, step):
    reaction, other = (model.reactions[k] for k in rng.choice(len(model.reactions), 2, False))
    match rng.integers(8):
        case 0:
            reaction.knock_out()
        case 1:
            reaction.bounds = reaction.lower_bound / 2, reaction.upper_bound / 2
        case 2:
            model.objective = {reaction: 1, other: -2}
        case 3:
            model.objective_direction = "min" if model.objective_direction == "max" else "max"
        case 4:
            sum_of_two = reaction.flux_expression + other.flux_expression
            model.add_cons_vars(model.problem.Constraint(sum_of_two, ub=3, name=f"cap{step}"))
        case 5:
            model.remove_reactions([reaction])
        case 6:
            model.add_boundary(model.metabolites[step], "sink", f"sink{step}", -1, 5)
        case 7:
            reaction.add_metabolites({model.metabolites[step]: 0.5})


@pytest.mark.parametrize("seed", range(6))
def test_random_edits_and_their_undoing(seed):
    def objectives(model):
        rng, found = np.random.default_rng(seed), []
        for start in range(0, 40, 5):
            with model:
                for step in range(start, start + 5):
                    random_edit(model, rng, step)
                    found.append(model.slim_optimize())
            found.append(model.slim_optimize())
        return found

    assert objectives(textbook("arclp")) == near(objectives(textbook()))


def test_a_re_solve_starts_from_the_basis():
    def steps():
        assert model.slim_optimize() > 0 and model.solver.result.iterations == 0
        return model.solver.result.pivots

    model = textbook("arclp")
    model.slim_optimize()
    model.reactions.EX_glc__D_e.lower_bound = -11
    assert steps() == 0
    with model:
        model.add_cons_vars(model.problem.Constraint(model.reactions.PGI.flux_expression, ub=99))
        assert steps() == 0
    assert steps() == 0
    model = model.copy()
    assert steps() == 0
    model.reactions.PGI.knock_out()
    assert 0 < steps() < 10


def pickled(model):
    return pickle.loads(pickle.dumps(model))


@pytest.mark.parametrize("duplicate", [cobra.Model.copy, copy.deepcopy, pickled])
def test_a_copy_has_the_answer_and_a_life_of_its_own(duplicate):
    model = textbook("arclp")
    model.tolerance, model.solver.configuration.timeout = 1e-8, 50
    model.remove_reactions(["ACALD"])
    growth, twin = model.slim_optimize(), duplicate(model)
    assert twin.problem is model.problem and twin.solver.to_json() == model.solver.to_json()
    assert twin.reactions.PGI.flux == model.reactions.PGI.flux != 0
    assert twin.metabolites.atp_c.shadow_price == model.metabolites.atp_c.shadow_price
    configuration = twin.solver.configuration
    assert (configuration.tolerances.feasibility, configuration.timeout) == (1e-8, 50)
    twin.reactions.PGI.add_metabolites({"atp_c": -1})
    assert twin.slim_optimize() < growth - 1e-3 and model.slim_optimize() == near(growth)


def test_a_pickle_opens_where_we_were_not_imported():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).slim_optimize())"
    printed = subprocess.check_output(
        [sys.executable, "-c", code], input=pickle.dumps(textbook("arclp"))
    )
    assert float(printed) == near(textbook().slim_optimize())


def test_the_way_back_to_glpk():
    model = textbook("arclp")
    model.reactions.PGI.add_metabolites({"atp_c": -1})
    growth = model.slim_optimize()
    model.solver = "glpk"
    assert model.slim_optimize() == near(growth)


def test_cobrapys_own_loops():
    for analysis in (flux_analysis.flux_variability_analysis, flux_analysis.single_gene_deletion):
        tables = (analysis(textbook(name), processes=1) for name in ("arclp", "glpk"))
        assert differing_rows(*tables) == 0


def test_without_an_optimum_there_are_no_fluxes():
    model = textbook("arclp")
    model.optimize()
    with model:
        starving(model)
        with pytest.warns(UserWarning, match="infeasible"):
            solution = model.optimize()
        assert solution.objective_value is None and solution.fluxes.isna().all()
    model = textbook("arclp")
    model.solver.configuration.timeout = 0
    assert np.isnan(model.slim_optimize()) and model.solver.status == "time_limit"
    model.solver.configuration.timeout = None
    assert model.slim_optimize() == near(textbook().slim_optimize())


def test_expressions_follow_the_edits():
    interface = solvers["arclp"]
    x, y, z = (interface.Variable(name, lb=0) for name in "xyz")
    model, row = interface.Model(), interface.Constraint(x + y + z, ub=12)
    model.add(row)
    model.objective = interface.Objective(x)
    row.set_linear_coefficients({x: 2})
    row += x + 3
    model.objective *= 2
    x.name = "renamed"
    model.remove(z)
    assert model.optimize() == "optimal" and (model.objective.value, row.primal) == (6, 12)
    row.set_linear_coefficients({y: 4})
    model.remove(row)
    model.update()
    assert float((row.expression - (3 * x + 4 * y + 3)).expand()) == 0
    assert model.optimize() == "unbounded"


def test_what_is_not_linear_is_refused():
    model = textbook("arclp")
    growth, flux = model.slim_optimize(), model.reactions.PGI.forward_variable
    for sloppy in (False, True):
        with pytest.raises(ValueError, match="square is not linear"):
            model.objective = model.problem.Objective(flux**2, name="square", sloppy=sloppy)
    with model:
        model.add_cons_vars(model.problem.Variable("switch", type="binary"))
        with pytest.raises(ValueError, match="switch is an integer variable"):
            model.optimize()
    assert model.slim_optimize() == near(growth)


def test_a_solver_that_a_release_has_stored():
    solver = unpickled(STORED / "874fe0d", "optlang")
    assert (solver.status, solver.primal_values) == ("optimal", {"chairs": 1, "tables": 3})
    assert solver.configuration.timeout == 50
    solver.constraints["wood"].ub = 5
    assert (solver.optimize(), solver.objective.value) == ("optimal", 13)


@pytest.mark.parametrize("name", ["textbook", "iJO1366", "salmonella"])
def test_no_needless_loops_also_after_knockouts(name):
    theirs = cobra.io.load_model(name)
    theirs.solver, ours = "glpk", theirs.copy()
    ours.solver = "arclp"
    for closed in (None, "PGI", "TPI", None, "CYTBD" if name == "textbook" else "PDH"):
        with ours, theirs:
            for model in (ours, theirs) if closed else ():
                model.reactions.get_by_id(closed).knock_out()
            found, expected = ours.optimize(), theirs.optimize()
            assert found.objective_value == near(expected.objective_value)
            assert found.fluxes.abs().max() < 999
            assert found.fluxes.abs().sum() <= 1.5 * expected.fluxes.abs().sum()
            assert max(each.primal for each in ours.variables) < 999
