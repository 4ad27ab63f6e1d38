"""`arclp info`."""

import os
import platform
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from importlib import metadata

import arclp_fast
from arclp_fast.cli.outcome import Exit
from arclp_fast.compiling.shipped import why_unused
from arclp_fast.compiling.shortcuts import why_off
from arclp_fast.linalg import backends, pardiso
from arclp_fast.linalg.library import BackendError
from arclp_fast.names.printable import printable
from arclp_fast.options import BACKENDS, usable_cores
from arclp_kernels.jit.cache import SHIPPED, cache_roots
from arclp_kernels.jit.inventory import folders_in_use
from arclp_kernels.jit.targets import host_levels, host_target


def run(arguments: Namespace) -> int:
    for topic, fact in _facts():
        print(f"{topic:<11} {printable(fact)}")
    return Exit.SUCCESS


def _facts() -> Iterator[tuple[str, str]]:
    yield "arclp-fast", arclp_fast.__version__
    yield "python", f"{platform.python_version()} on {platform.system()} {platform.machine()}"
    for package in ("numpy", "scipy", "numba", "llvmlite"):
        yield package, metadata.version(package)
    for backend in BACKENDS:
        if backend != "auto":
            yield "backend", f"{backend}: {_availability(backend)}"
    yield "threads", f"{usable_cores()} usable cores"
    if backends.is_available("pardiso"):
        yield "pypardiso", metadata.version("pypardiso")
        yield "threads", f"PARDISO uses up to {pardiso.thread_count(None)}"
    yield "processor", ", ".join([host_target().cpu, *host_levels()[:1]])
    for fact in _kernels():
        yield "kernels", fact
    for root in cache_roots():
        yield "cache", str(root)
    yield "instances", os.environ.get("ARCLP_DATA_DIR") or "downloaded (ARCLP_DATA_DIR is not set)"


def _kernels() -> Iterator[str]:
    found = folders_in_use()
    for folder, count in Counter(found.values()).most_common():
        share = f"{count} of {len(found)}"
        if folder is None:
            yield f"{share} compile when first needed"
        elif folder.is_relative_to(SHIPPED):
            yield f"{share} shipped with the package, for {folder.name}"
        else:
            whose = "this processor" if folder.name == host_target().name else folder.name
            yield f"{share} compiled for {whose}, in {folder}"
    if reason := why_unused():
        yield reason
    if reason := why_off():
        yield f"compile without shortcuts, because {reason}"


def _availability(backend: str) -> str:
    try:
        backends.require(backend)
    except BackendError as error:
        return str(error)
    return "available"
