"""Compile all kernels, for `arclp warmup` and for a wheel."""

from pathlib import Path

from arclp_fast.compiling.processes import allowed_jobs, compile_as_annotated, compilers
from arclp_fast.compiling.samples import SAMPLES
from arclp_fast.compiling.shipped import forgo_warning
from arclp_kernels.batch.lockstep import solve_in_lockstep
from arclp_kernels.ipm.iterate import iterate
from arclp_kernels.jit.cache import writable_folder
from arclp_kernels.jit.events import notify
from arclp_kernels.jit.inventory import folders_in_use
from arclp_kernels.jit.targets import TARGET_VARIABLE


class CompileError(RuntimeError):
    """Not every kernel could be compiled and stored."""


def compile_everything(target: str) -> Path:
    """Compile for "host" or for a level, and return the folder of the cache that was filled."""
    forgo_warning()
    with compilers(allowed_jobs(), notify, **{TARGET_VARIABLE: target}) as workers:
        folder = workers.submit(writable_folder).result()
        if folder is None:
            raise CompileError("no cache folder is writable: set NUMBA_CACHE_DIR to one that is")
        for future in [workers.submit(sample) for sample in SAMPLES]:
            future.result()
        found = workers.submit(folders_in_use).result()
    if missing := [kernel for kernel, place in found.items() if place is None]:
        causes = "the disk is full, or no sample calls them"
        raise CompileError(f"{folder} lacks these kernels ({causes}): {', '.join(missing)}")
    return folder


def compile_iterations(target: str) -> None:
    """Only the arc search's loops, for one problem and in lockstep."""
    with compilers(allowed_jobs(), notify, **{TARGET_VARIABLE: target}) as workers:
        list(workers.map(compile_as_annotated, (solve_in_lockstep, iterate)))
