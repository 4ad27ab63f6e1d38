"""What a measurement was taken on."""

import importlib.metadata
import os
import platform
import re
from pathlib import Path

_PACKAGES = ("arclp-fast", "numba", "mkl", "scipy", "highspy", "clarabel", "piqp", "manylp")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def describe() -> str:
    installed = {found.name.lower(): found.version for found in importlib.metadata.distributions()}
    versions = ", ".join(f"{name} {installed[name]}" for name in _PACKAGES if name in installed)
    return f"{_processor()}, {cores()} cores; Python {platform.python_version()}, {versions}"


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    return model[1] if model else platform.machine()
