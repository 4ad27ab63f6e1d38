"""Which reactions close when one gene is deleted, or two.

A rule has only "and" and "or", so two genes close what each closes alone, and beyond that only
reactions whose rule names both. Each distinct rule is thus evaluated for its own genes and their
pairs, however many pairs the model has. Genes that are already knocked out stay so.
"""

import itertools
from collections.abc import Collection
from typing import Any

import numpy as np
import scipy.sparse as sp

from arclp_fast.interfaces.cobra.network import Numbers


class GeneRules:
    """For some of a model's genes. Genes and reactions are numbered by their order in the model."""

    def __init__(self, model: Any, genes: Numbers) -> None:
        self._ids = [gene.id for gene in model.genes]
        self._absent = {gene.id for gene in model.genes if not gene.functional}
        self._width = len(model.reactions)
        named: dict[Any, list[int]] = {}
        for gene in np.unique(genes).tolist():
            for reaction in model.genes[gene].reactions:
                named.setdefault(reaction, []).append(gene)
        #: For each distinct rule: the rule, those of the genes that it names, and its reactions.
        self._rules: dict[str, tuple[Any, list[int], list[int]]] = {}
        for number, reaction in enumerate(model.reactions):
            if reaction in named:
                entry = reaction.gpr, named[reaction], list[int]()
                self._rules.setdefault(reaction.gene_reaction_rule, entry)[2].append(number)

    def _closes(self, rule: Any, genes: Collection[int]) -> bool:
        return not rule.eval(self._absent.union(map(self._ids.__getitem__, genes)))

    def closed_by_one(self) -> sp.csr_array:
        """Genes by reactions."""
        found = [
            (gene, reaction)
            for rule, genes, reactions in self._rules.values()
            for gene in genes
            if self._closes(rule, [gene])
            for reaction in reactions
        ]
        return _marked(np.array(found, np.int64).reshape(-1, 2).T, (len(self._ids), self._width))

    def closed_only_by_both(self, first: Numbers, second: Numbers) -> sp.csr_array:
        """Pairs by reactions. The pairs are distinct and sorted, and `first` ≤ `second`."""
        found = []
        for rule, genes, reactions in self._rules.values():
            spared = [gene for gene in genes if not self._closes(rule, [gene])]
            for pair in itertools.combinations(spared, 2):
                if self._closes(rule, pair):
                    found += [(*pair, reaction) for reaction in reactions]
        one, other, reaction = np.array(found, np.int64).reshape(-1, 3).T
        asked, codes = first * len(self._ids) + second, one * len(self._ids) + other
        is_asked = np.isin(codes, asked)
        places = np.searchsorted(asked, codes[is_asked]), reaction[is_asked]
        return _marked(places, (len(first), self._width))


def _marked(places: Any, shape: tuple[int, int]) -> sp.csr_array:
    rows, columns = places
    return sp.csr_array((np.ones(len(rows), bool), (rows, columns)), shape)
