"""`arclp info`."""

import os
import platform
from argparse import Namespace
from collections.abc import Iterator
from importlib import metadata

import arclp_fast
from arclp_fast.cli.outcome import Exit
from arclp_fast.linalg import backends, pardiso
from arclp_fast.linalg.library import BackendError
from arclp_fast.options import BACKENDS, usable_cores
from arclp_kernels.jit.cache import cache_folders, cached_kernels


def run(arguments: Namespace) -> int:
    for topic, fact in _facts():
        print(f"{topic:<11} {fact}")
    return Exit.SUCCESS


def _facts() -> Iterator[tuple[str, str]]:
    yield "arclp-fast", arclp_fast.__version__
    yield "python", f"{platform.python_version()} on {platform.system()} {platform.machine()}"
    for package in ("numpy", "scipy", "numba"):
        yield package, metadata.version(package)
    for backend in BACKENDS:
        if backend != "auto":
            yield "backend", f"{backend}: {_availability(backend)}"
    yield "threads", f"{usable_cores()} usable cores"
    if backends.is_available("pardiso"):
        yield "threads", f"PARDISO uses up to {pardiso.load().max_threads()}"
    for folder in cache_folders():
        yield "cache", f"{folder}: {len(cached_kernels(folder))} compiled kernels"
    yield "instances", os.environ.get("ARCLP_DATA_DIR") or "downloaded (ARCLP_DATA_DIR is not set)"


def _availability(backend: str) -> str:
    try:
        backends.require(backend)
    except BackendError as error:
        return str(error)
    return "available"
