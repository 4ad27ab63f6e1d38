"""Libraries that have LLVM optimize each kernel once, as a whole.

A library is Numba's holder of one function's LLVM IR and machine code. Numba optimizes a function
and generates its machine code anew inside each of its callers, so the compile time grows with the
depth of the calls. Here routines stay IR until a kernel links them.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary


class _NeverRun:
    """Takes the place of the code generator where Numba would register a routine for execution."""

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Skip the passes over single functions: those over the whole kernel begin with them."""
        module.data_layout = self._codegen._data_layout


class RoutineLibrary(_Library):
    """Keeps a routine as unoptimized IR."""

    #: LLVM's attributes for the routine.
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


class NeverInlinedLibrary(RoutineLibrary):
    attributes = ("noinline",)


class AlwaysInlinedLibrary(RoutineLibrary):
    attributes = ("alwaysinline",)


class KernelLibrary(_Library):
    """Links all routines that a kernel reaches, and optimizes them together."""

    def finalize(self) -> None:
        needed: list[Any] = self._linking_libraries
        for library in needed:  # the list grows, so this visits the callees of callees too
            if isinstance(library, RoutineLibrary):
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
