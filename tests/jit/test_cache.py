"""Where compiled kernels are stored, and which of them a process takes."""

import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import arclp_kernels
from arclp_kernels.jit.targets import host_levels
from arclp_kernels.verify.problem import is_canonical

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
        environment |= {"XDG_CACHE_HOME": str(self.folder / "user")} | variables
        where = {"cwd": self.folder, "env": environment, "stdout": subprocess.PIPE}
        return subprocess.Popen([sys.executable, "-c", program], text=True, **where)

    def run(self, call="width(np.ones(1))", before="", **variables):
        """Whether the call was "compiled" or "loaded", and its value."""
        output = self.start(PROGRAM.format(call=call, before=before), **variables).communicate()[0]
        return tuple(output.split())

    def info(self, before="", **variables):
        return self.start(f"{before}\n{INFO}", **variables).communicate()[0]

    def ship(self, level):
        self.run(ARCLP_KERNEL_TARGET=level, NUMBA_CACHE_DIR=str(self.folder / "build"))
        (self.folder / "build" / "arclp-fast").rename(self.package / "compiled")


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


def test_processes_that_start_together_compile_once(install):
    program = PROGRAM.format(call="width(np.ones(1))", before="")
    processes = [install.start(program) for _ in range(3)]
    outcomes = sorted(process.communicate()[0].split()[0] for process in processes)
    assert outcomes == ["compiled", "loaded", "loaded"]


def test_edits_to_callees_and_damaged_files_are_noticed(install):
    install.run()
    with open(install.package / "jit" / "vector_type.py", "a") as callee:
        callee.write("\n")
    assert install.run()[0] == "compiled"
    (stored,) = install.package.rglob("*.kernel")
    stored.write_bytes(stored.read_bytes()[:100])
    assert [install.run()[0] for _ in range(2)] == ["compiled", "loaded"]


def test_an_install_that_cannot_be_written_to(install, tmp_path):
    # A file in a folder's place stops even root.
    (install.package / "__pycache__").touch()
    (tmp_path / "blocked").touch()
    assert install.run(XDG_CACHE_HOME=str(tmp_path / "blocked"))[0] == "compiled"
    assert [install.run()[0] for _ in range(2)] == ["compiled", "loaded"]


def test_a_lock_that_is_never_released_only_delays(install):
    hold = """
import filelock
from arclp_kernels.jit import cache, dispatcher
from arclp_kernels.trial import width
dispatcher._PATIENCE = 0.1
path = cache.writable_folder() / width.file_name([numba.float64[::1]])
lock = filelock.FileLock(path.with_suffix(".lock"))
lock.acquire()
"""
    assert install.run(before=hold)[0] == "compiled"
    assert len(list(install.package.rglob("*.lock"))) == 1


def test_signatures_from_different_processes_keep_their_own_code(install):
    before = "out = np.zeros(1, int)"
    calls = [f"(choose({name}(0.0), out) or out[0])" for name in ("First", "Second")]
    assert [install.run(call, before)[1] for call in calls] == ["1", "2"]
    assert install.run("10 * {} + {}".format(*calls), before) == ("loaded", "12")


def test_a_kernel_is_pickled_by_name():
    assert pickle.loads(pickle.dumps(is_canonical)) is is_canonical


def test_kernels_compile_although_the_jit_is_disabled(install):
    call = "width(np.ones(1)) > 1 and numba.config.DISABLE_JIT"
    assert install.run(call, NUMBA_DISABLE_JIT="1") == ("compiled", "1")


@needs_v3
def test_the_cache_serves_other_models_of_the_level_but_no_lower_level(install):
    assert install.run(NUMBA_CPU_NAME="haswell")[0] == "compiled"
    assert install.run(NUMBA_CPU_NAME="znver2")[0] == "loaded"
    assert install.run(NUMBA_ENABLE_AVX="0") == ("compiled", "4")


@needs_v3
def test_shipped_kernels_serve_until_the_host_has_its_own(install):
    install.ship("x86-64-v3")
    assert install.run() == ("loaded", "4")
    assert "shipped with the package, for x86-64-v3" in install.info()
    width = "8" if "x86-64-v4" in host_levels() else "4"
    assert install.run(ARCLP_KERNEL_TARGET="host") == ("compiled", width)
    assert install.run() == ("loaded", width)
    assert "compiled for this processor" in install.info()


@needs_v3
def test_shipped_kernels_need_their_processor_and_their_versions(install):
    install.ship("x86-64-v3")
    assert install.run(NUMBA_ENABLE_AVX="0")[0] == "compiled"
    assert "not for the processor in use" in install.info(NUMBA_ENABLE_AVX="0")
    for package in ("numba", "llvmlite"):
        before = f"import numba, {package}; {package}.__version__ += '.1'"
        assert install.run(before=before)[0] == "compiled"
    assert "the shipped ones need numba-" in install.info(before)
    assert install.run(NUMBA_BOUNDSCHECK="1")[0] == "compiled"


@needs_v3
@pytest.mark.parametrize(
    ("variables", "registers"),
    [
        ({"ARCLP_KERNEL_TARGET": "x86-64-v3"}, "xy"),
        ({"NUMBA_CPU_NAME": "skylake-avx512", "NUMBA_ENABLE_AVX": "0"}, "x"),
    ],
)
def test_machine_code_keeps_to_its_level(install, variables, registers):
    before = """
from arclp_kernels.jit import kernel
@kernel
def double(values):
    for i in range(len(values)):
        values[i] *= 2
double(np.ones(1))
code = double.inspect_asm(double.signatures[0])
"""
    call = "''.join(kind for kind in 'xyz' if f'%{kind}mm' in code)"
    assert install.run(call, before, **variables)[1] == registers
