"""Finds MKL's shared library, which is installed outside the folders of Python's packages."""

import ctypes
import ctypes.util
import os
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

#: pypardiso's name, so that one setting serves both.
_PATH_VARIABLE = "PYPARDISO_MKL_RT"
_PATTERNS = ("lib/libmkl_rt*", "Library/bin/mkl_rt*.dll")


def load() -> ctypes.CDLL:
    if chosen := os.environ.get(_PATH_VARIABLE):
        return ctypes.CDLL(chosen)
    failure = OSError(f"mkl_rt was not found: install `mkl`, or set {_PATH_VARIABLE} to its path")
    for path in _candidates():
        try:
            return ctypes.CDLL(path)
        except OSError as error:
            failure = error
    raise failure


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
