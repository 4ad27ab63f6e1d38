"""The on-disk cache of compiled kernels."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import arclp_kernels

ONE_KERNEL = """
import arclp_fast as al, arclp_kernels.jit.cache as cache
from arclp_fast.problem import checked
cache.compile_listeners.append(lambda: print("compiling"))
checked(al.Problem([1], [[1]], 0, 1))
print(cache.__file__)
"""


@pytest.fixture
def run_from_copy(tmp_path):
    """Starts processes on a copy of the kernels that has no cache yet."""
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(arclp_kernels.__file__).parent, tmp_path / "arclp_kernels", ignore=skipped)
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}

    def run(count=1, user_cache="user"):
        environment = inherited | {"XDG_CACHE_HOME": str(tmp_path / user_cache)}
        command, pipe = [sys.executable, "-c", ONE_KERNEL], subprocess.PIPE
        started = [
            subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=pipe, text=True)
            for _ in range(count)
        ]
        outputs = [process.communicate()[0] for process in started]
        assert all(str(tmp_path) in output for output in outputs)
        return ["compiling" in output for output in outputs]

    return run


def test_processes_fill_the_cache_together_and_edits_to_callees_are_seen(run_from_copy, tmp_path):
    assert any(run_from_copy(3))
    assert run_from_copy() == [False]
    with open(tmp_path / "arclp_kernels" / "arrays.py", "a") as callee:
        callee.write("\n")
    assert run_from_copy() == [True]


def test_an_install_that_cannot_be_written_to(run_from_copy, tmp_path):
    # A file in a folder's place stops even root.
    (tmp_path / "arclp_kernels" / "__pycache__").touch()
    (tmp_path / "blocked").touch()
    assert run_from_copy(user_cache="blocked") == [True]
    assert run_from_copy() + run_from_copy() == [True, False]
