"""Our analyses against COBRApy's own, on GLPK."""

import inspect

import cobra
import numpy as np
import pandas as pd
import pytest
from asv_benches.harness.libraries import differing_rows, metabolic_model
from cobra import flux_analysis as theirs
from cobra.exceptions import Infeasible, OptimizationError, Unbounded
from cobra_models import (
    FEASIBLE,
    anaerobic,
    minimizing,
    starving,
    textbook,
    with_enzyme_budget,
    with_variable_bounds,
)

from arclp_fast.interfaces import cobra as ours
from arclp_fast.interfaces.cobra import knockouts


def assert_agree(name, model, *arguments, **keywords):
    before = state_of(model)
    found = getattr(ours, name)(model, *arguments, **keywords)
    assert state_of(model) == before
    expected = getattr(theirs, name)(model, *arguments, **keywords, processes=1)
    if isinstance(expected, list):
        assert found == expected
    else:
        assert found.dtypes.to_dict() == expected.dtypes.to_dict()
        assert list(found) == list(expected) and found.index.equals(expected.index)
        assert differing_rows(found, expected) == 0
    return found


def state_of(model):
    return (
        [(each.name, each.lb, each.ub) for each in (*model.variables, *model.constraints)],
        [each.bounds for each in model.reactions],
        [gene.functional for gene in model.genes],
        (str(model.objective), model.solver.status, len(model._contexts)),
    )


def edited(edit, solver="glpk"):
    model = textbook(solver)
    edit(model)
    return model


@pytest.mark.parametrize("name", ours.__all__)
def test_the_arguments_are_cobrapys(name):
    def arguments(module):
        found = inspect.signature(getattr(module, name)).parameters.values()
        return [(each.name, each.kind, each.default or None) for each in found]

    assert [each for each in arguments(ours) if each[0] != "progress"] == arguments(theirs)


def test_the_comparison_sees_differences():
    table = ours.single_reaction_deletion(textbook())
    wrong = table.copy()
    wrong.loc[0, "growth"] += 1e-4
    wrong.loc[1, "status"] = "infeasible"
    assert differing_rows(table, wrong[:-1]) == 3
    assert differing_rows(table, table[::-1]) == 0


@pytest.mark.parametrize("edit", FEASIBLE)
@pytest.mark.parametrize(
    "keywords", [{}, {"fraction_of_optimum": 0.8}, {"fraction_of_optimum": 0.9, "pfba_factor": 1.1}]
)
def test_variability(edit, keywords):
    assert_agree("flux_variability_analysis", edited(edit), **keywords)


@pytest.mark.parametrize("edit", FEASIBLE)
@pytest.mark.parametrize("keywords", [{}, {"open_exchanges": True}, {"zero_cutoff": 12.5}])
def test_blocked_reactions(edit, keywords):
    assert_agree("find_blocked_reactions", edited(edit), **keywords)


@pytest.mark.parametrize(
    "edit", [each for each in (*FEASIBLE, starving) if each is not with_variable_bounds]
)
def test_deletions(edit):
    model, rng = edited(edit), np.random.default_rng(0)
    assert_agree("single_gene_deletion", model)
    assert_agree("single_reaction_deletion", model)
    genes = ["b3916", "b0978", "b2276", *rng.choice([gene.id for gene in model.genes], 3).tolist()]
    assert_agree("double_gene_deletion", model, genes, model.genes)
    assert_agree("double_reaction_deletion", model, ["ATPM", "GLCpts", "ENO"], model.reactions)


def test_bounds_on_variables_hold_for_every_deletion():
    """COBRApy's loop loses them, when it restores the bounds of a reaction that it has deleted."""
    model = edited(with_variable_bounds)
    table = ours.single_reaction_deletion(model)
    for reaction in model.reactions:
        with_variable_bounds(model)
        with model:
            reaction.knock_out()
            expected = pytest.approx(model.slim_optimize(), abs=1e-7, nan_ok=True)
        assert table.knockout[reaction].growth.item() == expected


def test_all_pairs_of_genes_need_few_lps(monkeypatch):
    sizes, solve_batch = [], knockouts.solve_batch

    def counting(problem, **keywords):
        sizes.append(len(keywords["col_lower"]))
        return solve_batch(problem, **keywords)

    monkeypatch.setattr(knockouts, "solve_batch", counting)
    table = assert_agree("double_gene_deletion", textbook())
    assert len(table) == 137 * 138 / 2 > 5 * sum(sizes)
    assert set(table.status) == {"optimal", "infeasible"}
    assert table.knockout[{"b1723", "b3916"}].growth.item() < table.knockout["b3916"].growth.item()


@pytest.mark.parametrize("solver", ["arclp", "glpk_exact", "scipy"])
def test_the_models_solver_does_not_matter(solver):
    model = edited(with_enzyme_budget)
    expected = theirs.single_gene_deletion(model, processes=1)
    model.solver = solver
    assert differing_rows(ours.single_gene_deletion(model), expected) == 0


def test_a_context_holds_while_it_is_open():
    model = textbook()
    outside = ours.single_gene_deletion(model)
    with model:
        anaerobic(model)
        model.genes.b3916.knock_out()
        assert differing_rows(assert_agree("single_gene_deletion", model), outside) > 100
    pd.testing.assert_frame_equal(ours.single_gene_deletion(model), outside)


