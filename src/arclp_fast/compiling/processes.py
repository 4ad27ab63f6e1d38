"""Worker processes that compile kernels into the cache, by running samples."""

import importlib
import os
from collections.abc import Callable

from arclp_fast.options import usable_cores
from arclp_fast.parallel.local import LocalWorkers
from arclp_kernels.jit.dry_run import compile_only

_JOBS_VARIABLE = "ARCLP_COMPILE_JOBS"
_SAMPLES = "arclp_fast.compiling.samples"
_MOST_JOBS = 12


def allowed_jobs() -> int:
    """How many processes may compile. Some wait for others, so one more than the cores."""
    if chosen := os.environ.get(_JOBS_VARIABLE):
        if not chosen.isdecimal() or int(chosen) < 1:
            raise ValueError(f"{_JOBS_VARIABLE} must be a positive integer, not {chosen!r}")
        return int(chosen)
    cores = usable_cores()
    return 1 if cores == 1 else min(cores + 1, _MOST_JOBS)


def compilers(jobs: int, listener: Callable[[str, bool], None], **variables: str) -> LocalWorkers:
    """These start no further processes of their own."""
    return LocalWorkers(jobs, variables=variables | {_JOBS_VARIABLE: "1"}, on_compiling=listener)


def run_sample(name: str, only: str | None = None) -> None:
    """Compile the kernels of a sample, or `only` the one of that name."""
    # The samples import the whole package, and the package imports this module.
    sample = getattr(importlib.import_module(_SAMPLES), name)
    if only is None:
        if hasattr(os, "nice"):
            os.nice(10)  # the caller and the costliest kernel must not wait for a core
        sample()
    else:
        compile_only(only, sample)
