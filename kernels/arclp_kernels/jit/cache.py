"""The on-disk cache of compiled kernels.

Numba's own cache raises where no folder is writable, ignores a read-only folder that is already
filled, misses edits to callees in other files, and lets two processes number different signatures
alike. This one keeps one file a signature, named after all that the machine code depends on.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import sys
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_PACKAGE = Path(__file__).parents[1]
_KERNEL_IMPORT = re.compile(rb"^from (arclp_kernels[\w.]*) import", re.MULTILINE)
_SUFFIX = ".kernel"

#: Called before a kernel compiles, so that the command line can explain the wait.
compile_listeners: list[Callable[[], None]] = []
_seconds_compiling = 0.0


def seconds_compiling() -> float:
    """How long this process has spent on compiling kernels and on loading them."""
    return _seconds_compiling


def cache_folders() -> list[Path]:
    """Where compiled kernels are looked for. New ones go to the first folder that is writable."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "arclp-fast"]
    user = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    user_folder = Path(user or os.path.expanduser("~/.cache")) / "arclp-fast" / "kernels"
    return [_PACKAGE / "__pycache__", user_folder]


def cached_kernels(folder: Path) -> list[Path]:
    """The compiled kernels in one of the `cache_folders`."""
    return sorted(folder.glob(f"*{_SUFFIX}"))


@functools.cache
def _source(module: str) -> bytes:
    path = _PACKAGE.joinpath(*module.split(".")[1:])
    return (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()


@functools.cache
def _imported_modules(module: str) -> frozenset[str]:
    direct = [name.decode() for name in _KERNEL_IMPORT.findall(_source(module))]
    return frozenset([module]).union(*map(_imported_modules, direct))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


class KernelCache(NullCache):
    """Stands in for the cache of one Numba dispatcher."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module = function.__module__
        self._name = f"{self._module.removeprefix('arclp_kernels.')}.{function.__name__}"

    def _file_name(self, argument_types: Any, codegen: Any) -> str:
        sources = b"".join(map(_source, sorted(_imported_modules(self._module))))
        build = (
            [str(argument) for argument in argument_types],
            codegen.magic_tuple(),
            numba.__version__,
            numba.config.BOUNDSCHECK,
            sys.implementation.cache_tag,
        )
        return f"{self._name}-{_digest(repr(build).encode())}-{_digest(sources)}{_SUFFIX}"

    def _count_time(self) -> None:
        global _seconds_compiling  # Numba holds its compiler lock meanwhile
        _seconds_compiling += time.perf_counter() - self._began

    def load_overload(self, argument_types: Any, target_context: Any) -> Any:
        self._began = time.perf_counter()
        name = self._file_name(argument_types, target_context.codegen())
        for folder in cache_folders():
            try:
                payload = pickle.loads((folder / name).read_bytes())
            except (OSError, EOFError, pickle.UnpicklingError):
                continue
            compiled = CompileResult._rebuild(target_context, *payload)
            self._count_time()
            return compiled
        for listener in compile_listeners:
            listener()
        return None

    def save_overload(self, argument_types: Any, compiled: Any) -> None:
        name = self._file_name(argument_types, compiled.codegen)
        content = dumps(compiled._reduce())
        self._count_time()
        for folder in cache_folders():
            with contextlib.suppress(OSError):
                _store(folder / name, content)
                return


def _store(path: Path, content: bytes) -> None:
    """Write atomically, and drop what older sources left for the same signature."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{uuid.uuid4().hex}")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    for outdated in path.parent.glob(f"{path.name.rpartition('-')[0]}-*{_SUFFIX}"):
        if outdated != path:
            outdated.unlink(missing_ok=True)
