"""Runs what could crash or hang in a process of its own."""

import os
import subprocess
import sys
import textwrap

import pytest

from instances import ROOT

THREAD_VARIABLES = ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "MKL_NUM_THREADS")
#: A program that was started in the background inherits that it ignores Ctrl-C.
_PRELUDE = """
import faulthandler, os, signal, sys, threading, time
import numpy as np
import arclp_fast as al
from grids import TINY, grid
faulthandler.enable()
signal.signal(signal.SIGINT, signal.default_int_handler)
"""

needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and Linux's limits")


def child(code, first="", seconds=300, **variables):
    """The output of a child that must end well, and print no error. `first` runs before imports."""
    folders = [ROOT / "tests" / "support", ROOT / "tests" / "embedding"]
    path = os.pathsep.join(filter(None, [*map(str, folders), os.environ.get("PYTHONPATH")]))
    inherited = {name: value for name, value in os.environ.items() if name not in THREAD_VARIABLES}
    try:
        done = subprocess.run(
            [sys.executable, "-c", first + _PRELUDE + textwrap.dedent(code)],
            env=inherited | {"PYTHONPATH": path} | variables,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=seconds,
        )
    except subprocess.TimeoutExpired as late:
        pytest.fail(f"hung for {seconds} s, after {late.stdout!r}", pytrace=False)
    report = f"exit {done.returncode}: {done.stdout[-1000:]}\n{done.stderr[-4000:]}"
    assert done.returncode == 0 and "Traceback" not in done.stderr, report
    return done.stdout.strip()
