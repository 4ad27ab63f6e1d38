"""Copies of the kernels' package, and new processes that use them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import arclp_kernels
from arclp_kernels.jit.targets import host_levels

KERNELS = """
from typing import NamedTuple
from arclp_kernels.jit import kernel, routine_by_type
from arclp_kernels.jit.chunks import chunk_length

@kernel
def width(values):
    return max(chunk_length(values), 1)

class First(NamedTuple):
    value: float

class Second(NamedTuple):
    value: float

def _first(choice, out):
    out[0] = 1

def _second(choice, out):
    out[0] = 2

_chosen = routine_by_type({First: _first, Second: _second})

@kernel
def choose(choice, out):
    _chosen(choice, out)
"""

PROGRAM = """
import sys, llvmlite, numba, numpy as np
from numba.core.event import install_recorder
{before}
from arclp_kernels.trial import *
with install_recorder("numba:compile") as recorder:
    value = {call}
print("compiled" if recorder.buffer else "loaded", value)
"""

INFO = "from arclp_fast.cli import main; main(['info'])"

needs_v3 = pytest.mark.skipif("x86-64-v3" not in host_levels(), reason="needs x86-64-v3")


class Install:
    """A copy of the kernels with no compiled code yet, and a few small kernels more."""

    def __init__(self, folder):
        self.folder, self.package = folder, folder / "arclp_kernels"
        skipped = shutil.ignore_patterns("__pycache__", "compiled")
        shutil.copytree(Path(arclp_kernels.__file__).parent, self.package, ignore=skipped)
        (self.package / "trial.py").write_text(KERNELS)

    def start(self, program, **variables):
        ours = ("NUMBA_", "ARCLP_KERNEL_")
        environment = {name: text for name, text in os.environ.items() if not name.startswith(ours)}
        user = variables.get("XDG_CACHE_HOME", str(self.folder / "user"))
        environment |= {"XDG_CACHE_HOME": user, "WIN_PD_OVERRIDE_LOCAL_APPDATA": user} | variables
        where = {"cwd": self.folder, "env": environment, "stdout": subprocess.PIPE}
        return subprocess.Popen([sys.executable, "-c", program], text=True, **where)

    def run(self, call="width(np.ones(1))", before="", **variables):
        """Whether the call was "compiled" or "loaded", and its value."""
        output = self.start(PROGRAM.format(call=call, before=before), **variables).communicate()[0]
        return tuple(output.split())

    def info(self, before="", **variables):
        return self.start(f"{before}\n{INFO}", **variables).communicate()[0]

    def ship(self, level, call, **variables):
        cache = str(self.folder / "build")
        self.run(call, ARCLP_KERNEL_TARGET=level, NUMBA_CACHE_DIR=cache, **variables)
        (self.folder / "build" / "arclp-fast").rename(self.package / "compiled")
