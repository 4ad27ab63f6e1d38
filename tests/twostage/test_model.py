import copy
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from asv_benches.harness.jobs import scenarios

import arclp_fast as al
from arclp_fast.twostage.block import Block
from reference import highs_answer
from two_stage import newsvendor

NO_ROWS = np.zeros((0, 1))
DEMAND = np.random.default_rng(0).gamma(4, 25, 3001)


@pytest.fixture(scope="module")
def depots():
    model = scenarios.depots(300)
    return model, highs_answer(model.extensive())[1]


def test_the_newsvendor_buys_a_quantile():
    result = newsvendor(DEMAND).solve(tol=1e-9)
    assert (result.status, result.route) == ("optimal", "decomposition")
    assert result.x == pytest.approx([np.sort(DEMAND)[2000]], rel=1e-4)
    assert result.objective == pytest.approx(result.x[0] - 3 * DEMAND.clip(0, result.x[0]).mean())
    assert result.to_frame().index.tolist() == ["papers"]
    assert result.to_frame("history").index.tolist() == list(range(1, result.rounds + 1))


@pytest.mark.parametrize("name", ["depots", "firm_demand", "power"])
def test_it_agrees_with_highs_whatever_the_threads(name, monkeypatch):
    monkeypatch.setattr(al.steering, "BLOCK_WORK", 1e5)
    model = scenarios.SCENARIOS[name][0](60 if name == "power" else 300)
    one, two = (model.solve(threads=threads) for threads in (1, 2))
    optimum = highs_answer(model.extensive(), solver="ipm")[1]
    assert one.bound <= optimum * (1 + 1e-9) and one.objective == pytest.approx(optimum, rel=1e-6)
    assert np.array_equal(one.x, two.x) and one.bound == two.bound
    assert model.evaluate(one.x, keep=()).objective.mean() == pytest.approx(one.objective, rel=1e-9)


def test_the_units_of_the_first_stage_cost_no_rounds():
    rng, costs = np.random.default_rng(1), np.random.default_rng(2).uniform(1, 2, 8)
    sell, demand = al.Problem([-3] * 8, np.eye(8), None, 0), rng.gamma(4, 25, (2000, 8))

    def solved(unit):
        buy = al.Problem(costs * unit, np.zeros((0, 8)), None, None)
        return al.TwoStage(buy, sell, -np.diag(unit), col_upper=demand).solve()

    plain, scaled = solved(np.ones(8)), solved(10.0 ** np.arange(-4, 4))
    assert scaled.objective == pytest.approx(plain.objective, rel=2e-6)
    assert scaled.rounds <= plain.rounds + 4


def test_an_optimum_far_beyond_all_samples_is_no_ray():
    """Only one rare scenario ever charges for x."""
    buy, pay = al.Problem([-1], NO_ROWS, None, None), al.Problem([1e4], [[1]], None, None)
    lower = np.append(np.full(2999, -np.inf), -1e7)[:, None]
    result = al.TwoStage(buy, pay, [[-1]], row_lower=lower).solve()
    assert result.status == "optimal" and result.objective == pytest.approx(-1e7, rel=1e-6)


def test_equations_that_leave_one_point_are_met():
    """The master meets their cuts only up to rounding."""
    rng = np.random.default_rng(3)
    link, x = rng.normal(size=(6, 4)), rng.normal(size=4)
    first = al.Problem(rng.normal(size=4), np.zeros((0, 4)), None, None, None)
    second = al.Problem([1], np.zeros((6, 1)), link @ x, link @ x)
    result = al.TwoStage(first, second, link, c=rng.random((50, 1))).solve(method="decomposition")
    assert result.status == "optimal" and result.x == pytest.approx(x)


def test_a_slight_conflict_of_exact_numbers_is_real():
    first, second = al.Problem([1], NO_ROWS, None, None), al.Problem([0], [[0]], None, None)
    sides = {"row_lower": [[1e12 + 1], [0]], "row_upper": [[2e12], [1e12]]}
    assert al.TwoStage(first, second, [[1]], **sides).solve().status == "infeasible"


@pytest.mark.parametrize("shape", [(0, 1, 1), (1, 0, 1), (1, 1, 0), (0, 0, 1)])
def test_a_stage_may_be_empty(shape):
    n1, m2, n2 = shape
    first = al.Problem(np.ones(n1), np.zeros((0, n1)), None, None)
    second = al.Problem(np.ones(n2), np.ones((m2, n2)), 1, None)
    model = al.TwoStage(first, second, np.ones((m2, n1)), row_lower=np.full((3, m2), 2))
    assert model.solve(method="decomposition").objective == pytest.approx(2 * m2)


def test_messages_name_who_is_to_blame():
    buy = al.Problem([1], NO_ROWS, None, None, col_names=["stock"])
    use = al.Problem([0], [[0]], None, None)
    lower = pd.DataFrame([[0], [5], [1]], index=["dry", "wet", "mild"])
    result = al.TwoStage(buy, use, [[1]], row_lower=lower, row_upper=[[3], [9], [9]]).solve()
    assert result.status == "infeasible" and result.message.endswith("scenarios 'dry', 'wet'.")
    assert np.isnan(result.x).all() and np.isnan(result.objective)
    crossed = al.Problem([1], [[1]], 2, None, 0, 1, row_names=["floor"])
    message = al.TwoStage(crossed, use, [[1]], c=[[0]]).solve().message
    assert message.startswith("The first stage is infeasible") and "'floor'" in message
    assert "scenario 1 " in al.TwoStage(buy, use, [[1]], c=[[1], [-1]]).solve().message
    result = newsvendor([5, np.inf]).solve()
    assert result.objective == -np.inf and result.message.endswith("'papers' grows.")


