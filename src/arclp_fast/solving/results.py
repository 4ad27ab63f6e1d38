"""From the evidence about a minimization to the user's `Result`."""

import dataclasses
import math
from typing import Any

import numpy as np

from arclp_fast.problem import Problem
from arclp_fast.result import STOPS, Basis, Result, Status
from arclp_fast.solving import messages
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.search import Ending
from arclp_fast.stages import WARM_SIMPLEX, in_words
from arclp_kernels.arrays import BASIC
from arclp_kernels.verify.bound import check_bound
from arclp_kernels.verify.sums import sums_for


def result_of(problem: Problem, ending: Ending, monitor: Monitor) -> Result:
    """The log gets its route."""
    status, evidence, stop, cause, _ = ending
    monitor.note(f"Route: {(route := in_words(stop.route))}")
    lp, solution, options = evidence.lp, evidence.solution, monitor.options
    objective, columns = solution.objective, len(lp.c)
    proof: dict[str, Any] = {}
    if status is Status.infeasible and (ray := evidence.dual_ray) is not None:
        causes, objective = messages.causes_of(lp, ray, True), math.nan
        message = messages.infeasible(causes, problem.row_names, problem.col_names)
        proof["dual_ray"] = ray
    elif status is Status.infeasible:
        message = messages.crossed_bounds(lp, problem.row_names, problem.col_names)
        objective = math.nan
    elif status is Status.unbounded and (ray := evidence.primal_ray) is not None:
        causes, objective = messages.causes_of(lp, ray, False), -math.inf
        message, proof["primal_ray"] = messages.unbounded(causes, problem.col_names), ray
    elif status is Status.optimal and not options.wants_interior and evidence.has_vertex:
        proof["basis"] = Basis(solution.basis[:columns], solution.basis[columns:])
        message = messages.BY_STATUS[status]
    elif status is Status.optimal and options.wants_vertex:
        message = messages.without_vertex(monitor.reason_to_stop())
    else:
        message = f"{cause}. {messages.BY_STATUS[status]}" if cause else messages.BY_STATUS[status]
    if status in STOPS and stop.engine is not None and stop.route == (WARM_SIMPLEX,):
        reached = stop.engine.solution()[3]
        if np.count_nonzero(reached == BASIC) == len(lp.row_lower):  # a crossover may have more
            proof["basis"] = Basis(reached[:columns], reached[columns:])
    (x, y, z), bound = solution[:3], _bound(ending, monitor)
    return Result(
        status=status,
        message=message,
        objective=(-objective if problem.maximize else objective) + 0.0,
        bound=(-bound if problem.maximize else bound) + 0.0,
        x=x,
        row_duals=0.0 - y if problem.maximize else y,
        reduced_costs=0.0 - z if problem.maximize else z,
        iterations=len(monitor.history),
        backend=monitor.backend,
        seconds=monitor.seconds,
        history=monitor.history,
        pivots=monitor.pivots,
        pushes=monitor.pushes,
        row_activities=problem.A @ x,
        route=route,
        _col_names=problem.col_names,
        _row_names=problem.row_names,
        **proof,
    )


def _bound(ending: Ending, monitor: Monitor) -> float:
    """On the minimization. An optimum inside its face has a gap, which the tolerance covers."""
    status, evidence = ending[:2]
    x, y, _, _, _, objective, *_ = evidence.solution
    if status is Status.optimal:
        return (
            objective if evidence.has_vertex else objective - gap_allowed(objective, evidence.tol)
        )
    if status in (Status.infeasible, Status.unbounded):
        return math.inf if status is Status.infeasible else -math.inf
    proved = check_bound(evidence.lp, x, y.copy(), sums_for(evidence.lp))
    return max(monitor.bound, proved + evidence.offset)


def gap_allowed(objective: Any, tol: float) -> Any:
    return tol * (1.0 + abs(objective))


def as_cut_off(result: Result) -> Result:
    """Its bound has reached the cutoff. An infeasible problem keeps its status."""
    if result.status is Status.infeasible:
        return result
    message = messages.BY_STATUS[Status.cutoff]
    return dataclasses.replace(result, status=Status.cutoff, message=message)
