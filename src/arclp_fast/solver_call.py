"""The arguments that hold for one call of a `Solver`: its limits, its start and its cutoff."""

import math
import numbers
from typing import Any, NamedTuple

from arclp_fast.later import Later, checked_later
from arclp_fast.options import Options, checked_options
from arclp_fast.problem import Problem
from arclp_fast.result import Basis
from arclp_fast.solver_state import checked_basis


class Call(NamedTuple):
    options: Options  # the solver's, with this call's limits
    basis: Basis | None = None
    cutoff: float = math.inf  # on the minimization
    may_stop: bool = False  # whether it has a cutoff or a limit of its own


def checked_call(
    problem: Problem,
    options: Options,
    basis: Basis | None,
    cutoff: float | None,
    max_iterations: int | None,
    time_limit: float | None,
) -> Call:
    if basis is not None:
        basis = checked_basis(checked_options({"basis": basis}).basis, problem, may_grow=True)
    if cutoff is None and max_iterations is None and time_limit is None:
        return Call(options, basis)
    given = {"max_iterations": max_iterations, "time_limit": time_limit}
    limits: dict[str, Any] = {name: each for name, each in given.items() if each is not None}
    checked_options(limits)
    return Call(options._replace(**limits), basis, _checked_cutoff(cutoff, problem), True)


def later_of_call(problem: Problem, own: Later | None, then: Any, leeway: Any) -> Later | None:
    """What the call leaves out is the solver's `own`."""
    if then is None and leeway is None:
        return own
    costs, usual = own or (None, 0.0)
    return checked_later(
        problem, costs if then is None else then, usual if leeway is None else leeway
    )


def _checked_cutoff(cutoff: float | None, problem: Problem) -> float:
    if cutoff is None:
        return math.inf
    if not isinstance(cutoff, numbers.Real) or isinstance(cutoff, bool) or math.isnan(cutoff):
        raise ValueError(f"cutoff must be None or a number, not {cutoff!r}")
    return -float(cutoff) if problem.maximize else float(cutoff)
