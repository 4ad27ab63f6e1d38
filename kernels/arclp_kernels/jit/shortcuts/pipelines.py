"""The pipelines of `jit/compiler` with the shortcuts put in, one for each kind of function."""

from typing import Any

from numba.core.typed_passes import (
    InlineOverloads,
    IRLegalization,
    NativeLowering,
    NopythonRewrites,
)
from numba.core.untyped_passes import InlineClosureLikes, WithLifting

from arclp_kernels.jit.compiler import KernelCompiler, code_generator
from arclp_kernels.jit.shortcuts.linking import (
    AlwaysInlinedLibrary,
    KernelLibrary,
    NeverInlinedLibrary,
    RoutineLibrary,
)
from arclp_kernels.jit.shortcuts.lowering import ScalarLoopLowering, ShortLowering
from arclp_kernels.jit.shortcuts.typing_memo import RememberingContext

#: Kernels have no closures, `with` blocks, array expressions or inlined overloads. Nor do they
#: count references, for which legalization marks the end of each variable's life.
_SKIPPED = (InlineClosureLikes, WithLifting, NopythonRewrites, InlineOverloads, IRLegalization)


class _Kernel(KernelCompiler):
    library_type: type = KernelLibrary
    lowering: type = ShortLowering
    #: Whether LLVM may assume that no two arguments overlap.
    arrays_are_distinct = False

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.typingctx = RememberingContext(state.typingctx, state.flags)
        state.flags.noalias = self.arrays_are_distinct
        return super().compile_extra(function)

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            (self.lowering if step is NativeLowering else step, description)
            for step, description in pipeline.passes
            if step not in _SKIPPED
        ]
        pipeline.finalize()
        return [pipeline]

    def new_library(self, name: str) -> Any:
        return self.library_type(code_generator(), name)


class _Routine(_Kernel):
    library_type: type = RoutineLibrary
    lowering: type = ScalarLoopLowering

    def symbol_number(self) -> int:
        """Numba's counter will do, since each kernel gets a private copy of the routine."""
        return int(self.state.func_id.unique_id)


class _DenseRoutine(_Routine):
    arrays_are_distinct, lowering = True, ShortLowering


class _SparseRoutine(_Routine):
    library_type = NeverInlinedLibrary


class _InlinedRoutine(_Routine):
    library_type = AlwaysInlinedLibrary


#: For each decorator of `jit`.
COMPILERS: dict[str, type] = {
    "kernel": _Kernel,
    "routine": _Routine,
    "dense": _DenseRoutine,
    "sparse": _SparseRoutine,
    "inlined": _InlinedRoutine,
}
