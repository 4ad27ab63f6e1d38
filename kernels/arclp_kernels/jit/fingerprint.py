"""Digests of all that a kernel's machine code depends on, apart from the processor."""

import functools
import hashlib
import re
import sys
import sysconfig
from pathlib import Path
from typing import Any

import llvmlite
import numba
from llvmlite import binding

PACKAGE = Path(__file__).parents[1]
_KERNEL_IMPORT = re.compile(rb"^from (arclp_kernels[\w.]*) import", re.MULTILINE)


def toolchain() -> str:
    """Python's version is no part of it: a compiled kernel holds no bytecode."""
    versions = f"numba-{numba.__version__}-llvmlite-{llvmlite.__version__}"
    return f"{versions}-{_digest(repr(_settings()).encode())[:8]}"


def of_signature(argument_types: Any) -> str:
    return _digest(repr([str(argument) for argument in argument_types]).encode())


@functools.cache
def of_sources(module: str) -> str:
    """Of a module, and of all the kernel modules that it imports."""
    modules, unread = {module}, [module]
    while unread:
        new = {name.decode() for name in _KERNEL_IMPORT.findall(_source(unread.pop()))} - modules
        modules |= new
        unread += new
    return _digest(b"".join(map(_source, sorted(modules))))


def _settings() -> tuple[Any, ...]:
    config = numba.config
    return (
        binding.get_process_triple().rstrip("0123456789."),  # macOS appends its release
        sys.implementation.name,
        bool(sysconfig.get_config_var("Py_GIL_DISABLED")),
        *map(bool, (config.BOUNDSCHECK, config.DEBUGINFO_DEFAULT)),
        *map(int, (config.OPT, config.LOOP_VECTORIZE, config.SLP_VECTORIZE)),
    )


@functools.cache
def _source(module: str) -> bytes:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()


def _digest(content: bytes) -> str:
    """Short, because Windows limits a path to 260 characters."""
    return hashlib.sha256(content).hexdigest()[:12]
