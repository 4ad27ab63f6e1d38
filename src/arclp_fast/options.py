"""The options of a solve, checked once."""

import difflib
import math
import numbers
import os
from collections.abc import Callable
from typing import Any, NamedTuple

from arclp_fast.result import Iteration

METHODS = ("arc", "published", "mehrotra")
BACKENDS = ("auto", "native", "pardiso", "cholmod")


class Options(NamedTuple):
    method: str = "arc"
    backend: str = "auto"
    tol: float = 1e-8
    presolve: bool = True
    threads: int | None = None
    max_iterations: int = 1000
    time_limit: float | None = None
    verbose: bool = False
    callback: Callable[[Iteration], object] | None = None


def _is_count(value: Any, least: int) -> bool:
    return (
        isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) >= least
    )


def _is_real(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _one_of(*choices: Any) -> tuple[Callable[[Any], bool], str]:
    return (
        lambda value: getattr(value, "ndim", 0) == 0 and value in choices,
        f"one of {', '.join(map(repr, choices))}",
    )


_DEMANDS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "method": _one_of(*METHODS),
    "backend": _one_of(*BACKENDS),
    "tol": (lambda value: _is_real(value) and 0 < value < 1, "a number between 0 and 1"),
    "presolve": _one_of(True, False),
    "threads": (lambda value: value is None or _is_count(value, 1), "None or a positive integer"),
    "max_iterations": (lambda value: _is_count(value, 0), "an integer of at least 0"),
    "time_limit": (
        lambda value: value is None or (_is_real(value) and 0 <= value <= math.inf),
        "None or a number of seconds",
    ),
    "verbose": _one_of(True, False),
    "callback": (lambda value: value is None or callable(value), "None or a function"),
}


def checked_options(given: dict[str, Any]) -> Options:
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


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
