"""Deletions of genes and reactions, with COBRApy's arguments."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from arclp_fast.interfaces.cobra.deletion_table import deletion_table


def single_reaction_deletion(
    model: Any,
    reaction_list: Iterable[Any] | None = None,
    method: str = "fba",
    solution: Any = None,
    processes: int | None = None,
    *,
    progress: bool = False,
    **kwargs: Any,
) -> pd.DataFrame:
    """Find the growth after deleting each reaction.

    Parameters
    ----------
    model : cobra.Model
        The model, with any solver. It is left as it was.
    reaction_list : list of cobra.Reaction or str, optional
        The reactions, all by default.
    method : {"fba", "linear moma", "linear room"}, default "fba"
        How growth is predicted.
    solution : cobra.Solution, optional
        The reference for linear MOMA or ROOM. The default is that of pFBA.
    processes : int, optional
        The number of threads. The default is COBRApy's, but at most the usable cores.
    progress : bool, default False
        Whether to show progress.
    **kwargs
        For COBRApy's ``add_room``.

    Returns
    -------
    pandas.DataFrame
        A row for each reaction: "ids" as a set, "growth" or NaN, and "status".

    Raises
    ------
    ValueError
        For another method, or a model that is not a linear program.
    KeyError
        For an unknown reaction.

    Examples
    --------
    >>> from cobra.io import load_model
    >>> from arclp_fast.interfaces.cobra import single_reaction_deletion
    >>> single_reaction_deletion(load_model("textbook"), ["PGI", "GLCpts"]).round(3)
            ids  growth      status
    0  {GLCpts}     NaN  infeasible
    1     {PGI}   0.863     optimal
    """
    lists = [reaction_list]
    return deletion_table(model, "reaction", lists, method, solution, processes, progress, kwargs)


def single_gene_deletion(
    model: Any,
    gene_list: Iterable[Any] | None = None,
    method: str = "fba",
    solution: Any = None,
    processes: int | None = None,
    *,
    progress: bool = False,
    **kwargs: Any,
) -> pd.DataFrame:
    """Find the growth after deleting each gene.

    Parameters
    ----------
    model : cobra.Model
        The model, with any solver. It is left as it was.
    gene_list : list of cobra.Gene or str, optional
        The genes, all by default.
    method : {"fba", "linear moma", "linear room"}, default "fba"
        How growth is predicted.
    solution : cobra.Solution, optional
        The reference for linear MOMA or ROOM. The default is that of pFBA.
    processes : int, optional
        The number of threads. The default is COBRApy's, but at most the usable cores.
    progress : bool, default False
        Whether to show progress.
    **kwargs
        For COBRApy's ``add_room``.

    Returns
    -------
    pandas.DataFrame
        A row for each gene: "ids" as a set, "growth" or NaN, and "status".

    Raises
    ------
    ValueError
        For another method, or a model that is not a linear program.
    KeyError
        For an unknown gene.

    Examples
    --------
    >>> from cobra.io import load_model
    >>> from arclp_fast.interfaces.cobra import single_gene_deletion
    >>> single_gene_deletion(load_model("textbook"), ["b4025"]).round(3)
           ids  growth   status
    0  {b4025}   0.863  optimal
    """
    lists = [gene_list]
    return deletion_table(model, "gene", lists, method, solution, processes, progress, kwargs)


def double_reaction_deletion(
    model: Any,
    reaction_list1: Iterable[Any] | None = None,
    reaction_list2: Iterable[Any] | None = None,
    method: str = "fba",
    solution: Any = None,
    processes: int | None = None,
    *,
    progress: bool = False,
    **kwargs: Any,
) -> pd.DataFrame:
    """Find the growth after deleting each pair of reactions.

    Parameters
    ----------
    model : cobra.Model
        The model, with any solver. It is left as it was.
    reaction_list1, reaction_list2 : list of cobra.Reaction or str, optional
        A pair has one from each. By default the first is all, and the second is the first.
    method : {"fba", "linear moma", "linear room"}, default "fba"
        How growth is predicted.
    solution : cobra.Solution, optional
        The reference for linear MOMA or ROOM. The default is that of pFBA.
    processes : int, optional
        The number of threads. The default is COBRApy's, but at most the usable cores.
    progress : bool, default False
        Whether to show progress.
    **kwargs
        For COBRApy's ``add_room``.

    Returns
    -------
    pandas.DataFrame
        A row for each distinct pair: "ids" as a set, "growth" or NaN, and "status".
        A reaction that is paired with itself is a set of one.

    Raises
    ------
    ValueError
        For another method, or a model that is not a linear program.
    KeyError
        For an unknown reaction.

    Examples
    --------
    >>> from cobra.io import load_model
    >>> from arclp_fast.interfaces.cobra import double_reaction_deletion
    >>> table = double_reaction_deletion(load_model("textbook"), ["PGI"], ["PYK", "CS"])
    >>> print(table.knockout[{"PGI", "PYK"}].growth.round(3).item())
    0.862
    """
    lists = [reaction_list1, reaction_list2]
    return deletion_table(model, "reaction", lists, method, solution, processes, progress, kwargs)


def double_gene_deletion(
    model: Any,
    gene_list1: Iterable[Any] | None = None,
    gene_list2: Iterable[Any] | None = None,
    method: str = "fba",
    solution: Any = None,
    processes: int | None = None,
    *,
    progress: bool = False,
    **kwargs: Any,
) -> pd.DataFrame:
    """Find the growth after deleting each pair of genes.

    Parameters
    ----------
    model : cobra.Model
        The model, with any solver. It is left as it was.
    gene_list1, gene_list2 : list of cobra.Gene or str, optional
        A pair has one from each. By default the first is all, and the second is the first.
    method : {"fba", "linear moma", "linear room"}, default "fba"
        How growth is predicted.
    solution : cobra.Solution, optional
        The reference for linear MOMA or ROOM. The default is that of pFBA.
    processes : int, optional
        The number of threads. The default is COBRApy's, but at most the usable cores.
    progress : bool, default False
        Whether to show progress.
    **kwargs
        For COBRApy's ``add_room``.

    Returns
    -------
    pandas.DataFrame
        A row for each distinct pair: "ids" as a set, "growth" or NaN, and "status".
        A gene that is paired with itself is a set of one.

    Raises
    ------
    ValueError
        For another method, or a model that is not a linear program.
    KeyError
        For an unknown gene.

    Examples
    --------
    >>> from cobra.io import load_model
    >>> from arclp_fast.interfaces.cobra import double_gene_deletion
    >>> table = double_gene_deletion(load_model("textbook"), ["b1723", "b3916"])  # isozymes
    >>> table.growth.round(3).tolist()
    [0.874, 0.704, 0.874]
    """
    lists = [gene_list1, gene_list2]
    return deletion_table(model, "gene", lists, method, solution, processes, progress, kwargs)
