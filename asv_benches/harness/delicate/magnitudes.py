"""Families whose numbers span so many digits that a tolerance hides the small ones."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

import arclp_fast as al
from asv_benches.harness.delicate.case import Case, shuffled

inf = np.inf


def transport(seed: int, shape: tuple[int, int] | None = None) -> Case:
    """Supplies of 1e3 to 1e9 that meet the demand, or fall short of it by 1 in all."""
    rng = np.random.default_rng(seed)
    sources, sinks = shape or rng.integers(2, 9, 2)
    kind = ("balanced", "short", "rounded", "short")[seed % 4]
    is_used = rng.random((sources, sinks)) < 0.4
    is_used[np.arange(sources), rng.integers(sinks, size=sources)] = True
    is_used[rng.integers(sources, size=sinks), np.arange(sinks)] = True
    flow = is_used * rng.uniform(0.1, 1, is_used.shape) * 10 ** rng.uniform(3, 9)
    flow = flow if kind == "rounded" else flow.round()
    # The flow is optimal, since no arc is cheaper than its two prices, and those in use equal them.
    prices = rng.integers(1, 9, sinks) - rng.integers(-8, 1, (sources, 1))
    cost = prices + ~is_used * rng.integers(0, 5, is_used.shape)
    supply, demand = flow.sum(1), flow.sum(0)
    demand[rng.integers(sinks)] += kind == "short"
    A = np.vstack([np.kron(np.eye(sources), np.ones(sinks)), np.tile(np.eye(sinks), sources)])
    lower = upper = np.r_[supply, demand]
    if rng.random() < 0.5:
        lower, upper = np.r_[supply - inf, demand], np.r_[supply, demand + inf]
    problem = al.Problem(cost.ravel(), A, lower, upper)
    if kind == "short":
        return Case(kind, problem, "infeasible")
    return Case(kind, problem, "optimal", float(np.sum(cost * flow)))


def tiny_cost(seed: int) -> Case:
    """A small knapsack beside a gain of 1e-14 to 1e-7 a unit, on up to 1e16 units."""
    rng = np.random.default_rng(seed)
    kind = ("bound", "row", "rows", "margin", "no limit")[seed % 5]
    power = int(rng.integers(23, 40 if kind == "margin" else 47))
    gain, reach = 2.0**-power, float(np.round(2.0**power * 10 ** rng.uniform(-1, 2)))
    # With a margin, the second of the new columns is bought at 1, and the first sold at 1 + gain.
    links = {"rows": int(rng.integers(1, 4)), "margin": 1}.get(kind, 0)
    items = int(rng.integers(2, 6))
    values, columns = rng.permutation(9)[:items] + 1.0, items + 1 + links
    unit, c, upper = np.eye(columns), np.zeros(columns), np.full(columns, inf)
    c[:items], c[items] = values, gain
    if kind == "margin":
        c[items], c[-1] = 1 + gain, -1
    rows = [(unit[:items].sum(0), 1.0)]
    rows += [(unit[items + k] - unit[items + k + 1], 0.0) for k in range(links)]
    if kind == "no limit":
        rows.append((unit[0] - unit[-1], 1.0))
    elif kind == "bound" or (links and rng.random() < 0.5):
        upper[-1] = reach
        rows.append((unit[0] - unit[-1], 1.0))
    else:
        rows.append((unit[0] + unit[-1], reach))
    A, sides = zip(*rows, strict=True)
    problem = al.Problem(c, np.array(A), None, sides, 0, upper, maximize=True)
    if kind == "no limit":
        return Case(kind, problem, "unbounded")
    condition = 1 / gain if kind == "margin" else 1.0
    return Case(kind, problem, "optimal", values.max() + gain * reach, condition)


def growth_chain(seed: int) -> Case:
    """Each variable is at least a factor times the one before, or the sum of the two before."""
    rng = np.random.default_rng(seed)
    kind = ("capped", "uncapped", "started", "cap too low", "uncapped")[seed % 5]
    factor = float(rng.choice([0, 1.7, 2, 3, 10, 100, 1000]))
    decades = rng.uniform(3, 40 if seed % 5 == 4 else 17)
    length = min(2 + int(decades / np.log10(factor or 1.618)), 90)
    unit, least = np.eye(length), [Fraction(1)]
    A = unit[1:] - (factor * unit[:-1] if factor else unit[:-1] + np.eye(length - 1, length, -1))
    for _ in range(length - 1):
        least.append(Fraction(factor) * least[-1] if factor else sum(least[-2:]))
    growth, lower, upper = float(least[-1]), np.zeros(length), np.full(length, inf)
    if kind != "uncapped" and growth > 1e19:
        return growth_chain(seed + 5_000_000)
    c, status, optimum = -unit[0], "unbounded", None
    if kind == "capped":
        upper[-1], status, optimum = 3 * growth, "optimal", -3.0
    elif kind == "started":
        c, lower[0], status, optimum = unit[-1], 1.0, "optimal", growth
    elif kind == "cap too low":
        lower[0], upper[-1], status = 1.0, growth / 2, "infeasible"
    problem = al.Problem(c, A, 0, 0 if rng.random() < 0.3 else None, lower, upper)
    # Only a ray that spans more digits than a float has is hard to tell from rounding.
    condition = growth if kind == "uncapped" and growth > 1e16 else 1.0
    return Case(kind, shuffled(problem, rng), status, optimum, condition)


def rare_event(seed: int) -> Case:
    """A walk that must take many unlikely steps in a row. It falls back to the start, or one step.

    Asked are the expected time until it arrives, as the primal or the dual LP, and the chance
    that it ever does, which is 1.
    """
    rng = np.random.default_rng(seed)
    kind = ("time", "visits", "chance")[seed % 3]
    forward = Fraction(1, int(rng.choice([2, 4, 8, 64])))
    to_start = (1 - forward) * (1 if forward == 0.5 else int(rng.integers(0, 2)))
    back = 1 - forward - to_start
    odds = forward if to_start else forward / back
    states = 1 + int(rng.uniform(3, 20) / -np.log10(float(odds)))
    P, first = float(forward) * np.eye(states, k=1), np.eye(states)[0]
    P[:, 0] += float(to_start)
    P[np.arange(states), np.maximum(np.arange(states) - 1, 0)] += float(back)
    steps = time = Fraction(0)  # from one state to the next, and from the start
    for _ in range(states):
        steps = (1 + back * steps + to_start * time) / forward
        time += steps
    A, free = np.eye(states) - P, rng.random() < 0.3
    if kind == "time":
        problem = al.Problem(first, A, 1, None, None if free else 0)
    elif kind == "visits":
        problem = al.Problem(np.ones(states), A.T, first if free else None, first, maximize=True)
    else:
        problem = al.Problem(first, A, float(forward) * first[::-1], None, 0, 1 if free else inf)
    optimum = 1.0 if kind == "chance" else float(time)
    return Case(kind, shuffled(problem, rng), "optimal", optimum, float(time))


def resolves(seed: int, count: int = 12) -> list[Case]:
    """Problems with one matrix, for a `Solver` to take in turn: transports, or a growth chain."""
    rng = np.random.default_rng(seed)
    if seed % 3 == 0:
        shape = int(rng.integers(2, 9)), int(rng.integers(2, 9))
        return [transport(int(each), shape) for each in rng.integers(2**31, size=count)]
    factor = float(rng.choice([2, 3, 10, 100]))
    length = 2 + int(rng.uniform(4, 15) / np.log10(factor))
    unit, cases = np.eye(length), []
    for _ in range(count):
        k, sign = int(rng.integers(length)), int(rng.choice([1, -1, -1]))
        least, most = float(rng.integers(2)), float(rng.choice([0.5, 1, 7, inf]))  # of x[0]
        bounds = least * unit[0], np.where(unit[-1], most * factor ** (length - 1), inf)
        problem = al.Problem(sign * unit[k], unit[1:] - factor * unit[:-1], 0, None, *bounds)
        optimum = factor**k * (least if sign > 0 else -most)
        if least > most or optimum == -inf:
            cases.append(Case("chain", problem, "infeasible" if least > most else "unbounded"))
        else:
            cases.append(Case("chain", problem, "optimal", optimum))
    return cases


def solved_in_turn(cases: list[Case], **options: Any) -> Iterator[al.Result]:
    solver = al.Solver(cases[0].problem, **options)
    for case in cases:
        names = "c", "row_lower", "row_upper", "col_lower", "col_upper"
        yield solver.solve(**{name: getattr(case.problem, name) for name in names})
