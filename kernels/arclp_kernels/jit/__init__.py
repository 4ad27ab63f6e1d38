"""How kernels are compiled, cached and vectorized. Here are the decorators that all of them use.

A *kernel* is a compiled function that Python calls. A *routine* is one that only compiled code
calls. The other modules of this folder fall into four groups:

- compiling and storing: `dispatcher`, `compiler`, `cache`, `fingerprint`, `toolchain`, `targets`,
  `inventory`, `annotations` and `events`, and the optional `shortcuts`;
- data in kernels: `struct`, `span`, `reference`, `views`, `arena` and `handle`;
- arithmetic and SIMD: `vector_type`, `real`, `lanes`, `chunks` and `bits`;
- threads and Ctrl-C: `team`, `shared_loops`, `atomics`, `interrupt` and `signals`.

Many define *intrinsics*, Numba's way to write a function in LLVM IR. An intrinsic is called with
the types of its arguments, and returns a signature and a function `emit` that writes the code.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.extending import overload, register_jitable

from arclp_kernels.jit.dispatcher import FixedKernel, Kernel
from arclp_kernels.jit.shortcuts.switch import SHORTCUTS_ON

if SHORTCUTS_ON:
    from arclp_kernels.jit.shortcuts.pipelines import COMPILERS
else:
    from arclp_kernels.jit.compiler import COMPILERS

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
    return cast(Function, Kernel(function, _OPTIONS, COMPILERS["kernel"]))


def fixed_kernel(function: Function) -> Function:
    """A kernel that every solve calls, always with the same types. That spares it their check."""
    return cast(Function, FixedKernel(function, _OPTIONS, COMPILERS["kernel"]))


def routine(function: Function) -> Function:
    """Compile a function into the kernels that call it. Its loops are not vectorized."""
    return _register(function, "routine")


def dense_routine(function: Function) -> Function:
    """A routine whose loops should vectorize: sums may be reordered; arrays must not overlap."""
    return _register(function, "dense", fastmath={"reassoc", "contract", "nsz"})


def sparse_routine(function: Function) -> Function:
    """A routine with loops of its own, which stays a call: copies would slow the compiling."""
    return _register(function, "sparse")


def inlined_routine(function: Function) -> Function:
    """A routine in a hot loop, where LLVM might keep the call."""
    # The shortcuts mark the routine alone. Numba's option spreads to the built-ins that it calls.
    return _register(function, "inlined", forceinline=not SHORTCUTS_ON)


def routine_by_type(choices: dict[type, Callable[..., None]]) -> Callable[..., None]:
    """A routine that is one of `choices`, by the named-tuple class of its first argument."""

    def chosen(*arguments: Any) -> None:
        choices[type(arguments[0])](*arguments)

    options = {"pipeline_class": COMPILERS["routine"], **_OPTIONS}
    register = overload(chosen, jit_options=options, strict=False)
    register(lambda *arguments: choices[arguments[0].instance_class])
    return chosen


def _register(function: Function, kind: str, **options: Any) -> Function:
    register = register_jitable(pipeline_class=COMPILERS[kind], **_OPTIONS | options)
    return cast(Function, register(function))
