"""Flux balance on the public models textbook and iJO1366, from `jobs` beside the data folder."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

import arclp_fast as al
from asv_benches.harness.jobs.parts import data_file, problem, tile
from asv_benches.harness.models import Family


def fba(name: str = "iJO1366") -> al.Problem:
    """Flux balance: maximize growth."""
    with np.load(data_file("..", "jobs", f"{name}.npz")) as f:
        S = sp.csc_array((f["data"], f["indices"], f["indptr"]), shape=tuple(f["shape"]))
        return problem(-f["growth"], S, 0, 0, f["lower"], f["upper"])


def _best_growth(lp: al.Problem) -> Any:
    return linprog(lp.c, A_eq=lp.A, b_eq=lp.row_lower, bounds=np.c_[lp.col_lower, lp.col_upper])


def _reactions(n: int, count: int | None, seed: int) -> np.ndarray:
    if count is None:
        return np.arange(n)
    return np.sort(np.random.default_rng(seed).choice(n, count, replace=False))


def fva(
    name: str = "iJO1366", fraction: float = 1.0, count: int | None = None, seed: int = 0
) -> Family:
    """Flux variability at a fraction of the best growth: all minima, then all maxima."""
    lp = fba(name)
    lp.col_lower[lp.c != 0] = -fraction * _best_growth(lp).fun
    unit = np.eye(len(lp.c))[_reactions(len(lp.c), count, seed)]
    return Family(lp, {"c": np.vstack([unit, -unit])})


def knockouts(name: str = "iJO1366", count: int | None = None, seed: int = 0) -> Family:
    """Flux balance with one reaction's bounds set to zero in each member."""
    lp = fba(name)
    picked = _reactions(len(lp.c), count, seed)
    lower, upper = tile(lp.col_lower, len(picked)), tile(lp.col_upper, len(picked))
    lower[np.arange(len(picked)), picked] = upper[np.arange(len(picked)), picked] = 0
    return Family(lp, {"col_lower": lower, "col_upper": upper})


def double_knockouts(lp: al.Problem, count: int, seed: int = 0) -> sp.csr_array:
    """A row for each member, which stores a zero for each of two different reactions."""
    rng, n = np.random.default_rng(seed), len(lp.c)
    first = rng.integers(0, n, count)
    pairs = np.sort(np.c_[first, (first + rng.integers(1, n, count)) % n])
    return sp.csr_array((np.zeros(2 * count), pairs.ravel(), 2 * np.arange(count + 1)), (count, n))


def _open_exchanges(lp: al.Problem) -> np.ndarray:
    """The reactions that can take a metabolite up from the medium."""
    return np.flatnonzero((np.diff(lp.A.indptr) == 1) & (lp.col_lower < 0))


def uptakes(name: str = "iJO1366", count: int = 2000, seed: int = 0) -> Family:
    """Dynamic flux balance on a grid of cells: only the limits on nutrients differ."""
    lp = fba(name)
    nutrients, lower = _open_exchanges(lp), tile(lp.col_lower, count)
    level = np.random.default_rng(seed).lognormal(0, 1.5, (count, len(nutrients)))
    lower[:, nutrients] = np.maximum(lp.col_lower[nutrients], -20) * level / (0.5 + level)
    return Family(lp, {"col_lower": lower})


class Cultures(NamedTuple):
    """A simulation learns each step's bounds from the last answers, so solve one step at a time."""

    problem: al.Problem
    nutrients: np.ndarray  # their columns
    steps: np.ndarray  # their lower bounds, as (steps, members, nutrients)


def cultures(
    name: str = "iJO1366", members: int = 256, steps: int = 100, seed: int = 0
) -> Cultures:
    """Batch after batch: an ensemble of cultures uses up its four main nutrients, step by step."""
    lp, rng = fba(name), np.random.default_rng(seed)
    x, exchanges = _best_growth(lp).x, _open_exchanges(lp)
    nutrients = np.sort(exchanges[np.argsort(x[exchanges])[:4]])
    most = 1.5 * x[nutrients] * rng.lognormal(0, 0.4, (members, 4))
    left = 1.05 - np.expm1(np.linspace(0, 3, steps))[:, None, None] / np.expm1(3)
    return Cultures(lp, nutrients, most * left / (0.3 * rng.lognormal(0, 0.5, most.shape) + left))
