"""Worker processes that compile kernels into the cache, by running samples."""

import importlib
import os
from collections.abc import Callable

from arclp_fast.host import resources
from arclp_fast.options import usable_cores
from arclp_fast.parallel.local import LocalWorkers
from arclp_kernels.jit.annotations import numba_type
from arclp_kernels.jit.dispatcher import Kernel
from arclp_kernels.jit.shortcuts.switch import SHORTCUTS_ON

_JOBS_VARIABLE = "ARCLP_COMPILE_JOBS"
_SAMPLES = "arclp_fast.compiling.samples"
_MOST_JOBS = 12
#: At its peak, a process that compiles the largest kernel takes about 550 MB, and about twice
#: that without the shortcuts.
_BYTES_A_JOB = (600 if SHORTCUTS_ON else 1300) * 2**20


def allowed_jobs() -> int:
    """How many processes may compile. Some wait for others, so one more than the cores."""
    if chosen := os.environ.get(_JOBS_VARIABLE):
        if not chosen.isdecimal() or int(chosen) < 1:
            raise ValueError(f"{_JOBS_VARIABLE} must be a positive integer, not {chosen!r}")
        return int(chosen)
    cores = usable_cores()
    affordable = max(1, int(min(_MOST_JOBS, resources.memory() / _BYTES_A_JOB)))
    return 1 if cores == 1 else min(cores + 1, affordable)


def compilers(jobs: int, listener: Callable[[str, bool], None], **variables: str) -> LocalWorkers:
    """These start no further processes of their own."""
    return LocalWorkers(jobs, variables=variables | {_JOBS_VARIABLE: "1"}, on_compiling=listener)


def run_sample(name: str) -> None:
    if hasattr(os, "nice"):
        os.nice(10)  # the caller and the costliest kernel must not wait for a core
    # The samples import the whole package, and the package imports this module.
    getattr(importlib.import_module(_SAMPLES), name)()


def compile_as_annotated(kernel: Kernel) -> None:
    """A sample would first have to compile the kernels that prepare this one's arguments."""
    hints = kernel.py_func.__annotations__
    kernel.compile(tuple(numba_type(hint) for name, hint in hints.items() if name != "return"))
