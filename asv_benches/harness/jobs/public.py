"""Studies on the catalog's models, with integrality relaxed."""

import dataclasses

import numpy as np

import arclp_fast as al
from arclp_fast import datasets
from asv_benches.harness import forms
from asv_benches.harness.jobs.parts import tile
from asv_benches.harness.models import Family


def _load(name: str) -> al.Problem:
    """As a minimization without its constant."""
    lp = datasets.load(name)
    return dataclasses.replace(lp, c=forms.minimized_costs(lp), maximize=False, offset=0.0)


def prices(name: str, count: int, spread: float = 0.1, seed: int = 0) -> Family:
    """Monte Carlo: every cost is uncertain."""
    lp = _load(name)
    factor = np.random.default_rng(seed).lognormal(0, spread, (count, len(lp.c)))
    return Family(lp, {"c": lp.c * factor})


def demands(name: str, count: int, spread: float = 0.02, seed: int = 0) -> Family:
    """Monte Carlo: every row's sides are uncertain. Some members may be infeasible."""
    lp = _load(name)
    factor = np.random.default_rng(seed).lognormal(0, spread, (count, len(lp.row_lower)))
    return Family(lp, {"row_lower": lp.row_lower * factor, "row_upper": lp.row_upper * factor})


def sweep(name: str, count: int, seed: int = 0) -> Family:
    """One parameter, such as a carbon price, raises a third of the costs step by step."""
    lp = _load(name)
    taxed = np.random.default_rng(seed).random(len(lp.c)) < 1 / 3
    return Family(lp, {"c": lp.c + np.linspace(0, 1, count)[:, None] * taxed * abs(lp.c)})


def branching(name: str, count: int, seed: int = 0) -> Family:
    """Strong branching: fractional variables of a relaxation, each rounded down and rounded up.

    The vertex is HiGHS's, so that the members do not change along with the solver that is measured.
    """
    import highspy

    highs = forms.new_highs(solve_relaxation=True, solver="ipx")
    highs.readModel(str(datasets.fetch(name)))
    highs.run()
    x, kinds = np.array(highs.getSolution().col_value), highs.getLp().integrality_
    is_integer = [kind == highspy.HighsVarType.kInteger for kind in kinds] or True
    fractional = np.flatnonzero((abs(x - x.round()) > 0.01) & is_integer)
    picked = np.random.default_rng(seed).permutation(fractional)[: count // 2]
    lp, downs = _load(name), 2 * np.arange(len(picked))
    lower, upper = tile(lp.col_lower, 2 * len(picked)), tile(lp.col_upper, 2 * len(picked))
    upper[downs, picked], lower[downs + 1, picked] = np.floor(x[picked]), np.ceil(x[picked])
    return Family(lp, {"col_lower": lower, "col_upper": upper})
