"""What only large interior solves use: steps past outliers, and dense nodes in the ordering."""

import numpy as np
import pytest
import scipy.sparse as sp
from asv_benches.harness.jobs.growing import two_stage
from asv_benches.harness.models import multi_period

import arclp_fast as al
from arclp_fast.ipm import structure
from arclp_fast.ipm.engine import Engine, Numerics
from arclp_fast.problem import minimization
from arclp_kernels.ipm.iterate import FIT, MEASURE, SHIFT
from arclp_kernels.ipm.pattern import Analysis, analyse
from arclp_kernels.ipm.state import DUAL_STEP, PRIMAL_STEP
from arclp_kernels.jit.arena import Arena
from arclp_kernels.jit.handle import view
from instances import data_path
from random_lps import random_lp
from reference import assert_proven


def passing_step(problem, side, count):
    """The engine after `count` plain steps and one past outliers, its start, and both sines."""
    lp = minimization(problem)
    shape, sines = structure.Structure(lp, "native", threads=1), []
    for passes_outliers in (False, True):
        engine = Engine(shape, 1)
        engine.load(lp, 0.0, Numerics(), 1e-8)
        engine.advance(shape.arc_rule(), FIT | SHIFT | MEASURE, count=count)
        start = getattr(engine.point, side).copy()
        engine.advance(shape.arc_rule(passes_outliers), 0, count=1)
        sines.append(engine.space.work.scalars[PRIMAL_STEP if side == "x" else DUAL_STEP])
    return engine, start, *sines


@pytest.mark.parametrize(
    ("problem", "side"), [(two_stage(100), "s"), (multi_period(2000), "x")], ids=["dual", "primal"]
)
def test_a_step_past_outliers_is_longer_and_stays_on_the_arc_for_the_others(problem, side):
    steps = (passing_step(problem, side, count) for count in range(1, 12))
    engine, start, _, sin = next(step for step in steps if step[3] > step[2])
    work, pairs = engine.space.work, len(engine.point.s)
    slope, bend, end = (getattr(each, side) for each in (work.first, work.second, engine.point))
    on_arc = start - sin * slope + (1 - np.sqrt(1 - sin**2)) * bend
    assert 0 < np.count_nonzero(on_arc[:pairs] <= 0) <= engine.structure.arc_rule(True).outliers
    assert (on_arc < 0.1 * start)[~np.isclose(end, on_arc, rtol=1e-9, atol=0)].all()
    assert (engine.point.x[:pairs] > 0).all() and (engine.point.s > 0).all()


def test_with_kept_columns_no_residual_is_added_to_the_rows():
    engine, _, plain, passing = passing_step(two_stage(100), "x", 6)
    assert engine.structure.forecast.kept == 50 and passing == plain < 0.5


def test_a_few_nodes_of_outstanding_degree_go_last():
    """The first row meets 300 others, which meet nothing else. Beside them is a grid of 3,600."""
    path = sp.eye_array(59, 60) - sp.eye_array(59, 60, k=1)
    grid = sp.vstack([sp.kron(path, sp.eye_array(60)), sp.kron(sp.eye_array(60), path)]).T
    A = sp.block_diag([sp.vstack([np.ones((1, 300)), sp.eye_array(300)]), grid])
    lp, scratch = minimization(al.Problem(np.ones(A.shape[1]), A, 0, 0)), Arena()
    analysis, _ = analyse(lp, structure.FAR_BOUND, False, 1.0, scratch)
    assert view(Analysis, analysis, scratch).plan.order[-1] == 0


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
