"""Flux variability and blocked reactions, with COBRApy's arguments and results."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from cobra.flux_analysis.helpers import normalize_cutoff
from cobra.util.solver import check_solver_status

from arclp_fast.interfaces.cobra.description import STATUSES, starting_from
from arclp_fast.interfaces.cobra.extremes import Extremes
from arclp_fast.interfaces.cobra.network import (
    Network,
    Numbers,
    batch_options,
    numbers_in,
)
from arclp_fast.options import SolveOptions
from arclp_fast.result import Basis, Result, Status


def flux_variability_analysis(
    model: Any,
    reaction_list: Iterable[Any] | None = None,
    loopless: str | bool | None = None,
    fraction_of_optimum: float = 1.0,
    pfba_factor: float | None = None,
    processes: int | None = None,
    *,
    progress: bool = False,
) -> pd.DataFrame:
    """Find the least and the most flux of each reaction, while the objective stays near its best.

    Parameters
    ----------
    model : cobra.Model
        The model, with any solver. It is not changed.
    reaction_list : list of cobra.Reaction or str, optional
        The reactions, all by default.
    loopless : None or False, optional
        Anything else is refused.
    fraction_of_optimum : float, default 1.0
        The objective must be as good as this multiple of its optimum.
    pfba_factor : float, optional
        The sum of absolute fluxes may be at most this multiple of the least that it can be.
    processes : int, optional
        The number of threads. The default is COBRApy's, but at most the usable cores.
    progress : bool, default False
        Whether to show a progress bar.

    Returns
    -------
    pandas.DataFrame
        The columns "minimum" and "maximum", by reaction id. If the demands cannot be met, as with
        a fraction above 1, they are NaN, with a warning.

    Raises
    ------
    ValueError
        For `loopless`, or a model that is not a linear program.
    KeyError
        For an unknown reaction.
    cobra.exceptions.OptimizationError
        If the model's objective has no optimum, or a flux is unbounded.

    Examples
    --------
    >>> from cobra.io import load_model
    >>> from arclp_fast.interfaces.cobra import flux_variability_analysis
    >>> model = load_model("textbook")
    >>> flux_variability_analysis(model, ["PGI", "FRD7"], fraction_of_optimum=0.9).round(2)
          minimum  maximum
    PGI     -14.3     9.84
    FRD7      0.0  1000.00
    """
    if loopless:
        raise ValueError(
            "loopless variability is not a linear program, and arclp solves only those: "
            "use cobra.flux_analysis.flux_variability_analysis for it"
        )
    chosen = _chosen(model, reaction_list)
    options, split = batch_options(model, processes), Network.of(model)
    network = split.merged()
    optimum = network.optimum(options)
    demand = fraction_of_optimum * optimum.objective
    if pfba_factor is None:
        network, options = network.reaching(demand), _with_new_row(options, optimum)
    else:
        if pfba_factor < 1:
            warnings.warn("pfba_factor should be at least 1", UserWarning, stacklevel=2)
        split = split.reaching(demand)
        # As in COBRApy, the objective must also reach zero while the least sum is sought.
        least = split.reaching(0.0).with_least_flux()
        most = pfba_factor * least.merged().optimum(options).objective
        network = split.with_row(least.problem.c, -np.inf, most).merged()
    extremes = Extremes(network, chosen, options)
    ranges = extremes.ranges(progress)
    for status in sorted(extremes.failures):
        check_solver_status(STATUSES[status])
    ids = [model.reactions[number].id for number in chosen.tolist()]
    return pd.DataFrame(ranges.T, ids, ["minimum", "maximum"])


def find_blocked_reactions(
    model: Any,
    reaction_list: Iterable[Any] | None = None,
    zero_cutoff: float | None = None,
    open_exchanges: bool = False,
    processes: int | None = None,
    *,
    progress: bool = False,
) -> list[str]:
    """Find the reactions that can carry no flux.

    Parameters
    ----------
    model : cobra.Model
        The model, with any solver. It is not changed.
    reaction_list : list of cobra.Reaction or str, optional
        The reactions to consider, all by default.
    zero_cutoff : float, optional
        A flux below this counts as none. The default is ``model.tolerance``.
    open_exchanges : bool, default False
        Whether to widen the bounds of all exchange reactions to ±1000 at least.
    processes : int, optional
        The number of threads. The default is COBRApy's, but at most the usable cores.
    progress : bool, default False
        Whether to show a progress bar.

    Returns
    -------
    list of str
        The ids of the blocked reactions, in the given order.

    Raises
    ------
    ValueError
        For a cutoff below the model's tolerance, or a model that is not a linear program.
    KeyError
        For an unknown reaction.
    cobra.exceptions.OptimizationError
        If the model's objective has no optimum.

    Examples
    --------
    >>> from cobra.io import load_model
    >>> from arclp_fast.interfaces.cobra import find_blocked_reactions
    >>> model = load_model("textbook")
    >>> find_blocked_reactions(model, ["PGI", "FRUpts2"])
    ['FRUpts2']
    >>> find_blocked_reactions(model, open_exchanges=True)
    []
    """
    cutoff, chosen = normalize_cutoff(model, zero_cutoff), _chosen(model, reaction_list)
    options = batch_options(model, processes)
    network = Network.of(model, model.exchanges if open_exchanges else ()).merged()
    optimum = network.optimum(options)
    # COBRApy demands that the objective reach zero. Where it cannot, no point would be left.
    if optimum.objective >= 0 if network.problem.maximize else optimum.objective <= 0:
        network, options = network.reaching(0.0), _with_new_row(options, optimum)
    extremes = Extremes(network, chosen, options)
    blocked = chosen[extremes.stay_below(cutoff, progress)]
    for status in sorted(extremes.failures - {Status.unbounded}):
        check_solver_status(STATUSES[status])
    return [model.reactions[number].id for number in blocked.tolist()]


def _chosen(model: Any, reaction_list: Any) -> Numbers:
    """COBRApy also takes one reaction in place of a list, and indices."""
    if reaction_list is not None:
        is_one = isinstance(reaction_list, str) or not isinstance(reaction_list, Iterable)
        given = [reaction_list] if is_one else reaction_list
        reaction_list = [model.reactions[each] if type(each) is int else each for each in given]
    return numbers_in(model.reactions, reaction_list, "reaction")


def _with_new_row(options: SolveOptions, optimum: Result) -> SolveOptions:
    """Start from this optimum, where the activity of one more row is basic."""
    basis = optimum.basis
    return starting_from(options, basis and Basis(basis.columns, np.append(basis.rows, 1)))
