"""Numba pipelines that optimize each kernel once, as a whole.

Numba optimizes a function and generates its machine code anew inside each of its callers, so the
compile time grows with the depth of the calls. Here routines stay IR until a kernel links them.
"""

import collections
import contextlib
import functools
from collections.abc import Iterator
from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler import Compiler
from numba.core.registry import cpu_target

from arclp_kernels.jit.fingerprint import of_signature
from arclp_kernels.jit.lowering import KernelLowering, RolledLowering
from arclp_kernels.jit.targets import compile_target
from arclp_kernels.jit.typing_memo import RememberingContext

#: Kernels have no closures, `with` blocks, array expressions or inlined overloads. Nor do they
#: count references, for which legalization marks the end of each variable's life.
_NEEDLESS = (
    "inline_closure_likes",
    "with_lifting",
    "nopython_rewrites",
    "inline_overloads",
    "ir_legalization",
)


class _TargetCodegen(JITCPUCodegen):
    """Numba's own code generator serves the whole process, and always compiles for the host."""

    def _get_host_cpu_name(self) -> str:
        return compile_target().cpu

    def _get_host_cpu_features(self) -> str:
        return compile_target().features


@functools.cache
def _codegen() -> _TargetCodegen:
    return _TargetCodegen("arclp_kernels")


class _NeverRun:
    """Takes the place of the code generator where Numba would register a routine for execution."""

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole kernel begin with the same ones."""
        module.data_layout = self._codegen._data_layout


class _RoutineLibrary(_Library):
    attributes: tuple[str, ...] = ()

    @property
    def codegen(self) -> Any:
        return _NeverRun() if self._finalized else self._codegen

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration:
                for attribute in self.attributes:
                    function.attributes.add(attribute)
        super().add_ir_module(module)

    def finalize(self) -> None:
        """Its callees are linked only once, by the kernel."""
        self._finalized = True


class _CalledLibrary(_RoutineLibrary):
    attributes = ("noinline",)


class _InlinedLibrary(_RoutineLibrary):
    attributes = ("alwaysinline",)


class _KernelLibrary(_Library):
    def finalize(self) -> None:
        needed: list[Any] = self._linking_libraries
        for library in needed:
            if isinstance(library, _RoutineLibrary):
                needed += [
                    each for each in dict.fromkeys(library._linking_libraries) if each not in needed
                ]
        super().finalize()

    def _optimize_final_module(self) -> None:
        # Once a routine is internal, LLVM drops the arguments that it does not read. It then needs
        # a name of its own, or the JIT linker would offer it to callers that pass them all.
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage, function.name = "internal", f"{function.name}.{self.name}"
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


#: By fastmath flags: the helpers that Numba has compiled for our functions.
_helpers: dict[frozenset[str], dict[Any, Any]] = collections.defaultdict(dict)


@contextlib.contextmanager
def _own_helpers(state: Any) -> Iterator[None]:
    """Share no helper, such as the loop behind `x ** n`, with functions that have other flags.

    Numba compiles a helper under the flags of its first caller, and keeps it for all others in
    the process: the user's fastmath would enter our kernels, and ours the user's functions.
    Numba's compiler lock is held, so no other thread meets the exchanged table.
    """
    shared, own = cpu_target.target_context, _helpers[frozenset(state.flags.fastmath.flags)]
    before = shared.cached_internal_func
    try:
        shared.cached_internal_func = state.targetctx.cached_internal_func = own
        yield
    finally:
        shared.cached_internal_func = before


class KernelCompiler(Compiler):
    library_type: type = _KernelLibrary
    lowering: type = KernelLowering
    arrays_are_distinct = False

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.typingctx = RememberingContext(state.typingctx, state.flags)
        state.flags.noalias = self.arrays_are_distinct
        state.library = self.library_type(_codegen(), function.__qualname__)
        state.library.enable_object_caching()
        with _own_helpers(state):
            return super().compile_extra(function)

    def define_pipelines(self) -> Any:
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [
                (self.lowering if step.name() == "native_lowering" else step, description)
                for step, description in pipeline.passes
                if step.name() not in _NEEDLESS
            ]
            pipeline.finalize()
        return pipelines

    def _compile_bytecode(self) -> Any:
        # A symbol tells named tuples apart only by a counter of this process. Two signatures that
        # were compiled in two processes could get one symbol, and one would run the other's code.
        if self.library_type is _KernelLibrary:
            self.state.func_id.unique_id = int(of_signature(self.state.args), 16)
        return super()._compile_bytecode()


class RoutineCompiler(KernelCompiler):
    library_type, lowering = _RoutineLibrary, RolledLowering


class DenseCompiler(RoutineCompiler):
    arrays_are_distinct, lowering = True, KernelLowering


class SparseCompiler(KernelCompiler):
    library_type, lowering = _CalledLibrary, RolledLowering


class InlinedCompiler(KernelCompiler):
    library_type, lowering = _InlinedLibrary, RolledLowering
