"""The messages that go with a status."""

import numpy as np

from arclp_fast.problem import Problem
from arclp_fast.result import OPTIMAL_MESSAGE, Status
from arclp_kernels.arrays import Floats, LinearProgram

_MOST_NAMED = 5

BY_STATUS = {
    Status.optimal: OPTIMAL_MESSAGE,
    Status.iteration_limit: "The iteration limit was reached; the best iterate is returned.",
    Status.time_limit: "The time limit was reached; the best iterate is returned.",
    Status.interrupted: "The solve was interrupted; the best iterate is returned.",
    Status.numerical_failure: (
        "No answer passed verification; the best iterate is returned. Try units that bring the "
        "coefficients, costs and bounds nearer to 1, subtract large common offsets such as dates, "
        "make huge bounds infinite, or loosen tol."
    ),
}
_WITHOUT_VERTEX = {
    Status.iteration_limit: "the iteration limit was reached during crossover",
    Status.time_limit: "the time limit was reached during crossover",
    Status.interrupted: "crossover was interrupted",
    None: "crossover found none that passed verification",
}


def without_vertex(reason: Status | None) -> str:
    return f"The solution is optimal, but is no vertex and has no basis: {_WITHOUT_VERTEX[reason]}."


def size_of(lp: LinearProgram) -> str:
    return f"{len(lp.row_lower):,} rows, {len(lp.c):,} columns, {len(lp.A.index):,} nonzeros"


def crossed_bounds(problem: Problem) -> str | None:
    for noun, names, lower, upper in (
        ("variable", problem.col_names, problem.col_lower, problem.col_upper),
        ("row", problem.row_names, problem.row_lower, problem.row_upper),
    ):
        if np.count_nonzero(crossed := lower > upper):
            i = int(crossed.argmax())
            return (
                f"The problem is infeasible: the lower bound {lower[i]} of {noun} "
                f"{_name(names, i)} exceeds its upper bound {upper[i]}."
            )
    return None


def infeasible(problem: Problem, dual_ray: Floats) -> str:
    """Name the rows and bounds that weigh most in a proof of infeasibility."""
    rows = _heaviest(dual_ray, problem.row_names, problem.row_lower, problem.row_upper)
    on_columns = -(problem.A.T @ dual_ray)
    on_columns[np.abs(on_columns) <= 1e-9 * (abs(problem.A).T @ np.abs(dual_ray))] = 0.0
    bounds = _heaviest(on_columns, problem.col_names, problem.col_lower, problem.col_upper)
    ending = f"; and the bounds of the variables {bounds}." if bounds else "."
    return f"The problem is infeasible. The proof rests most on the rows {rows}{ending}"


def unbounded(problem: Problem, primal_ray: Floats) -> str:
    gain = problem.c * primal_ray * (1 if problem.maximize else -1)
    j = int(gain.argmax())
    motion = "grows" if primal_ray[j] > 0 else "falls"
    return (
        "The problem is unbounded: the objective improves without end along a ray "
        f"on which variable {_name(problem.col_names, j)} {motion}."
    )


def _heaviest(weight: Floats, names: list[str] | None, lower: Floats, upper: Floats) -> str:
    faced = np.where(weight > 0, lower, upper)
    size = np.where(np.isfinite(faced), np.abs(weight), 0.0)
    count = np.count_nonzero(size > 1e-6 * size.max(initial=0.0))
    named = [
        f"{_name(names, i)} ({'>=' if weight[i] > 0 else '<='} {faced[i]:g})"
        for i in np.argsort(-size, kind="stable")[: min(count, _MOST_NAMED)]
    ]
    return ", ".join(named) + (f" and {count - len(named)} more" if count > len(named) else "")


def _name(names: list[str] | None, index: int) -> str:
    return str(index) if names is None else repr(names[index])
