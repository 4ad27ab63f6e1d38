"""Models of optlang's HiGHS and OSQP interface, which reports no time limit as one of 0."""

import highspy
import pytest
from cobra_models import FEASIBLE, textbook
from pandas.testing import assert_frame_equal

from arclp_fast.interfaces import cobra as ours

REACTIONS, GENES = ["PGI", "ENO", "FUM"], ["b4025", "b2779", "b1723"]
ANALYSES = {
    "variability": lambda model: ours.flux_variability_analysis(model, REACTIONS),
    "gene": lambda model: ours.single_gene_deletion(model, GENES),
    "genes": lambda model: ours.double_gene_deletion(model, GENES),
    "reaction": lambda model: ours.single_reaction_deletion(model, REACTIONS),
    "reactions": lambda model: ours.double_reaction_deletion(model, REACTIONS),
}


@pytest.fixture(autouse=True)
def _fresh_highs_threads():
    # A process has one pool, and HiGHS refuses to run if another test gave it another size.
    highspy.Highs.resetGlobalScheduler(True)
    yield
    highspy.Highs.resetGlobalScheduler(True)


@pytest.mark.parametrize("analysis", ANALYSES.values(), ids=ANALYSES)
def test_the_analyses_give_what_they_do_under_glpk(analysis):
    found = analysis(textbook("hybrid"))
    assert found.iloc[0].notna().all()
    assert_frame_equal(found, analysis(textbook()), atol=1e-7)


def test_blocked_reactions():
    blocked = ours.find_blocked_reactions(textbook("hybrid"))
    assert blocked == ours.find_blocked_reactions(textbook()) and len(blocked) == 8


@pytest.mark.parametrize("edit", FEASIBLE)
def test_switching_from_it_keeps_the_model_and_sets_no_limit(edit):
    model = textbook("hybrid")
    edit(model)
    expected = model.slim_optimize()
    model.solver = "arclp"
    assert model.solver.configuration.timeout is None
    assert model.slim_optimize() == pytest.approx(expected, abs=1e-5)


def test_a_real_limit_is_kept_in_both_directions():
    model = textbook("hybrid")
    model.solver.configuration.timeout = 50
    for solver in ("arclp", "hybrid"):
        model.solver = solver
        assert model.solver.configuration.timeout == 50
        assert model.slim_optimize() == pytest.approx(0.873922, abs=1e-5)
