"""CVXPY problems, each with stacks of values for its parameters."""

from typing import Any

import cvxpy as cp
import numpy as np

Job = tuple[Any, dict[Any, np.ndarray]]


def portfolio(count: int, assets: int = 20, days: int = 100) -> Job:
    """The best expected return under a cap on the conditional value at risk."""
    rng, weights, level = np.random.default_rng(0), cp.Variable(assets, nonneg=True), cp.Variable()
    returns, mean, cap = (
        rng.normal(0.002, 0.02, (days, assets)),
        cp.Parameter(assets),
        cp.Parameter(),
    )
    risk = level + cp.sum(cp.pos(-returns @ weights - level)) / (0.05 * days)
    problem = cp.Problem(cp.Maximize(mean @ weights), [cp.sum(weights) == 1, risk <= cap])
    means = returns.mean(axis=0) + rng.normal(0, 0.001, (count, assets))
    return problem, {mean: means, cap: rng.uniform(0.01, 0.02, count)}


def dispatch(count: int, plants: int = 6, hours: int = 24) -> Job:
    """Ramp-limited plants under a day's demand."""
    rng, demand = np.random.default_rng(0), cp.Parameter(hours, nonneg=True)
    output, fuel = cp.Variable((plants, hours), bounds=[0, 50]), np.geomspace(10, 90, plants)
    ramps = cp.abs(cp.diff(output, axis=1)) <= np.linspace(3, 30, plants)[:, None]
    problem = cp.Problem(
        cp.Minimize(cp.sum(fuel @ output)), [cp.sum(output, axis=0) == demand, ramps]
    )
    day = 150 + 50 * np.sin(np.arange(hours) * np.pi / 12)
    return problem, {
        demand: day * rng.lognormal(0, 0.1, (count, 1)) + rng.normal(0, 3, (count, hours))
    }


def fit(count: int, points: int = 60, unknowns: int = 5) -> Job:
    """Least absolute deviations, with other data in the matrix each time."""
    rng, beta = np.random.default_rng(0), cp.Variable(unknowns)
    X, y = cp.Parameter((points, unknowns)), cp.Parameter(points)
    data = rng.normal(size=(count, points, unknowns))
    targets = data @ np.arange(unknowns) + rng.standard_t(3, (count, points))
    return cp.Problem(cp.Minimize(cp.norm1(X @ beta - y))), {X: data, y: targets}


PARAMETRIC = {each.__name__: each for each in (portfolio, dispatch, fit)}


def by_loop(problem: Any, values: dict[Any, np.ndarray]) -> np.ndarray:
    """The objectives, as a user would get them from HiGHS."""
    found = []
    for member in zip(*values.values(), strict=True):
        for parameter, value in zip(values, member, strict=True):
            parameter.value = value
        found.append(problem.solve(solver="HIGHS"))
    return np.array(found)