def brackets(result, model, optimum):
    assert -np.inf < result.bound < optimum < result.objective
    assert model.evaluate(result.x).objective.mean() == pytest.approx(result.objective)


def test_a_limit_gives_the_best_decision_and_both_bounds(depots):
    result = depots[0].solve(max_iterations=3)
    assert (result.status, result.rounds) == ("iteration_limit", 3)
    brackets(result, *depots)
    assert depots[0].solve(time_limit=0).status == "time_limit"
    assert depots[0].solve(max_iterations=0).objective == np.inf


def test_a_callback_sees_the_history_and_can_stop(depots):
    seen = []
    result = depots[0].solve(callback=lambda each: seen.append(each) or each.round == 3)
    assert result.status == "interrupted" and seen == result.history
    brackets(result, *depots)


def test_ctrl_c_within_a_round_does_too(depots, ctrl_c, monkeypatch):
    report = Block.report

    def pressing(*arguments):
        ctrl_c()
        return report(*arguments)

    def after(each):
        if each.round == 3:
            monkeypatch.setattr(Block, "report", pressing)

    result = depots[0].solve(callback=after, threads=1)
    assert (result.status, result.rounds) == ("interrupted", 3)
    brackets(result, *depots)


def test_the_progress_bar_shows_the_gap(depots, capsys):
    result = depots[0].solve(progress=True)
    assert f"gap {result.history[-1].gap:.1e}" in capsys.readouterr().err
    assert np.all(np.diff([each.objective for each in result.history]) <= 0)


def test_it_keeps_its_own_copies_and_pickles():
    demand = np.array([[2.0], [4.0], [6.0], [8.0]])
    model = newsvendor(demand)
    demand[:], model.first.c[:], model.probabilities[:] = 0, 9, 0
    for each in (model, copy.deepcopy(model), pickle.loads(pickle.dumps(model))):
        assert pickle.loads(pickle.dumps(each.solve())).x.tolist() == [6]
    assert model.extensive().col_names == ["papers", "sold@0", "sold@1", "sold@2", "sold@3"]


def test_labels_are_aligned():
    buy = al.Problem([1, 2], np.zeros((0, 2)), None, None, col_names=["a", "b"])
    sell = al.Problem([-3, -3], np.eye(2), None, 0, row_names=["p", "q"], col_names=["u", "v"])
    link = pd.DataFrame([[-1, 0], [0, -1]], index=["q", "p"], columns=["b", "a"])
    demand = pd.DataFrame({"v": [1, 2], "u": [10, 20]}, index=["low", "high"])
    odds = pd.Series({"high": 0.5, "low": 0.5}) + pd.Series({"high": 0.1, "low": -0.1})
    model = al.TwoStage(buy, sell, link, odds, col_upper=demand)
    assert model.probabilities == pytest.approx([0.4, 0.6]) and model.solve().x.tolist() == [20, 1]
    table = model.evaluate(pd.Series({"b": 1, "a": 20})).to_frame()
    assert table.objective.to_dict() == pytest.approx({"low": -11, "high": -41})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"probabilities": [1.5, -0.5]}, r"probabilities\[1\] is -0.5"),
        ({"probabilities": [0.5, 0.4]}, "probabilities must sum to 1, not to 0.9"),
        ({"probabilities": [1]}, r"probabilities must have the shape \(2,\)"),
        ({"probabilities": [1, np.nan]}, "probabilities"),
        ({"c": [[1], [np.nan]]}, "c is nan in scenario 1"),
        ({"c": al.Changes([{0: np.inf}, {}])}, "c is inf in scenario 0"),
        ({"row_lower": [[0], [1e30]]}, "row_lower is inf in scenario 1"),
        ({"c": [[1], [2], [3]]}, "c has 3"),
        ({"link_values": [[1], [np.nan]]}, "link_values is nan in scenario 1"),
        ({"link_values": [[1, 2], [3, 4]]}, "link_values must hold 1 values"),
        ({"link_values": [[1]]}, "link_values has 1"),
    ],
)
def test_an_error_names_the_argument(changes, message):
    with pytest.raises(ValueError, match=message):
        newsvendor([1, 2], **changes)


def test_other_misfits_are_named_too():
    one, other = al.Problem([1], [[1]], 0, 1), al.Problem([1], [[1]], 0, 1, maximize=True)
    for call, message in [
        (lambda: al.TwoStage(one, one, sp.eye_array(2), c=[[1]]), "link must have the shape"),
        (lambda: al.TwoStage(one, one, [[np.nan]], c=[[1]]), "link"),
        (lambda: al.TwoStage(one, other, [[1]], c=[[1]]), "both minimize"),
        (lambda: al.TwoStage(one, one, [[1]]), "with a row for every scenario"),
        (lambda: newsvendor([1]).evaluate([1, 2]), "x "),
        (lambda: newsvendor([1]).evaluate([1], c=[[np.nan]]), "c is nan"),
        (lambda: newsvendor([1]).solve(method="arc"), "method must be"),
        (lambda: newsvendor([1]).solve(tol=2), "tol must be"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(TypeError, match="second must be a Problem"):
        al.TwoStage(one, None, [[1]])