def test_a_large_model():
    model = metabolic_model("iJO1366")
    assert_agree("flux_variability_analysis", model, model.reactions[::40])
    assert_agree("find_blocked_reactions", model, model.reactions[::40])
    assert_agree("double_gene_deletion", model, ["b0118", "b1276", "b3731"], model.genes[::25])


def test_threads_change_nothing():
    model = textbook()
    for analysis in (ours.flux_variability_analysis, ours.double_reaction_deletion):
        pd.testing.assert_frame_equal(analysis(model, processes=1), analysis(model, processes=3))


def test_lists_may_be_mixed_repeated_or_empty():
    model = textbook()
    listed = ["PGI", model.reactions.CS, "PGI", 0]
    found = ours.flux_variability_analysis(model, listed, fraction_of_optimum=0.5)
    whole = theirs.flux_variability_analysis(model, fraction_of_optimum=0.5, processes=1)
    pd.testing.assert_frame_equal(found, whole.loc[["PGI", "CS", "PGI", "ACALD"]])
    assert_agree("flux_variability_analysis", model, "PGI")
    assert ours.single_reaction_deletion(model, listed[:3]).ids.tolist() == [{"CS"}, {"PGI"}]
    for name in ours.__all__:
        assert len(getattr(ours, name)(model, [])) == 0
    assert len(ours.double_gene_deletion(model, model.genes, [])) == 0
    with pytest.raises(KeyError, match="no gene 'b9'"):
        ours.double_gene_deletion(model, ["b0008"], ["b9"])


def test_linear_room():
    model = textbook()
    reference, some = theirs.pfba(model), model.reactions[::4]
    reference.fluxes = reference.fluxes.round(10)  # GLPK stumbles over coefficients of 1e-13
    table = assert_agree("single_reaction_deletion", model, some, "linear room", reference)
    assert differing_rows(ours.single_reaction_deletion(model, some, "linear room"), table) == 0


def test_linear_moma_gives_the_growth_of_a_nearest_point():
    model, genes = textbook(), ["b0008", "b0114", "b0116", "b2276", "b1779"]
    reference, before = theirs.pfba(model), state_of(model)
    table = ours.single_gene_deletion(model, genes, "linear moma")
    assert state_of(model) == before
    theirs.add_moma(model, reference, linear=True)
    assert differing_rows(table, ours.single_gene_deletion(model, genes)) == 0
    for gene in genes:
        with model:
            model.genes.get_by_id(gene).knock_out()
            nearest, growth = model.slim_optimize(), table.knockout[gene].growth.item()
            model.reactions.Biomass_Ecoli_core.bounds = growth - 1e-9, growth + 1e-9
            assert model.slim_optimize() == pytest.approx(nearest, abs=1e-5)


def test_what_is_not_linear_is_refused():
    model = textbook()
    with pytest.raises(ValueError, match="loopless"):
        ours.flux_variability_analysis(model, loopless="cycleFreeFlux")
    for method, words in (("moma", "quadratic"), ("room", "integer"), ("fva", "must be 'fba'")):
        with pytest.raises(ValueError, match=words):
            ours.single_gene_deletion(model, method=method)
    with pytest.raises(ValueError, match="cutoff"):
        ours.find_blocked_reactions(model, zero_cutoff=1e-12)
    model.add_cons_vars(model.problem.Variable("switch", type="binary"))
    for name in ours.__all__:
        with pytest.raises(ValueError, match="switch is an integer variable"):
            getattr(ours, name)(model)


def test_without_an_optimum():
    for analysis in (ours.flux_variability_analysis, ours.find_blocked_reactions):
        with pytest.raises(Infeasible):
            analysis(edited(starving))
    with pytest.warns(UserWarning, match="infeasible"):
        assert ours.flux_variability_analysis(textbook(), None, None, 1.1).isna().all(axis=None)
    with pytest.warns(UserWarning, match="pfba_factor"), pytest.warns(match="infeasible"):
        ours.flux_variability_analysis(textbook(), pfba_factor=0.5)


def test_an_unbounded_cycle():
    model = textbook()
    model.reactions.FRD7.upper_bound = model.reactions.SUCDi.upper_bound = float("inf")
    with pytest.raises(OptimizationError, match="unbounded"):
        ours.flux_variability_analysis(model)
    assert ours.find_blocked_reactions(model, ["FRD7", "FRUpts2"]) == ["FRUpts2"]
    model.objective = "FRD7"
    with pytest.raises(Unbounded):
        ours.flux_variability_analysis(model)
    table = assert_agree("double_reaction_deletion", model, ["SUCDi", "PGI", "GLCpts"])
    assert set(table.status) == {"optimal", "infeasible", "unbounded"}


def test_blocked_reactions_of_a_model_whose_objective_cannot_reach_zero():
    model = edited(minimizing)
    model.objective, model.objective_direction = "ATPM", "min"
    found = ours.find_blocked_reactions(model)
    model.objective_direction = "max"
    assert found == theirs.find_blocked_reactions(model, processes=1)


def test_an_empty_model():
    for name in ours.__all__:
        assert len(getattr(ours, name)(cobra.Model())) == 0


@pytest.mark.parametrize("name", ours.__all__)
def test_progress_is_shown_on_request(name, capsys):
    getattr(ours, name)(textbook())
    assert capsys.readouterr() == ("", "")
    getattr(ours, name)(textbook(), progress=True)
    assert "100%" in capsys.readouterr().err
