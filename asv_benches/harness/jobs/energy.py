"""Storage, dispatch and capacity expansion over a year of hours."""

import numpy as np
import scipy.sparse as sp
from scipy.signal import lfilter

import arclp_fast as al
from asv_benches.harness.jobs.networks import incidence
from asv_benches.harness.jobs.parts import INF, problem, tile
from asv_benches.harness.models import Family


def _noise(rng: np.random.Generator, hours: int, memory: float = 0.9) -> np.ndarray:
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=hours))


def _previous(hours: int) -> sp.sparray:
    return sp.eye_array(hours, k=-1) + sp.eye_array(hours, k=hours - 1)


def battery(hours: int = 8760, count: int = 32, seed: int = 0) -> Family:
    """Arbitrage under price scenarios. Columns: charge, discharge, level."""
    rng, eye = np.random.default_rng(seed), sp.eye_array(hours)
    daily = 50 + 25 * np.sin(np.arange(hours) * 2 * np.pi / 24)
    price = np.array([daily + 20 * _noise(rng, hours) for _ in range(count)]).round(2)
    c = np.c_[price, -price, np.zeros((count, hours))]
    A = sp.hstack([-0.95 * eye, eye / 0.95, eye - _previous(hours)])
    return Family(problem(c[0], A, 0, 0, 0, np.repeat([25, 25, 100], hours)), {"c": c})


def dispatch(hours: int = 8760, count: int = 16, seed: int = 0) -> Family:
    """Three ramp-limited plants, wind, shedding and a battery, under demand and wind scenarios."""
    rng, eye = np.random.default_rng(seed), sp.eye_array(hours)
    step = eye - _previous(hours)
    rows = [
        [eye, eye, eye, eye, eye, -eye, eye, None],
        [None] * 5 + [-0.95 * eye, eye / 0.95, step],
        *([step if j == i else None for j in range(8)] for i in range(3)),
    ]
    daily = 700 + 200 * np.sin(np.arange(hours) * 2 * np.pi / 24)
    demand = np.array([daily + 60 * _noise(rng, hours) for _ in range(count)])
    ramp = tile(np.repeat([0, 40, 100, 200], hours), count)
    capacity = tile(np.repeat([400.0, 300, 200, 0, INF, 100, 100, 400], hours), count)
    for member in capacity:
        member[3 * hours : 4 * hours] = 500 * np.clip(0.35 + 0.3 * _noise(rng, hours), 0, 1)
    lower, upper = np.c_[demand, -ramp], np.c_[demand, ramp]
    c = np.repeat([20, 45, 90, 0, 5000, 0, 0.1, 0], hours)
    lp = problem(c, sp.block_array(rows), lower[0], upper[0], 0, capacity[0])
    return Family(lp, {"row_lower": lower, "row_upper": upper, "col_upper": capacity})


def expansion(hours: int = 8760, zones: int = 1, seed: int = 0) -> al.Problem:
    """Capacity expansion with a CO2 cap; each zone's five investments link all hours.

    A zone's columns: hourly wind, solar, gas, charge, discharge and level, then capacities of
    wind, solar, gas, storage power and storage energy. Flows on a ring of lines come last.
    """
    rng, eye, t = np.random.default_rng(seed), sp.eye_array(hours), np.arange(hours)
    blocks, sides, share = [], [], hours / 8760
    for _ in range(zones):
        wind = np.clip(0.35 + 0.3 * _noise(rng, hours, 0.97), 0, 1)
        solar = np.sin((t - 6) * np.pi / 12).round(6).clip(0) * rng.uniform(0.3, 0.9, hours)
        demand = 5000 + 1500 * np.sin((t - 8) * np.pi / 12) + 300 * _noise(rng, hours)
        rows = [
            [eye, eye, eye, -eye, eye] + [None] * 6,
            [None] * 3 + [-0.95 * eye, eye / 0.95, eye - _previous(hours)] + [None] * 5,
        ]
        for i, (j, factor) in enumerate([(6, wind), (7, solar), (8, 1), (9, 1), (9, 1), (10, 1)]):
            rows.append([None] * 11)
            rows[-1][i], rows[-1][j] = eye, sp.csc_array(-(factor * np.ones(hours))[:, None])
        blocks.append(sp.block_array(rows))
        sides.append(np.r_[demand, np.zeros(7 * hours)])
    investment = share * np.array([120e3, 50e3, 60e3, 20e3, 15e3])
    c = np.tile(np.r_[np.repeat([0.02, 0.01, 80, 0, 0.1, 0], hours), investment], zones)
    upper = np.concatenate(sides)
    lower = np.where(np.tile(np.arange(8 * hours) < 2 * hours, zones), upper, -INF)
    A = sp.vstack([sp.block_diag(blocks), sp.csr_array(0.4 * (c == 80)[None])])
    lower, upper = np.r_[lower, -INF], np.r_[upper, 0.4 * 0.1 * 5000 * hours * zones]
    if zones == 1:
        return problem(c, A, lower, upper)
    ring = incidence(np.arange(zones), (np.arange(zones) + 1) % zones, zones)
    flows = sp.kron(ring, sp.eye_array(8 * hours, hours))
    A = sp.hstack([A, sp.vstack([flows, sp.csr_array((1, zones * hours))])])
    line = np.full(zones * hours, 1500.0)
    return problem(np.r_[c, 0 * line], A, lower, upper, np.r_[0 * c, -line], np.r_[c + INF, line])
