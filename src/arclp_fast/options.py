"""The options of a solve, checked once."""

import difflib
import numbers
from collections.abc import Callable, Mapping
from typing import Annotated, Any, NamedTuple, TypedDict

from arclp_fast.host import resources
from arclp_fast.result import Basis, Iteration

METHODS = ("arc", "published", "mehrotra", "simplex", "auto")
BACKENDS = ("auto", "native", "pardiso", "cholmod")
#: The limit where `max_iterations` is None.
INTERIOR_ITERATIONS = 1000


def _is_count(value: Any, least: int) -> bool:
    return (
        isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) >= least
    )


def _is_real(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


class _Demand(NamedTuple):
    is_met: Callable[[Any], bool]
    wording: str


def _one_of(*choices: Any) -> _Demand:
    return _Demand(
        lambda value: getattr(value, "ndim", 0) == 0 and value in choices,
        f"one of {', '.join(map(repr, choices))}",
    )


def _optional(demand: _Demand) -> _Demand:
    return _Demand(lambda value: value is None or demand.is_met(value), f"None or {demand.wording}")


_FLAG = _one_of(True, False)
_FRACTION = _Demand(lambda value: _is_real(value) and 0 < value < 1, "a number between 0 and 1")
_COUNT = _Demand(lambda value: _is_count(value, 0), "an integer of at least 0")
_POSITIVE = _Demand(lambda value: _is_count(value, 1), "a positive integer")
_SECONDS = _Demand(lambda value: _is_real(value) and value >= 0, "a number of seconds")
_FUNCTION = _Demand(callable, "a function")
_BASIS = _Demand(lambda value: isinstance(value, tuple) and len(value) == 2, "a Basis")


class Options(NamedTuple):
    """A new option needs a line here, and one at the same place in `SolveOptions` and `solve`."""

    method: Annotated[str, _one_of(*METHODS)] = "arc"
    backend: Annotated[str, _one_of(*BACKENDS)] = "auto"
    tol: Annotated[float, _FRACTION] = 1e-8
    presolve: Annotated[bool, _FLAG] = True
    threads: Annotated[int | None, _optional(_POSITIVE)] = None
    max_iterations: Annotated[int | None, _optional(_COUNT)] = None
    time_limit: Annotated[float | None, _optional(_SECONDS)] = None
    verbose: Annotated[bool, _FLAG] = False
    callback: Annotated[Callable[[Iteration], object] | None, _optional(_FUNCTION)] = None
    vertex: Annotated[bool, _FLAG] = False
    basis: Annotated[Basis | None, _optional(_BASIS)] = None

    @property
    def wants_vertex(self) -> bool:
        return bool(self.vertex) or self.basis is not None or self.method == "simplex"

    @property
    def wants_interior(self) -> bool:
        """Whether the answer should lie inside the optimal face. "auto" wants neither kind."""
        return self.method != "auto" and not self.wants_vertex


class SolveOptions(TypedDict, total=False):
    """The options as keywords, so that editors complete `**options` and type checkers check it."""

    method: str
    backend: str
    tol: float
    presolve: bool
    threads: int | None
    max_iterations: int | None
    time_limit: float | None
    verbose: bool
    callback: Callable[[Iteration], object] | None
    vertex: bool
    basis: Basis | None


_DEMANDS: dict[str, _Demand] = {
    name: hint.__metadata__[0] for name, hint in Options.__annotations__.items()
}


def checked_options(given: Mapping[str, Any]) -> Options:
    """`given` over the defaults, or an error that names the option at fault."""
    for name, value in given.items():
        if name not in _DEMANDS:
            close = difflib.get_close_matches(name, _DEMANDS, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"known: {', '.join(_DEMANDS)}"
            raise TypeError(f"unknown option {name!r}; {hint}")
        is_valid, demand = _DEMANDS[name]
        if value is not Options._field_defaults[name] and not is_valid(value):
            raise ValueError(f"{name} must be {demand}, not {value!r}")
    options = Options(**given)
    return options if type(options.tol) is float else options._replace(tol=float(options.tol))


def is_flag_set(name: str, value: Any) -> bool:
    """For a flag that only one call takes."""
    if not _FLAG.is_met(value):
        raise ValueError(f"{name} must be {_FLAG.wording}, not {value!r}")
    return bool(value)


def vertex_by_default(given: Mapping[str, Any]) -> dict[str, Any]:
    """For interfaces whose users expect a vertex, unless they say that any optimum will do."""
    return {"vertex": checked_options(given).method != "auto", **given}


def usable_cores() -> int:
    """The default of `threads`. joblib and schedulers set these variables in their workers."""
    cores = resources.cores()
    return min(cores, resources.threads_by("OMP_NUM_THREADS", "NUMBA_NUM_THREADS") or cores)
