"""The pipeline that compiles our functions: Numba's standard passes, with three additions.

- Machine code is made for the processor of `targets.compile_target`, so that it can be shipped.
- Symbols are named so that code which different processes have stored can be loaded side by side.
- The fastmath flags of our functions and those of the user's stay apart.

This is all that kernels need. `shortcuts/pipelines` derives faster pipelines from it.
"""

import collections
import contextlib
import functools
import os
from collections.abc import Iterator
from typing import Any

from numba.core import config
from numba.core.codegen import JITCPUCodegen
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.registry import cpu_target

from arclp_kernels.jit.fingerprint import of_signature
from arclp_kernels.jit.targets import compile_target


@functools.cache
def code_generator() -> Any:
    """One of our own, since Numba's serves the whole process and compiles for the host.

    A generator reads NUMBA_CPU_NAME and NUMBA_CPU_FEATURES once, as it is made. Numba's compiler
    lock is held, so no other thread compiles while they are changed.
    """
    target, before = compile_target(), (config.CPU_NAME, config.CPU_FEATURES)
    try:
        config.CPU_NAME, config.CPU_FEATURES = target.cpu, target.features
        return JITCPUCodegen("arclp_kernels")
    finally:
        config.CPU_NAME, config.CPU_FEATURES = before


#: By fastmath flags: the helpers that Numba has compiled for our functions.
_helpers: dict[frozenset[str], dict[Any, Any]] = collections.defaultdict(dict)


@contextlib.contextmanager
def _own_helpers(state: Any) -> Iterator[None]:
    """Share no helper, such as the loop behind `x ** n`, with functions that have other flags.

    Numba compiles a helper under the flags of its first caller, and keeps it for all others in
    the process: the user's fastmath would enter our kernels, and ours the user's functions.
    Numba's compiler lock is held, so no other thread meets the exchanged table. A Numba without
    that table still compiles.
    """
    shared, own = cpu_target.target_context, _helpers[frozenset(state.flags.fastmath.flags)]
    before = getattr(shared, "cached_internal_func", None)
    try:
        shared.cached_internal_func = state.targetctx.cached_internal_func = own
        yield
    finally:
        shared.cached_internal_func = before


class KernelCompiler(CompilerBase):
    """Numba makes one instance for each function and signature that it compiles."""

    def compile_extra(self, function: Any) -> Any:
        with _own_helpers(self.state):
            return super().compile_extra(function)

    def define_pipelines(self) -> Any:
        state = self.state
        state.library = self.new_library(state.func_id.func_qualname)
        state.library.enable_object_caching()
        state.func_id.unique_id = self.symbol_number()
        return [DefaultPassBuilder.define_nopython_pipeline(state)]

    def new_library(self, name: str) -> Any:
        """A library is Numba's holder of one function's LLVM IR and machine code."""
        return code_generator().create_library(name)

    def symbol_number(self) -> int:
        """A part of the function's symbol, for which Numba would take a counter of this process.

        The rest of a symbol tells named tuples apart only by another such counter. Two signatures
        compiled in two processes could get one symbol, and one would run the other's code.
        """
        return int(of_signature(self.state.args), 16)


class RoutineCompiler(KernelCompiler):
    def symbol_number(self) -> int:
        """Random, because closures of one function may have the same name and signature."""
        return int.from_bytes(os.urandom(8))


#: For each decorator of `jit`.
COMPILERS: dict[str, type] = {
    "kernel": KernelCompiler,
    **dict.fromkeys(("routine", "dense", "sparse", "inlined"), RoutineCompiler),
}
