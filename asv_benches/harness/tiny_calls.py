"""Loops of tiny calls, where fixed costs outweigh the pivots. Each loop returns its objectives."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

import arclp_fast as al
from asv_benches.harness import forms

#: Rows and columns.
POLYTOPES = {"12 x 2": (12, 2), "25 x 4": (25, 4), "60 x 8": (60, 8)}
#: Each step of a controller's horizon has six variables.
CONTROLLERS = (18, 60, 120, 300)

Loop = Callable[[], list[float]]
Support = tuple[np.ndarray, np.ndarray, np.ndarray]


def supports(rows: int, columns: int, count: int) -> list[Support]:
    """c, G and h for min cᵀx over a different bounded polytope Gx ≤ h each, with x free."""
    rng = np.random.default_rng(0)
    G = rng.normal(size=(count, rows, columns))
    G[:, -1] = -G[:, :columns].sum(axis=1)  # a simplex, so that no direction is open
    inside = rng.normal(size=(count, columns, 1))
    h = (G * inside.mT).sum(axis=2) + rng.uniform(0.5, 2, (count, rows))
    return list(zip(rng.normal(size=(count, columns)), G, h, strict=True))


def linprog_loop(calls: Sequence[Support]) -> Loop:
    return lambda: [al.linprog(c, A_ub=G, b_ub=h, bounds=(None, None)).fun for c, G, h in calls]


def glpk_loop(calls: Sequence[Support]) -> Loop:
    """From NumPy's arrays to a NumPy solution and its objective, as a polytope package calls it."""
    from cvxopt import glpk, matrix

    quiet = {"msg_lev": "GLP_MSG_OFF"}

    def objective(c: np.ndarray, G: np.ndarray, h: np.ndarray) -> float:
        x = glpk.lp(matrix(c), matrix(G), matrix(h), options=quiet)[1]
        return float(c.dot(np.array(x).ravel()))

    return lambda: [objective(*call) for call in calls]


def problems_of(calls: Sequence[Support]) -> list[al.Problem]:
    return [al.Problem(c, G, None, h, None) for c, G, h in calls]


class Control(NamedTuple):
    """A problem, and a row of costs and of sides for each re-solve. All rows are equations."""

    problem: al.Problem
    costs: np.ndarray
    sides: np.ndarray


def controller(variables: int, count: int) -> Control:
    """Two coupled stores meet a drifting demand at drifting prices, over a receding horizon.

    At each step, each store has a level, a purchase and a costly shortfall.
    """
    rng, steps = np.random.default_rng(0), variables // 6
    now = np.hstack([np.eye(2), -np.eye(2), -np.eye(2)])
    before = np.hstack([-np.array([[0.9, 0.05], [0.03, 0.92]]), np.zeros((2, 4))])
    A = np.kron(np.eye(steps), now) + np.kron(np.eye(steps, k=-1), before)
    time = np.arange(count + steps)[:, None]
    price = 2 + np.sin(time / 4 + [0, 1]) + 0.2 * rng.normal(size=(len(time), 2))
    demand = 1 + 0.5 * np.sin(time / 3 + [2, 0]) + 0.1 * rng.normal(size=(len(time), 2))
    cost = np.hstack([np.full_like(price, 0.02), price, np.full_like(price, 20)])
    horizons = np.arange(count)[:, None] + np.arange(steps)
    costs, sides = cost[horizons].reshape(count, -1), -demand[horizons].reshape(count, -1)
    sides[:, :2] += rng.uniform(0, 2, (count, 2))  # what is in store
    upper = np.tile([4, 4, 2, 2, np.inf, np.inf], steps)
    return Control(al.Problem(costs[0], A, sides[0], sides[0], 0, upper), costs, sides)


def solver_loop(control: Control) -> Loop:
    solver = al.Solver(control.problem, vertex=True)
    solver.solve()
    updates = list(zip(control.costs, control.sides, strict=True))
    return lambda: [solver.solve(c, b, b).objective for c, b in updates]


def highs_loop(control: Control) -> Loop:
    """Each kind of change is one call, and the solution is fetched, as a controller needs it."""
    highs = forms.new_highs(solver="simplex", parallel="off")
    highs.passModel(forms.for_highs(control.problem))
    highs.run()
    rows, columns = (np.arange(count, dtype=np.int32) for count in control.problem.A.shape)

    def objective(c: np.ndarray, b: np.ndarray) -> float:
        highs.changeColsCost(len(columns), columns, c)
        highs.changeRowsBounds(len(rows), rows, b, b)
        highs.run()
        return float(c.dot(highs.getSolution().col_value))

    updates = list(zip(control.costs, control.sides, strict=True))
    return lambda: [objective(*update) for update in updates]


def solve_loop(problems: Sequence[al.Problem]) -> Loop:
    return lambda: [al.solve(problem).objective for problem in problems]


def many_loop(problems: Sequence[al.Problem]) -> Loop:
    return lambda: [result.objective for result in al.solve_many(problems)]
