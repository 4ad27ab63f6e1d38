"""Loads MKL through pypardiso, and finds its file for it.

pypardiso's own search runs a compiler and then walks all installed packages, which takes seconds,
and it misses an MKL outside `sys.prefix`.
"""

import ctypes
import ctypes.util
import importlib
import os
import sys
import threading
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from arclp_kernels.jit.signals import holds_signals

#: pypardiso reads this as it is imported.
_PATH_VARIABLE = "PYPARDISO_MKL_RT"
_PATTERNS = ("lib/libmkl_rt*", "Library/bin/mkl_rt*.dll")
_ENVIRONMENT_LOCK = threading.Lock()


@holds_signals
def load() -> ctypes.CDLL:
    """The library that pypardiso uses. Its solver object belongs to the host, and is left alone."""
    with _ENVIRONMENT_LOCK:
        if "pypardiso" in sys.modules or os.environ.get(_PATH_VARIABLE):
            return _import()
        failure = OSError(f"mkl_rt was not found: install `mkl`, or name it in {_PATH_VARIABLE}")
        for path in _candidates():
            try:
                return _import_with(path)
            except OSError as error:
                failure = error
        raise failure


def _import() -> ctypes.CDLL:
    return importlib.import_module("pypardiso").ps.libmkl


def _import_with(path: str) -> ctypes.CDLL:
    was_set = _PATH_VARIABLE in os.environ  # to nothing
    os.environ[_PATH_VARIABLE] = path
    try:
        return _import()
    finally:
        if was_set:
            os.environ[_PATH_VARIABLE] = ""
        else:
            del os.environ[_PATH_VARIABLE]


def _candidates() -> Iterator[str]:
    for prefix in _prefixes():
        for pattern in _PATTERNS:
            yield from map(str, sorted(prefix.glob(pattern)))
    if on_system := ctypes.util.find_library("mkl_rt"):
        yield on_system


def _prefixes() -> Iterator[Path]:
    """Where the package `mkl` may have put its data, and then conda's place."""
    for package in metadata.distributions(name="mkl"):
        site = Path(str(package.locate_file("")))
        yield site  # pip install --target
        yield from site.parents[:3]  # up from lib/python3.x/site-packages or Lib/site-packages
    yield Path(sys.prefix)
