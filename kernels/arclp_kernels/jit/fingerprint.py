"""Digests of a kernel's sources and of its signature, which name the file of its machine code.

An edit to a kernel, or to any module that it imports, thus changes the name, and the kernel
compiles again. Imports are found by reading the text, which is faster than parsing it.
"""

import functools
import hashlib
import re
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[1]
_KERNEL_IMPORT = re.compile(rb"^ *from (arclp_kernels[\w.]*) import", re.MULTILINE)


def of_signature(argument_types: Any) -> str:
    return digest(repr([str(argument) for argument in argument_types]).encode())


@functools.cache
def of_sources(module: str) -> str:
    """Of a module, and of all the kernel modules that it imports."""
    modules, unread = {module}, [module]
    while unread:
        new = {name.decode() for name in _KERNEL_IMPORT.findall(_source(unread.pop()))} - modules
        modules |= new
        unread += new
    return digest(b"".join(map(_source, sorted(modules))))


@functools.cache
def _source(module: str) -> bytes:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()


def digest(content: bytes) -> str:
    """Short, because Windows limits a path to 260 characters."""
    return hashlib.sha256(content).hexdigest()[:12]
