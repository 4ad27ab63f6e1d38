"""What a pickle of a `Solver` holds: public classes and plain values, which outlive internals."""

from typing import Any

from arclp_fast import inputs
from arclp_fast.later import Later, checked_later
from arclp_fast.options import Options, checked_options
from arclp_fast.problem import Problem
from arclp_fast.result import Basis
from arclp_fast.updates import rebuilt_with_zeros
from arclp_kernels.arrays import Statuses

#: Later releases must go on reading each earlier one.
_VERSION = 1


def packed(
    problem: Problem, options: Options, statuses: Statuses, later: Later | None
) -> dict[str, Any]:
    defaults, chosen = Options._field_defaults, options._asdict().items()
    return {
        "version": _VERSION,
        "problem": problem,
        "options": {name: each for name, each in chosen if each is not defaults[name]},
        "basis": as_basis(statuses, problem) if len(statuses) else None,
    } | ({} if later is None else {"then": later.costs, "leeway": later.leeway})


def unpacked(state: dict[str, Any]) -> tuple[Problem, Options, Basis | None, Later | None]:
    if state.get("version") != _VERSION:
        raise ValueError(
            f"this Solver was pickled in version {state.get('version')} of the format, "
            f"and this release reads version {_VERSION}: upgrade arclp-fast"
        )
    problem, basis = rebuilt_with_zeros(state["problem"]), state["basis"]
    options = checked_options(state["options"])
    later = checked_later(problem, state.get("then"), state.get("leeway", 0.0))
    return problem, options, None if basis is None else checked_basis(basis, problem), later


def checked_basis(basis: Any, problem: Problem, may_grow: bool = False) -> Basis:
    """A copy, so that later edits of the user's arrays do not reach the solver."""
    return as_basis(inputs.statuses(basis, *problem.A.shape, may_grow=may_grow), problem)


def slack_basis(problem: Problem) -> Basis:
    return checked_basis(((), ()), problem, may_grow=True)


def as_basis(statuses: Statuses, problem: Problem) -> Basis:
    columns = len(problem.c)
    return Basis(statuses[:columns], statuses[columns:])
