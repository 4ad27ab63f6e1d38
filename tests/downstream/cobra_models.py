"""Variants of COBRApy's textbook model. Each edits the model that it is given."""

import functools

import cobra
from asv_benches.harness.libraries import metabolic_model

_read = functools.cache(metabolic_model)


def textbook(solver="glpk"):
    model = _read("textbook").copy()
    model.solver = solver
    return model


def plain(model):
    pass


def anaerobic(model):
    model.reactions.EX_o2_e.lower_bound = 0
    model.reactions.EX_glc__D_e.bounds = -12, -3


def minimizing(model):
    model.reactions.Biomass_Ecoli_core.lower_bound = 0.3
    model.objective = {model.reactions.EX_o2_e: 1, model.reactions.EX_co2_e: -0.5}
    model.objective_direction = "min"


def with_constant(model):
    model.objective = 2 * model.reactions.Biomass_Ecoli_core.flux_expression + 3


def coupled(model):
    """A variable and rows of the user's, on fluxes."""
    flux = {each.id: each.flux_expression for each in model.reactions}
    spare = model.problem.Variable("spare", lb=0, ub=2)
    ratio = model.problem.Constraint(flux["PGI"] - 2 * flux["G6PDH2r"] - spare, lb=0, ub=0)
    model.add_cons_vars([spare, ratio, model.problem.Constraint(flux["CS"] + 1, lb=2, ub=6)])


def with_enzyme_budget(model):
    """Both directions cost, so forward and reverse variables are not opposite."""
    both = [each.forward_variable + each.reverse_variable for each in model.reactions[::2]]
    model.add_cons_vars(model.problem.Constraint(sum(both), ub=150, name="budget"))


def with_variable_bounds(model):
    """Set on the solver, where the reactions' own bounds do not show them."""
    model.reactions.PGI.forward_variable.ub = 2
    model.reactions.ENO.reverse_variable.lb = 1
    model.constraints["atp_c"].ub = 1


def with_genes_out(model):
    model.genes.b1723.knock_out()  # one of two isozymes
    model.genes.b0733.knock_out()  # a part of one of two complexes
    model.genes.b4025.functional = False  # which leaves its reaction open


def with_reactions_edited(model):
    model.remove_reactions(["FRD7", "PYK"])
    shunt = cobra.Reaction("shunt", lower_bound=-1, upper_bound=float("inf"))
    model.add_reactions([shunt])
    shunt.add_metabolites({"pep_c": -1, "pyr_c": 1})
    shunt.gene_reaction_rule = "(b1779 and b0008) or (b2276 and new)"


def with_infinite_bounds(model):
    for reaction in model.reactions:
        if reaction.id != "FRD7":  # it is in a cycle
            reaction.bounds = [b if abs(b) < 1000 else b * float("inf") for b in reaction.bounds]


def starving(model):
    """Infeasible, until maintenance is deleted."""
    model.reactions.ATPM.lower_bound = 500


FEASIBLE = [
    plain,
    anaerobic,
    minimizing,
    with_constant,
    coupled,
    with_enzyme_budget,
    with_variable_bounds,
    with_genes_out,
    with_reactions_edited,
    with_infinite_bounds,
]
