"""DC optimal power flow on a random grid."""

import numpy as np
import scipy.sparse as sp

import arclp_fast as al
from asv_benches.harness.jobs.networks import incidence
from asv_benches.harness.jobs.parts import INF, problem, tile
from asv_benches.harness.models import Family


def _grid(buses: int, rng: np.random.Generator) -> al.Problem:
    """Columns: generation, shedding, flows, angles. Rows: each bus's balance, each line's law."""
    tails = np.r_[np.arange(1, buses), rng.integers(9, buses, buses // 2)]
    heads = np.maximum(tails - rng.integers(1, 9, len(tails)), 0)
    lines, eye, N = len(tails), sp.eye_array(buses), incidence(tails, heads, buses)
    susceptance = sp.diags_array(rng.lognormal(2, 0.7, lines))
    A = sp.block_array(
        [[eye, eye, -N, None], [None, None, sp.eye_array(lines), -susceptance @ N.T]]
    )
    load, rating = rng.uniform(0, 60, buses), rng.uniform(60, 200, lines)
    capacity = rng.uniform(100, 400, buses) * (rng.random(buses) < 0.25)
    c = np.r_[rng.uniform(10, 90, buses), np.full(buses, 3000), np.zeros(lines + buses)]
    angle = np.r_[0, np.full(buses - 1, INF)]
    lower = np.r_[np.zeros(2 * buses), -rating, -angle]
    upper = np.r_[capacity, np.full(buses, INF), rating, angle]
    sides = np.r_[load, np.zeros(lines)]
    return problem(c, A, sides, sides, lower, upper)


def outages(buses: int = 1000, count: int = 500, seed: int = 0) -> Family:
    """N-1 screening: one line carries nothing, and its row of Kirchhoff's law is dropped."""
    rng = np.random.default_rng(seed)
    lp = _grid(buses, rng)
    out, members = rng.permutation(len(lp.row_lower) - buses)[:count], np.arange(count)
    law, flow, changes = buses + out, 2 * buses + out, {}
    for name, places, value in (
        ("row_lower", law, -INF),
        ("row_upper", law, INF),
        ("col_lower", flow, 0),
        ("col_upper", flow, 0),
    ):
        changes[name] = tile(getattr(lp, name), count)
        changes[name][members, places] = value
    return Family(lp, changes)


def hourly_flows(buses: int = 300, count: int = 2000, seed: int = 0) -> Family:
    """One power flow for each hour: the load follows the day, with local noise."""
    rng = np.random.default_rng(seed)
    lp = _grid(buses, rng)
    day = 1 + 0.25 * np.sin(np.arange(count) * 2 * np.pi / 24)[:, None]
    sides = lp.row_lower * day * rng.lognormal(0, 0.05, (count, len(lp.row_lower)))
    return Family(lp, {"row_lower": sides, "row_upper": sides})
