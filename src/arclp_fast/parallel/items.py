"""One item of `solve_many`: packed for a worker, and solved there whatever goes wrong."""

import contextlib
import math
import os
import pickle
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from arclp_fast.io import ReadError, read
from arclp_fast.linalg.library import BackendError
from arclp_fast.names.printable import printable
from arclp_fast.options import checked_options
from arclp_fast.problem import Problem
from arclp_fast.result import Result, Status
from arclp_fast.solving.driver import run, solve
from arclp_fast.solving.strategy import first_strategy

#: A path, a pickled problem, or the result of an item that could not be packed.
Packed = str | bytes | Result


class Settings(NamedTuple):
    """What all items share."""

    relax_integrality: bool
    options: dict[str, Any]


def pack(item: Any) -> Packed:
    """Fix an item as it is now: its producer may go on to edit it, or to change directory."""
    try:
        if isinstance(item, Problem):
            return pickle.dumps(item, pickle.HIGHEST_PROTOCOL)
        if isinstance(item, str | bytes | os.PathLike):
            return os.path.join(os.getcwd(), os.fsdecode(item))
        raise TypeError(f"an item must be a Problem or a path, not {type(item).__name__}")
    except Exception as error:
        return failure(error)


def size_in_bytes(item: Packed) -> int:
    if isinstance(item, str):
        with contextlib.suppress(OSError, ValueError):
            return os.path.getsize(item)
    return len(item) if isinstance(item, bytes) else 0


def solve_items(settings: Settings, items: list[Packed]) -> list[Result]:
    return [_solve_item(settings, item) for item in items]


def _solve_item(settings: Settings, item: Packed) -> Result:
    if isinstance(item, Result):
        return item
    try:
        if isinstance(item, str):
            return solve(read(item, settings.relax_integrality), **settings.options)
        return solve(pickle.loads(item), **settings.options)
    except Exception as error:
        return failure(error)


def problem_solver(settings: Settings) -> Callable[[Problem], Result]:
    """For problems that stay in this process, and so need no packing."""
    options = checked_options(settings.options)
    strategy = first_strategy(options)

    def solve_problem(problem: Problem) -> Result:
        try:
            return run(problem, options, strategy)
        except Exception as error:
            return failure(error)

    return solve_problem


def failure(error: BaseException) -> Result:
    return unanswered(Status.error, printable(describe_error(error)))


def unanswered(status: Status, message: str) -> Result:
    vectors = ("x", "row_duals", "reduced_costs", "row_activities")
    empty: dict[str, Any] = {name: np.empty(0) for name in vectors}
    return Result(status=status, message=message, objective=math.nan, **empty)


def describe_error(error: BaseException) -> str:
    """The message, with the error's class only where the message might not explain itself."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, ReadError | BackendError | OSError) and str(error):
        return str(error)
    return f"{type(error).__name__}: {error}".removesuffix(": ")
