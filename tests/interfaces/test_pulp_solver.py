"""`ArcLP` against PuLP's HiGHS, in whichever of PuLP 3 and 4 is installed."""

import numpy as np
import pulp
import pytest

from arclp_fast.interfaces.pulp import ArcLP

IS_PULP_4 = hasattr(pulp, "LpSolveStatus")
OPTIMAL, NOT_SOLVED, INFEASIBLE, UNBOUNDED = 1, 0, -1, -2


def variable(model, name, *bounds, **keywords):
    return getattr(model, "add_variable", pulp.LpVariable)(name, *bounds, **keywords)


def constraints(model):
    return model.constraints() if callable(model.constraints) else model.constraints.values()


def status(model, solver=None, **keywords):
    outcome = model.solve(solver or ArcLP(msg=False), **keywords)
    return outcome.status if IS_PULP_4 else outcome


def random_model(seed, sense=pulp.LpMinimize):
    rng, model = np.random.default_rng(seed), pulp.LpProblem("random", sense)
    x = [variable(model, f"x{j}", *((-1, 1 + j) if j else (None, None))) for j in range(12)]

    def combination():
        return pulp.lpDot(rng.normal(size=len(x)).tolist(), x) + 2

    model += combination() + 5
    model += combination() == 2.1, "equation"
    for _ in range(4):
        model += combination() <= 4
        model += combination() >= 0
    return model


def tie():
    model = pulp.LpProblem("tie", pulp.LpMaximize)
    x = [variable(model, name, 0, 5) for name in "abc"]
    model += pulp.lpSum(x)
    model += pulp.lpSum(x) <= 1, "total"
    return model, x


def answer(model):
    values = [each.varValue for each in model.variables()]
    primal = [model.objective.value(), *values, *(each.slack for each in constraints(model))]
    dual = [each.dj for each in model.variables()] + [each.pi for each in constraints(model)]
    return np.array(primal), np.array(dual)


@pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])
@pytest.mark.parametrize("seed", range(5))
def test_values_slacks_and_duals_are_those_of_highs(seed, sense):
    ours, theirs = random_model(seed, sense), random_model(seed, sense)
    assert status(ours) == status(theirs, pulp.HiGHS(msg=False)) == OPTIMAL
    (primal, dual), (their_primal, their_dual) = answer(ours), answer(theirs)
    np.testing.assert_allclose(primal, their_primal, rtol=0, atol=1e-9)
    # PuLP 3 hands HiGHS the negated objective of a maximization, and leaves its duals negated.
    np.testing.assert_allclose(dual, their_dual * (1 if IS_PULP_4 else sense), rtol=0, atol=1e-9)


def test_a_vertex_unless_turned_off():
    model, x = tie()
    assert status(model) == OPTIMAL and sorted(each.value() for each in x) == [0, 0, 1]
    assert [each.pi for each in constraints(model)] == [1]
    status(model, ArcLP(msg=False, vertex=False, presolve=False).copy())
    assert [each.value() for each in x] == pytest.approx([1 / 3] * 3)


def test_infeasibility_is_a_status_and_clears_the_values():
    model, x = tie()
    status(model)
    model += pulp.lpSum(x) >= 2, "order"
    assert status(model) == INFEASIBLE and x[0].value() is None
    assert "order" in model.solverModel.message
    assert status(model, pulp.HiGHS(msg=False)) == INFEASIBLE


def test_unbounded():
    model = pulp.LpProblem()
    model += -variable(model, "x", 0)
    assert status(model) == UNBOUNDED


def test_a_model_without_an_objective():
    model = pulp.LpProblem()
    x = variable(model, "x")
    model += 2 * x == 3
    assert status(model) == OPTIMAL and x.value() == 1.5 and model.objective is None


def test_limits_and_the_log(capsys):
    expected = (-8, -4) if IS_PULP_4 else (NOT_SOLVED, NOT_SOLVED)
    by_count = status(random_model(0), max_iterations=1)
    by_time = status(random_model(0), ArcLP(msg=False, timeLimit=0))
    assert (by_count, by_time) == expected and capsys.readouterr().out == ""
    status(random_model(0), ArcLP())
    assert "Problem:" in capsys.readouterr().out


def test_integers_are_refused_or_relaxed():
    model = pulp.LpProblem(sense=pulp.LpMaximize)
    x = variable(model, "trucks", cat=pulp.LpBinary)
    model += x
    model += 2 * x <= 1
    with pytest.raises(pulp.PulpSolverError, match="trucks is an integer"):
        status(model)
    assert status(model, ArcLP(mip=False, msg=False)) == OPTIMAL and x.value() == 0.5


def test_a_wrong_option_is_refused_at_once():
    with pytest.raises(TypeError, match="did you mean 'tol'"):
        ArcLP(toll=1e-6)


def test_the_keywords_of_pulps_other_solvers():
    usual = dict.fromkeys(["gapAbs", "maxNodes", "presolve", "threads", "path", "logPath", "cuts"])
    usual |= {"gapRel": 0.01, "warmStart": True, "keepFiles": False, "options": []}
    solver = pulp.getSolver("ArcLP", msg=False, timeMode="elapsed", **usual)
    model = pulp.LpProblem("least")
    model += (x := variable(model, "x", 3, None))
    for each in (solver, solver.copy(), pulp.getSolverFromDict(solver.toDict())):
        assert status(model, each) == OPTIMAL and x.value() == 3
    solver.actualSolve(model, warmStart=False, gapRel=None)
    assert model.solverModel.objective == 3


@pytest.mark.parametrize("given", [{"keepFiles": True}, {"logPath": "log"}, {"options": ["x"]}])
def test_what_pulps_keywords_ask_for_in_vain_is_refused(given):
    with pytest.raises(ValueError, match=f"does not support {next(iter(given))}="):
        ArcLP(**given)


@pytest.mark.parametrize("kind", [1, 2])
def test_sos_sets_are_refused_unless_relaxed(kind):
    model = pulp.LpProblem("sets", pulp.LpMaximize)
    x = [variable(model, name, 0, 3) for name in "abc"]
    model += 3 * x[0] + x[1] + 2 * x[2]
    model += pulp.lpSum(x) <= 5
    weights = {each: weight for weight, each in enumerate(x, 1)}
    if hasattr(model, "sos1"):
        getattr(model, f"sos{kind}")[0] = weights
    else:
        model.add_sos_group(getattr(pulp._rustcore.SosKind, f"Sos{kind}"), "set", weights)
    with pytest.raises(pulp.PulpSolverError, match="SOS"):
        status(model)
    assert status(model, ArcLP(msg=False, mip=False)) == OPTIMAL
    assert model.objective.value() == pytest.approx(13)


def test_a_name_in_an_error_stays_text():
    model = pulp.LpProblem("names")
    model += variable(model, "a\x1bm\u202e", 0, 1, cat="Integer")
    with pytest.raises(pulp.PulpSolverError, match="integer") as caught:
        status(model)
    assert str(caught.value).isprintable()


@pytest.mark.parametrize("asked", [{}, {"vertex": True}], ids=str)
def test_auto_seeks_a_vertex_only_if_asked(asked):
    model, _ = tie()
    for side in (2, 3):  # so it is no network
        model += sum(model.variables()) <= side
    assert status(model, ArcLP(msg=False, method="auto", presolve=False, **asked)) == OPTIMAL
    assert model.objective.value() == pytest.approx(1)
    assert (model.solverModel.basis is not None) == bool(asked)
