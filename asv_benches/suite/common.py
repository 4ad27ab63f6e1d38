"""Problems and backends for a benchmark's `setup`. asv skips it on NotImplementedError."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import arclp_fast as al
from arclp_fast import datasets
from asv_benches.harness.models import multi_period

BACKENDS = ["native", "pardiso", "cholmod"]
#: A production plan of about 100,000 variables, which needs no public data.
GENERATED = "generated"

Method = TypeVar("Method", bound=Callable[..., Any])


def instance_file(name: str) -> Path:
    if not os.environ.get("ARCLP_DATA_DIR"):
        raise NotImplementedError("needs public instances: set ARCLP_DATA_DIR")
    return datasets.fetch(name)


def load(name: str) -> al.Problem:
    if name == GENERATED:
        return multi_period(1000)
    return al.read(instance_file(name), relax_integrality=True)


def solved(problem: al.Problem, **options: Any) -> al.Result:
    """A wrong answer fails the benchmark, so that it cannot pass for a gain."""
    result = al.solve(problem, **options)
    if result.status != "optimal":
        raise RuntimeError(result.message)
    return result


def warm_up(**options: Any) -> None:
    """Compile or load the kernels, and skip if the backend is not installed."""
    try:
        solved(multi_period(2), **options)
    except al.BackendError as error:
        raise NotImplementedError(str(error)) from None


def tracked(unit: str) -> Callable[[Method], Method]:
    """Give a `track_` method the unit that asv shows."""

    def with_unit(method: Method) -> Method:
        method.unit = unit  # type: ignore[attr-defined]
        return method

    return with_unit
