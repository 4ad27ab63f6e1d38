"""The examples run, and their answers are those of HiGHS."""

import dataclasses

import numpy as np
import pytest
from asv_benches.harness import models
from examples import dea, dispatch_scenarios, flux_variability, production_plan
from numpy.testing import assert_allclose

import arclp_fast as al
from reference import assert_optimal, assert_proven, highs_answer


def solve_checked(family):
    batch = al.solve_batch(family.problem, **family.changes)
    for index in range(family.size):
        member = family.member(index)
        assert highs_answer(member) == ("optimal", pytest.approx(batch.objective[index], rel=1e-6))
        assert_optimal(member, batch.x[index], batch.row_duals[index], batch.reduced_costs[index])
    return batch


def test_the_demo_prints_the_optimal_cost(capsys):
    production_plan.main()
    printed = capsys.readouterr().out.split("The year costs ")[1].split()[0]
    optimum = highs_answer(production_plan.build())[1]
    assert float(printed.replace(",", "")) == pytest.approx(optimum, rel=1e-6)


def test_the_production_plan_conserves_paint_and_meets_demand():
    problem = production_plan.build(weeks=30)
    result = al.solve(problem)
    assert_proven(problem, result)
    plan = production_plan.split(production_plan.DECISIONS, result.x)
    assert plan["stock"].max() > 100
    assert_allclose(np.cumsum(plan["make"] - plan["ship"].sum(axis=3), 0), plan["stock"], atol=1e-3)
    assert_allclose(
        plan["ship"].sum(axis=1) + plan["lose"], production_plan.weekly_demand(30), 1e-6
    )
    hours = plan["make"] @ production_plan.HOURS_PER_TONNE - plan["overtime"]
    assert (hours <= production_plan.HOURS + 1e-3).all()


def test_dispatch_follows_each_scenario():
    family = models.dispatch(40)
    batch = solve_checked(family)
    output = dispatch_scenarios.by_source(batch.x)
    assert_allclose(output.sum(axis=1), family.changes["row_upper"][:, :24], rtol=1e-5)
    assert (np.abs(np.diff(output[:, :2])).max(axis=(0, 2)) <= dispatch_scenarios.RAMP + 1e-3).all()
    assert np.ptp(batch.objective) > 0.2 * batch.objective.mean()


def test_dea_scores_are_those_of_highs():
    scores = solve_checked(models.dea(40)).objective
    assert scores.max() == pytest.approx(1) and 0 < scores.min() < 0.8


def test_dea_with_one_input_and_output_is_the_ratio_to_the_best():
    problem, changes = dea.build(np.array([[2.0], [4], [5]]), np.array([[1.0], [4], [4]]))
    assert_allclose(al.solve_batch(problem, **changes).objective, [0.5, 1, 0.8], rtol=1e-6)


def test_flux_ranges_are_those_of_highs():
    problem = flux_variability.build()
    ranges = flux_variability.flux_ranges(problem)
    problem.col_lower[-1] = 0.9 * highs_answer(problem)[1]
    for unit, pair in zip(np.eye(len(ranges)), ranges, strict=True):
        both = [dataclasses.replace(problem, c=unit, maximize=each) for each in (False, True)]
        assert_allclose(pair, [highs_answer(each)[1] for each in both], atol=1e-6)
    assert np.ptp(ranges, axis=1).min() > 0


@pytest.mark.parametrize(
    ("example", "line"),
    [
        (dispatch_scenarios, "1000 of 1000 scenarios solved"),
        (dea, "300 of 300 branches rated"),
        (flux_variability, "fermentation"),
    ],
)
def test_the_batch_examples_run(example, line, capsys):
    example.main()
    assert line in capsys.readouterr().out
