"""How kernels are compiled, cached and vectorized. Here are the decorators that all of them use."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.extending import overload, register_jitable

from arclp_kernels.jit.compiler import (
    DenseCompiler,
    InlinedCompiler,
    RoutineCompiler,
    SparseCompiler,
)
from arclp_kernels.jit.dispatcher import FixedKernel, Kernel

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime a kernel cannot allocate, and passing arrays costs no reference counts.
# Numba takes the last three from whatever function it is compiling, unless they are stated.
_OPTIONS = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": False,
    "forceinline": False,
}


def kernel(function: Function) -> Function:
    """Compile an entry point: called from Python, cached on disk, free of the GIL."""
    return cast(Function, Kernel(function, _OPTIONS))


def fixed_kernel(function: Function) -> Function:
    """A kernel that every solve calls, always with the same types. That spares it their check."""
    return cast(Function, FixedKernel(function, _OPTIONS))


def routine(function: Function) -> Function:
    """Compile a function into the kernels that call it. Its loops are not vectorized."""
    return _register(function, RoutineCompiler)


def dense_routine(function: Function) -> Function:
    """A routine whose loops should vectorize: sums may be reordered; arrays must not overlap."""
    return _register(function, DenseCompiler, fastmath={"reassoc", "contract", "nsz"})


def sparse_routine(function: Function) -> Function:
    """A routine with loops of its own, which stays a call: copies would slow the compiling."""
    return _register(function, SparseCompiler)


def inlined_routine(function: Function) -> Function:
    """A routine in a hot loop, where LLVM might keep the call."""
    return _register(function, InlinedCompiler)


def routine_by_type(choices: dict[type, Callable[..., None]]) -> Callable[..., None]:
    """A routine that is one of `choices`, by the named-tuple class of its first argument."""

    def chosen(*arguments: Any) -> None:
        choices[type(arguments[0])](*arguments)

    options = {"pipeline_class": RoutineCompiler, **_OPTIONS}
    register = overload(chosen, jit_options=options, strict=False)
    register(lambda *arguments: choices[arguments[0].instance_class])
    return chosen


def _register(function: Function, compiler: type, **options: Any) -> Function:
    register = register_jitable(pipeline_class=compiler, **_OPTIONS | options)
    return cast(Function, register(function))
