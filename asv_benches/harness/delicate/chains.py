"""Families in which the answer hangs on the far end of a chain of small factors."""

import dataclasses
from fractions import Fraction

import numpy as np

import arclp_fast as al
from asv_benches.harness.delicate.case import Case, shuffled
from asv_benches.harness.delicate.oracle import exact_optimum

inf = np.inf


def small_mdp(seed: int) -> Case:
    """The best chance of reaching a goal, from 3 to 5 states. Exits have dyadic odds near 1e-8."""
    rng = np.random.default_rng(seed)
    states, rows, sides = int(rng.integers(3, 6)), [], []
    for state in range(states):
        for _ in range(rng.integers(1, 3)):
            goal, trap = (rng.random(2) < 0.4) * rng.integers(1, 4, 2) * 2.0**-28
            P = np.zeros(states)
            P[rng.integers(states)] += 0.5
            P[(state + 1) % states] += 0.5 - goal - trap
            rows.append(np.eye(states)[state] - P)
            sides.append(goal)
    problem = al.Problem(np.eye(states)[0], np.array(rows), sides, None, 0, 1)
    return Case("mdp", problem, "optimal", exact_optimum(problem))


def cell(seed: int) -> al.Problem:
    """Reactions need enzymes, which need a machine, which needs a second one.

    An enzyme is 1e-9 to 1e-4 of its flux, and a machine 1e-6 to 1e-2 of what it makes. The columns
    are the fluxes, the enzymes, the machines, the uptake and the growth.
    """
    rng = np.random.default_rng(seed)
    m = int(rng.integers(4, 10))
    R = 2 * m
    S, E, ends = np.zeros((m, R)), np.zeros((m, R + 2)), np.zeros((m, 2))
    for j in range(R):
        a, b = (j, j + 1) if j < m - 1 else rng.choice(m, 2, replace=False)
        S[a, j], S[b, j] = -rng.integers(1, 3), 1
    E[rng.integers(m, size=R + 2), np.arange(R + 2)] = -rng.integers(100, 3000, R + 2)
    ends[0, 0], ends[-1, 1] = 1, -1
    C = np.eye(R + 2, 2 * R + 4, R)
    C[np.arange(R), np.arange(R)] = -(10 ** rng.uniform(-9, -4, R))
    C[R, R : 2 * R] = -(10 ** rng.uniform(-6, -2, R))
    C[R + 1, 2 * R] = -(10 ** rng.uniform(-6, -2))
    A = np.vstack([np.hstack([S, E, ends]), C])
    sides = np.r_[np.zeros(m), np.full(R + 2, inf if seed % 2 else 0)]
    upper = np.r_[np.full(2 * R + 2, 1000.0), 10, 1000]
    return al.Problem(np.eye(2 * R + 4)[-1], A, 0, sides, 0, upper, maximize=True)


def knockout(seed: int) -> Case:
    """Without the second machine there is no first, no enzyme and no flux: growth is exactly 0."""
    problem = dataclasses.replace(base := cell(seed))
    problem.col_upper[-3] = 0
    return Case("knockout", problem, "optimal", 0.0, base=base)


def starved(seed: int) -> Case:
    """That cell, but it must grow."""
    problem = dataclasses.replace(base := cell(seed))
    base.col_lower[-1] = problem.col_lower[-1] = 2.0 ** -(3 + seed % 8)
    problem.col_upper[-3] = 0
    return Case("starved", problem, "infeasible", base=base)


def birth_death(states: int, turn: int, rate: float, maximize: bool = False) -> Case:
    """The mean of a chain that drifts down below `turn` and up above it, from its balance rows."""
    is_below = np.arange(states - 1) < turn
    births, deaths = np.where(is_below, 1, rate), np.where(is_below, rate, 1)
    G = np.diag(births, 1) + np.diag(deaths, -1)
    G -= np.diag(G.sum(1))
    weights = [Fraction(1)]
    for up, down in zip(births, deaths, strict=True):
        weights.append(weights[-1] * int(up) / int(down))
    mean = sum(i * weight for i, weight in enumerate(weights)) / sum(weights)
    A, b = np.vstack([G.T, np.ones(states)]), np.r_[np.zeros(states), 1]
    problem = al.Problem(np.arange(states), A, b, b, maximize=maximize)
    return Case("queue", problem, "optimal", float(mean))


def bistable(seed: int) -> Case:
    rng = np.random.default_rng(seed)
    states = int(rng.integers(10, 60))
    turn = int(states * rng.uniform(0.35, 0.65))
    return birth_death(states, turn, float(rng.choice([2, 3, 4])), bool(seed % 2))


def _arms(steps: int, chance: float, onward: float) -> tuple[np.ndarray, np.ndarray]:
    """From the start, a walk takes the winning arm with this chance. Each step may fall back."""
    P, unit = np.zeros((2 * steps + 1, 2 * steps + 1)), np.eye(2 * steps + 1)
    P[0, 1], P[0, steps + 1], P[1:, 0] = chance, 1 - chance, 1 - onward
    for k in (*range(1, steps), *range(steps + 1, 2 * steps)):
        P[k, k + 1] = onward
    return unit - P, onward * unit[steps]


def ladder(seed: int) -> Case:
    """Haddad and Monmege's chain. Both arms are alike, so the first step decides."""
    rng = np.random.default_rng(seed)
    steps, chance = int(rng.integers(5, 45)), rng.integers(1, 8) / 8
    A, b = _arms(steps, chance, 0.5)
    problem = al.Problem(np.eye(len(b))[0], A, b, None if seed % 2 else b, 0, 1)
    return Case("ladder", problem, "optimal", chance)


def ladder_from_above(seed: int) -> Case:
    """The same chance as a maximum. A wrong answer of 1 misses a row by 1e-2 to 1e-18 of it."""
    rng = np.random.default_rng(seed)
    power, chance = int(rng.integers(1, 7)), rng.integers(1, 8) / 8
    A, b = _arms(1 + int(rng.integers(6, 60)) // power, chance, 2.0**-power)
    lower = None if seed % 2 else b
    problem = al.Problem(np.eye(len(b))[0], A, lower, b, 0, 1, maximize=True)
    return Case("ladder", shuffled(problem, rng), "optimal", chance)


def fading_tanks(seed: int) -> Case:
    """Coupled tanks that leak, down to 1e-100. That tail is harmless, and must cost little.

    Holding costs 1, and draining at 50 never pays, so the optimum is the sum of all contents.
    """
    rng = np.random.default_rng(seed)
    tanks, periods = int(rng.integers(1, 4)), int(rng.integers(40, 150))
    step = rng.dirichlet(np.ones(tanks), tanks).T * rng.uniform(0.1, 0.8)
    flow = np.eye(tanks * periods) - np.kron(np.eye(periods, k=-1), step)
    inflow = np.r_[rng.uniform(1, 100, tanks), np.zeros(len(flow) - tanks)]
    A, c = np.c_[flow, np.eye(len(flow))], np.repeat([1.0, 50.0], len(flow))
    problem = shuffled(al.Problem(c, A, inflow, inflow), rng)
    return Case("tanks", problem, "optimal", np.linalg.solve(flow, inflow).sum())
