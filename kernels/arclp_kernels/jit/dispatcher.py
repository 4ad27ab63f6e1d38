"""The callable behind `@kernel`. It loads machine code where there is some, or else compiles.

A dispatcher is Numba's object for a compiled function: it picks the machine code by the types of
the arguments. Ours differs in where it keeps that code (`cache`), and in surviving Ctrl-C.
"""

import contextlib
import gc
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from numba import typeof
from numba.core import config
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.serialize import dumps
from numba.core.sigutils import normalize_signature

from arclp_kernels.jit.cache import SUFFIX, locked, search_path, store, writable_folder
from arclp_kernels.jit.events import notify, timed
from arclp_kernels.jit.fingerprint import of_signature, of_sources
from arclp_kernels.jit.signals import holds_signals, signals_held_in_passes

#: Seconds to wait for another process that compiles the same kernel, and may have been suspended.
#: Several times what the largest kernel takes.
_LOCK_TIMEOUT = 300.0
#: The bare lock: Ctrl-C inside Numba's wrapper would leave it held, and other threads waiting.
_COMPILER_LOCK: Any = getattr(global_compiler_lock, "_lock", global_compiler_lock)


class Kernel(CPUDispatcher):
    """A function that is loaded or compiled when it first meets each set of argument types."""

    def __init__(
        self, function: Callable[..., Any], options: dict[str, Any], compiler: type
    ) -> None:
        options = {"nopython": True, "boundscheck": None, **options}
        super().__init__(function, targetoptions=options, pipeline_class=compiler)
        self.name = f"{function.__module__.removeprefix('arclp_kernels.')}.{function.__name__}"
        #: The cache follows the sources of this package alone.
        self.is_cached = function.__module__.startswith("arclp_kernels.")

    def __reduce__(self) -> str:
        """Pickle by name. Numba would rebuild a dispatcher of its own kind."""
        return str(self.py_func.__qualname__)

    def file_name(self, argument_types: Any) -> str:
        return f"{self.name}-{of_signature(argument_types)}-{of_sources(self.__module__)}{SUFFIX}"

    @holds_signals
    def typeof_pyval(self, value: Any) -> Any:
        """Numba calls this for a kind of argument that it has not seen. Types have finalizers."""
        return super().typeof_pyval(value)

    def compile(self, signature: Any) -> Any:
        """Numba calls this for argument types that it has not seen."""
        types = tuple(normalize_signature(signature)[0])
        with _COMPILER_LOCK, timed():
            if types not in self.overloads:
                if self.is_cached:
                    self._load_or_compile(types)
                else:
                    self._compile(types)
            return self.overloads[types].entry_point

    def _load_or_compile(self, types: Any) -> None:
        if self._load(types):
            return
        try:
            notify(self.name, True)
            if (folder := writable_folder()) is None:
                self._compile(types)
                return
            path = folder / self.file_name(types)
            with locked(path, _LOCK_TIMEOUT):
                if not self._load(types):
                    self._compile(types)
                    with contextlib.suppress(OSError):
                        store(path, dumps(self.overloads[types]._reduce()))
        finally:
            notify(self.name, False)

    @holds_signals
    def _load(self, types: Any) -> bool:
        name = self.file_name(types)
        for folder in search_path():
            if (payload := read_stored(folder / name)) is None:
                continue
            loaded = CompileResult._rebuild(self.targetctx, *payload)
            self.targetctx.insert_user_function(loaded.entry_point, loaded.fndesc, [loaded.library])
            self.add_overload(loaded)
            return True
        return False

    def _compile(self, types: Any) -> None:
        with signals_held_in_passes(), _jit_enabled(), _collector_paused():
            super().compile(types)


class FixedKernel(Kernel):
    """The class of its first argument decides all types, so Numba inspects them only once."""

    #: The tests set this, and so find a caller that breaks the rule.
    always_inspects = False

    def __init__(
        self, function: Callable[..., Any], options: dict[str, Any], compiler: type
    ) -> None:
        super().__init__(function, options, compiler)
        self._entries: dict[type, Callable[..., Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        entry = self._entries.get(type(arguments[0]))
        if entry is not None and not self.always_inspects:
            return entry(*arguments)
        result = super().__call__(*arguments)
        if entry is None and (compiled := self.overloads.get(_types_of(arguments))):
            self._entries[type(arguments[0])] = compiled.entry_point
        elif entry is not None and len(self.overloads) > len(self._entries):
            raise TypeError(f"{self.name} has met other argument types: {self.signatures}")
        return result


@holds_signals
def _types_of(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(map(typeof, arguments))


def read_stored(path: Path) -> Any:
    """What a kernel's file holds, or None."""
    try:
        return pickle.loads(path.read_bytes())
    except Exception:  # absent, or damaged: unpickling can raise nearly anything
        return None


@contextlib.contextmanager
def _jit_enabled() -> Iterator[None]:
    """Kernels use LLVM's intrinsics and cannot be interpreted, whatever NUMBA_DISABLE_JIT says."""
    config.reload_config()  # or the compiler would, and undo this
    before, config.DISABLE_JIT = config.DISABLE_JIT, False
    try:
        yield
    finally:
        config.DISABLE_JIT = before


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """The compiler makes millions of objects that stay alive, and each collection visits all."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
