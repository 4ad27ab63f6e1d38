"""COBRApy's analyses as batches, and ``model.solver = "arclp"``, which this import enables."""

from cobra.util.solver import solvers

from arclp_fast.interfaces.cobra.deletions import (
    double_gene_deletion,
    double_reaction_deletion,
    single_gene_deletion,
    single_reaction_deletion,
)
from arclp_fast.interfaces.cobra.optlang_interface import INTERFACE
from arclp_fast.interfaces.cobra.variability import (
    find_blocked_reactions,
    flux_variability_analysis,
)

__all__ = [
    "double_gene_deletion",
    "double_reaction_deletion",
    "find_blocked_reactions",
    "flux_variability_analysis",
    "single_gene_deletion",
    "single_reaction_deletion",
]


def _register() -> None:
    """COBRApy picks its defaults from fixed lists of names, so a new name changes none of them."""
    solvers.update(arclp=INTERFACE)


_register()
