"""The messages that go with a status."""

import numpy as np

from arclp_fast.result import OPTIMAL_MESSAGE, Status
from arclp_kernels.arrays import Floats, LinearProgram, Record, Records
from arclp_kernels.verify.causes import CAUSES, weigh_ray
from arclp_kernels.verify.problem import first_crossed

BY_STATUS = {
    Status.optimal: OPTIMAL_MESSAGE,
    Status.iteration_limit: "The iteration limit was reached; the best iterate is returned.",
    Status.time_limit: "The time limit was reached; the best iterate is returned.",
    Status.cutoff: "No feasible point is better than the cutoff.",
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
_DOUBTS = {
    Status.optimal: "The best point is optimal within the tolerances, but may owe that to them",
    Status.infeasible: "The problem seems infeasible, but may have a huge solution",
    Status.unbounded: "The problem seems unbounded, but may have a huge optimum",
    None: "The simplex method has come to no answer that holds",
}


def unsettled(suspected: Status | None, cause: str) -> str:
    return f"{_DOUBTS[suspected]}. {cause}"


def without_vertex(reason: Status | None) -> str:
    return f"The solution is optimal, but is no vertex and has no basis: {_WITHOUT_VERTEX[reason]}."


def size_of(lp: LinearProgram) -> str:
    return f"{len(lp.row_lower):,} rows, {len(lp.c):,} columns, {len(lp.A.index):,} nonzeros"


def crossed_bounds(
    lp: LinearProgram, row_names: list[str] | None, col_names: list[str] | None
) -> str:
    i, noun, names = first_crossed(lp.col_lower, lp.col_upper), "variable", col_names
    lower, upper = lp.col_lower, lp.col_upper
    if i < 0:
        i, noun, names = first_crossed(lp.row_lower, lp.row_upper), "row", row_names
        lower, upper = lp.row_lower, lp.row_upper
    return (
        f"The problem is infeasible: the lower bound {lower[i]} of {noun} "
        f"{_name(names, i)} exceeds its upper bound {upper[i]}."
    )


def causes_of(lp: LinearProgram, ray: Floats, is_dual: bool) -> Records:
    causes = np.empty(2, CAUSES)
    weigh_ray(lp, is_dual, ray, np.empty(len(lp.c)), causes)
    return causes


def infeasible(causes: Records, row_names: list[str] | None, col_names: list[str] | None) -> str:
    rows, bounds = _heaviest(causes[0], row_names), _heaviest(causes[1], col_names)
    ending = f"; and the bounds of the variables {bounds}." if bounds else "."
    return f"The problem is infeasible. The proof rests most on the rows {rows}{ending}"


def unbounded(causes: Records, col_names: list[str] | None) -> str:
    motion = "grows" if causes[1]["weight"][0] > 0 else "falls"
    return (
        "The problem is unbounded: the objective improves without end along a ray "
        f"on which variable {_name(col_names, causes[1]['line'][0])} {motion}."
    )


def _heaviest(causes: Record, names: list[str] | None) -> str:
    count, *lists = causes.item()
    named = [
        f"{_name(names, line)} ({'>=' if weight > 0 else '<='} {bound:g})"
        for line, weight, bound in zip(*(each[:count].tolist() for each in lists), strict=True)
    ]
    return ", ".join(named) + (f" and {count - len(named)} more" if count > len(named) else "")


def _name(names: list[str] | None, index: int) -> str:
    return str(index) if names is None else repr(names[index])
