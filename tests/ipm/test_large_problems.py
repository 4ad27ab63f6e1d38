"""What only large interior solves use: steps past outliers."""

import numpy as np
import pytest
from asv_benches.harness.jobs.growing import two_stage

import arclp_fast as al
from arclp_fast.ipm import structure
from arclp_fast.ipm.engine import Engine, Numerics
from arclp_fast.problem import minimization
from arclp_kernels.ipm.iterate import FIT, MEASURE, SHIFT
from arclp_kernels.ipm.state import DUAL_STEP, PRIMAL_STEP
from instances import data_path
from random_lps import random_lp
from reference import assert_proven


def test_a_step_past_outliers_is_longer_and_stays_on_the_arc_for_the_others():
    lp = minimization(two_stage(100))
    shape = structure.Structure(lp, "native", threads=1)
    rule, ends = shape.arc_rule(passes_outliers=True), []
    for last_rule in (shape.arc_rule(), rule):
        engine = Engine(shape, 1)
        engine.load(lp, 0.0, Numerics(), 1e-8)
        engine.advance(shape.arc_rule(), FIT | SHIFT | MEASURE, count=6)
        start = engine.point.x.copy()
        engine.advance(last_rule, 0, count=1)
        ends.append(engine.space.work.scalars[[PRIMAL_STEP, DUAL_STEP]])
    assert (ends[1] > ends[0]).all()
    work, sin, pairs = engine.space.work, ends[1][0], len(engine.point.s)
    on_arc = start - sin * work.first.x + (1 - np.sqrt(1 - sin**2)) * work.second.x
    is_put_back = ~np.isclose(engine.point.x, on_arc, rtol=1e-9, atol=0)
    assert 0 < np.count_nonzero(on_arc[:pairs] <= 0) <= rule.outliers
    assert (on_arc < 0.1 * start)[is_put_back].all()
    assert (engine.point.x[:pairs] > 0).all() and (engine.point.s > 0).all()


def test_passing_outliers_saves_iterations_on_many_scenarios(monkeypatch):
    problems = [two_stage(250, seed=seed) for seed in range(3)]
    results = [al.solve(problem, threads=1) for problem in problems]
    assert_proven(problems[0], results[0])
    monkeypatch.setattr(structure, "_LEAST_OUTLIERS", np.inf)
    plain = sum(al.solve(problem, threads=1).iterations for problem in problems)
    assert sum(result.iterations for result in results) < plain


@pytest.mark.parametrize("seed", range(60))
def test_far_too_many_outliers_never_give_a_wrong_answer(seed, monkeypatch):
    monkeypatch.setattr(structure, "_PAIRS_PER_OUTLIER", 3)
    monkeypatch.setattr(structure, "_LEAST_OUTLIERS", 0)
    assert_proven(random_lp(seed, 40), al.solve(random_lp(seed, 40), presolve=False))


def test_a_few_rows_are_not_given_the_residuals_of_many_outliers():
    # With one outlier for 1,000 of its 123,000 columns, the iteration stalled on these 73 rows.
    result = al.solve(al.read(data_path("hard/nw14.mps.bz2"), relax_integrality=True))
    assert (result.status, result.pushes) == ("optimal", 0)
    assert result.objective == pytest.approx(61844)
