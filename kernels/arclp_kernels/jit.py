"""The two decorators that every kernel uses."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from arclp_kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime a kernel cannot allocate, and passing arrays costs no reference counts.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: Function) -> Function:
    """Compile an entry point: called from Python, cached on disk, free of the GIL."""
    dispatcher = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def routine(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python it runs as plain Python."""
    return cast(Function, register_jitable(fastmath=False, **_OPTIONS)(function))


def summing_routine(function: Function) -> Function:
    """A routine that may reorder sums and fuse products, so that its reductions vectorize."""
    flags = {"reassoc", "contract", "nsz"}
    return cast(Function, register_jitable(fastmath=flags, **_OPTIONS)(function))
