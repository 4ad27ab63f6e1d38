"""Flux balance on the public models textbook and iJO1366, from `jobs` beside the data folder."""

import os
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

import arclp_fast as al
from asv_benches.harness.jobs.parts import problem, tile
from asv_benches.harness.models import Family


def fba(name: str = "iJO1366") -> al.Problem:
    """Flux balance: maximize growth."""
    if not (folder := os.environ.get("ARCLP_DATA_DIR")):
        raise FileNotFoundError(f"set ARCLP_DATA_DIR to a folder beside jobs/{name}.npz")
    with np.load(Path(folder, "..", "jobs", f"{name}.npz")) as f:
        S = sp.csc_array((f["data"], f["indices"], f["indptr"]), shape=tuple(f["shape"]))
        return problem(-f["growth"], S, 0, 0, f["lower"], f["upper"])


def _reactions(n: int, count: int | None, seed: int) -> np.ndarray:
    if count is None:
        return np.arange(n)
    return np.sort(np.random.default_rng(seed).choice(n, count, replace=False))


def fva(
    name: str = "iJO1366", fraction: float = 1.0, count: int | None = None, seed: int = 0
) -> Family:
    """Flux variability at a fraction of the best growth: all minima, then all maxima."""
    lp = fba(name)
    best = linprog(lp.c, A_eq=lp.A, b_eq=lp.row_lower, bounds=np.c_[lp.col_lower, lp.col_upper])
    lp.col_lower[lp.c != 0] = -fraction * best.fun
    unit = np.eye(len(lp.c))[_reactions(len(lp.c), count, seed)]
    return Family(lp, {"c": np.vstack([unit, -unit])})


def knockouts(name: str = "iJO1366", count: int | None = None, seed: int = 0) -> Family:
    """Flux balance with one reaction's bounds set to zero in each member."""
    lp = fba(name)
    picked = _reactions(len(lp.c), count, seed)
    lower, upper = tile(lp.col_lower, len(picked)), tile(lp.col_upper, len(picked))
    lower[np.arange(len(picked)), picked] = upper[np.arange(len(picked)), picked] = 0
    return Family(lp, {"col_lower": lower, "col_upper": upper})
