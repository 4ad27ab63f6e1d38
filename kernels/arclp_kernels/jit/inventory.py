"""All kernels of the package, and where their machine code is found.

`arclp info` reports this, and `arclp warmup` checks by it that no kernel was left out.
"""

import importlib
import pkgutil
from pathlib import Path

import arclp_kernels
from arclp_kernels.jit.cache import SUFFIX, search_path
from arclp_kernels.jit.dispatcher import Kernel
from arclp_kernels.jit.fingerprint import of_sources


def all_kernels() -> list[Kernel]:
    found = {}
    for module in pkgutil.walk_packages(arclp_kernels.__path__, "arclp_kernels."):
        for value in vars(importlib.import_module(module.name)).values():
            if isinstance(value, Kernel):
                found[value.name] = value
    return [found[name] for name in sorted(found)]


def folders_in_use() -> dict[str, Path | None]:
    """For each kernel's name, the first folder that has it for the present sources."""
    folders = search_path()

    def first_with(kernel: Kernel) -> Path | None:
        pattern = f"{kernel.name}-*-{of_sources(kernel.__module__)}{SUFFIX}"
        return next((folder for folder in folders if any(folder.glob(pattern))), None)

    return {kernel.name: first_with(kernel) for kernel in all_kernels()}
