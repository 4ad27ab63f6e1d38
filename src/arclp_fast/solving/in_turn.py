"""Objectives in turn: each is optimized over the optima of those before it.

By complementary slackness, the optima are the feasible points at which every variable with a
nonzero dual stays on its bound. So those are fixed, and the next objective starts from the same
basis. That needs no tolerance, where a row on the objective would. Only a leeway adds such rows.

`arclp_kernels.batch.in_turn` does the same for the members of a batch.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from arclp_fast import stages
from arclp_fast.later import Later
from arclp_fast.options import Options
from arclp_fast.problem import Problem
from arclp_fast.result import Basis, Result, Status
from arclp_fast.simplex.engine import extend_basis
from arclp_fast.solving.evidence import cost_unit_of
from arclp_fast.updates import updated, with_rows
from arclp_kernels.arrays import AT_LOWER, AT_UPPER, Floats, Statuses

Solve = Callable[[Problem, Options], Result]
#: Up to this share of its terms, a dual is taken for a tie that the data's rounding has parted.
_TIE = 1e-11


def optimize_in_turn(
    problem: Problem, first: Result, later: Later, options: Options, solve: Solve
) -> Result:
    """`first` is the answer for `c` alone. The limits of `options` hold for all stages together."""
    costs = np.vstack([problem.c, later.costs])
    for tie in (_TIE, 0.0):  # a tiny dual counts after all if its variable has moved far
        stage, results = problem, [first]
        while results[-1].status is Status.optimal and len(results) < len(costs):
            last = results[-1]
            stage = _near(stage, last, later.leeway) if later.leeway else _face(stage, last, tie)
            stage = updated(stage, c=costs[len(results)])
            stage.offset = 0.0
            results.append(solve(stage, _options_after(results, options, stage)))
        if later.leeway or _keeps_earlier(costs, results, options.tol):
            return _combined(problem, costs, results, later.leeway)
    message = "A later objective has lost the optimum of an earlier one, beyond the tolerance."
    failed = dataclasses.replace(results[-1], status=Status.numerical_failure, message=message)
    return _combined(problem, costs, [*results[:-1], failed], later.leeway)


def _face(problem: Problem, optimum: Result, tie: float) -> Problem:
    sense, sizes = -1.0 if problem.maximize else 1.0, abs(problem.A)
    y, z = sense * optimum.row_duals, sense * optimum.reduced_costs
    terms = np.abs(problem.c) + sizes.T @ np.abs(y)
    weight = sizes @ np.divide(1.0, terms, np.zeros(len(terms)), where=terms > 0.0)
    bounds = {}
    for kind, duals, holds in (
        ("row", y, np.abs(y) * weight > tie),
        ("col", z, np.abs(z) > tie * terms),
    ):
        lower, upper = getattr(problem, f"{kind}_lower"), getattr(problem, f"{kind}_upper")
        bounds[f"{kind}_lower"] = np.where(holds & (duals < 0.0), upper, lower)
        bounds[f"{kind}_upper"] = np.where(holds & (duals > 0.0), lower, upper)
    return updated(problem, **bounds)


def _near(problem: Problem, optimum: Result, leeway: float) -> Problem:
    side, room = optimum.objective - problem.offset, leeway * abs(optimum.objective)
    lower, upper = (side - room, None) if problem.maximize else (None, side + room)
    return with_rows(problem, problem.c, lower, upper, None)


def _options_after(results: list[Result], options: Options, stage: Problem) -> Options:
    seconds, steps, basis = options.time_limit, options.max_iterations, results[-1].basis
    if seconds is not None:
        seconds = max(seconds - sum(each.seconds for each in results), 0.0)
    if steps is not None:
        steps = max(steps - sum(each.iterations + each.pivots for each in results), 0)
    start = basis and Basis(*extend_basis(*basis, stage.A.shape))
    return options._replace(vertex=True, basis=start, time_limit=seconds, max_iterations=steps)


def _keeps_earlier(costs: Floats, results: list[Result], tol: float) -> bool:
    if results[-1].status is not Status.optimal:
        return True
    x = results[-1].x
    for c, result in zip(costs, results[:-1], strict=False):
        size = max(cost_unit_of(c), min(abs(c @ result.x), abs(result.objective)))
        if abs(c @ (x - result.x)) > tol * size + 1e-15 * (np.abs(c) @ np.abs(x)):
            return False
    return True


def _combined(problem: Problem, costs: Floats, results: list[Result], leeway: float) -> Result:
    """The last point, with the first duals."""
    first, last = results[0], results[-1]
    if len(results) == 1:
        values = costs @ first.x if math.isfinite(first.objective) else np.full(len(costs), np.nan)
        return dataclasses.replace(first, objectives=np.append(first.objective, values[1:]))
    status, message, name = last.status, last.message, f"then[{len(results) - 2}]"
    x = last.x if status in (Status.optimal, Status.unbounded) else results[-2].x
    values = costs @ x + np.append(problem.offset, np.zeros(len(costs) - 1)) + 0.0
    if status is Status.unbounded:
        values[len(results) - 1] = last.objective
        message = message.replace("The problem", f"Over the optima before it, {name}", 1)
    elif status is Status.infeasible:
        status, message = Status.numerical_failure, f"No optimum was found again for {name}."
    elif status is not Status.optimal:
        message = f"{name} is not optimized, but the objectives before it are. {message}"
    counts: dict[str, Any] = {
        field: sum(getattr(each, field) for each in results)
        for field in ("iterations", "pivots", "pushes", "seconds")
    }
    is_vertex = status is Status.optimal and not leeway and last.basis is not None
    return dataclasses.replace(
        first,
        status=status,
        message=message,
        objective=float(values[0]),
        objectives=values,
        x=x,
        row_activities=problem.A @ x,
        primal_ray=last.primal_ray,
        basis=_basis_at(problem, last) if is_vertex else None,
        history=[line for each in results for line in each.history],
        route=stages.in_words((first.route, stages.IN_TURN)),
        **counts,
    )


def _basis_at(problem: Problem, last: Result) -> Basis:
    """A variable that was fixed has the side that its last dual faced, and now needs its own."""

    def sides(statuses: Statuses, values: Any, lower: Floats, upper: Floats) -> Statuses:
        is_open = np.isin(statuses, (AT_LOWER, AT_UPPER)) & (lower < upper)
        nearer = np.where(upper - values < values - lower, AT_UPPER, AT_LOWER)
        return np.where(is_open, nearer, statuses).astype(statuses.dtype)

    assert last.basis is not None
    return Basis(
        sides(last.basis.columns, last.x, problem.col_lower, problem.col_upper),
        sides(last.basis.rows, last.row_activities, problem.row_lower, problem.row_upper),
    )
