"""From lists of genes or reactions to closed columns, and from the answers to COBRApy's table."""

from collections.abc import Iterable, Sequence
from typing import Any

import cobra
import numpy as np
import pandas as pd
import scipy.sparse as sp
from cobra.flux_analysis import add_moma, add_room

from arclp_fast.interfaces.cobra.description import STATUSES
from arclp_fast.interfaces.cobra.gene_rules import GeneRules
from arclp_fast.interfaces.cobra.knockouts import Knockouts
from arclp_fast.interfaces.cobra.network import Network, Numbers, batch_options, numbers_in
from arclp_fast.options import SolveOptions

#: With this variable in the model, it is the growth, and the objective is a distance.
_MOMA_GROWTH = "moma_old_objective"
_NOT_LINEAR = {"moma": "a quadratic objective", "room": "integer variables"}


def deletion_table(
    model: Any,
    kind: str,
    lists: Sequence[Iterable[Any] | None],
    method: str,
    solution: Any,
    processes: int | None,
    progress: bool,
    for_room: dict[str, Any],
) -> pd.DataFrame:
    """`kind` is "gene" or "reaction", and there is one list of them, or two."""
    entities = model.genes if kind == "gene" else model.reactions
    ones = numbers_in(entities, lists[0], kind)
    others = ones if len(lists) == 1 or lists[1] is None else numbers_in(entities, lists[1], kind)
    asked, options = np.union1d(ones, others), batch_options(model, processes)
    network = _network(model, method, solution, options, for_room).merged()
    growth_column = next(iter(np.flatnonzero(network.names == _MOMA_GROWTH).tolist()), None)
    knockouts = Knockouts(network.problem, growth_column, options, progress)

    columns = network.fluxes.astype(bool)
    rules = GeneRules(model, asked) if kind == "gene" else None
    closed = rules.closed_by_one()[asked] @ columns if rules else columns[asked]
    ids = np.array([entity.id for entity in entities], object)
    if len(lists) == 1:
        answers, members = knockouts.singles(closed), [ids[asked]]
    else:
        first, second = _distinct_pairs(ones, others, len(ids))
        joint = sp.csr_array((len(first), columns.shape[1]), dtype=bool)
        if rules:
            joint = rules.closed_only_by_both(first, second) @ columns
        halves = np.searchsorted(asked, first), np.searchsorted(asked, second)
        answers, members = knockouts.pairs(closed, *halves, joint), [ids[first], ids[second]]
    return pd.DataFrame(
        {
            "ids": pd.Series(list(map(set, zip(*members, strict=True))), dtype=object),
            "growth": answers.growth,
            "status": pd.Series(list(map(STATUSES.__getitem__, answers.status)), dtype=object),
        }
    )


def _distinct_pairs(ones: Numbers, others: Numbers, count: int) -> tuple[Numbers, Numbers]:
    """Sorted, with the smaller number first."""
    codes = np.minimum.outer(ones, others) * count + np.maximum.outer(ones, others)
    return np.divmod(np.unique(codes), max(count, 1))


def _network(
    model: Any, method: str, solution: Any, options: SolveOptions, for_room: dict[str, Any]
) -> Network:
    if method in ("fba", "FBA"):
        return Network.of(model)
    if method in _NOT_LINEAR:
        raise ValueError(
            f"{method.upper()} needs {_NOT_LINEAR[method]}, and arclp solves only linear programs: "
            f"use method='linear {method}', or COBRApy's own function"
        )
    if method not in ("linear moma", "linear room"):
        raise ValueError(f"method must be 'fba', 'linear moma' or 'linear room', not {method!r}")
    if solution is None:
        solution = _parsimonious(model, options)
    with model:
        if method == "linear moma":
            add_moma(model, solution, linear=True)
        else:
            add_room(model, solution, linear=True, **for_room)
        return Network.of(model)


def _parsimonious(model: Any, options: SolveOptions) -> Any:
    """What COBRApy's `pfba` would find with the model's own solver."""
    split = Network.of(model)
    best = split.merged().optimum(options).objective
    network = split.reaching(best).with_least_flux().merged()
    least = network.optimum(options)
    fluxes = pd.Series(network.fluxes @ least.x, [reaction.id for reaction in model.reactions])
    return cobra.Solution(least.objective, "optimal", fluxes)
