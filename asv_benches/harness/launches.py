"""Whole commands, timed from the start of their process to its end."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Sequence
from pathlib import Path

from asv_benches.harness.clock import timed

BARE_IMPORTS = (sys.executable, "-c", "import numba, scipy.sparse")


def solve_command(model: Path) -> list[str]:
    program = shutil.which("arclp", path=sysconfig.get_path("scripts")) or "arclp"
    return [program, "solve", str(model)]


def seconds_of(command: Sequence[str], **variables: str) -> float:
    environment = os.environ | variables
    seconds, done = timed(
        lambda: subprocess.run(command, env=environment, capture_output=True, text=True)
    )
    if done.returncode:
        raise RuntimeError(f"{' '.join(command)} ended with {done.returncode}:\n{done.stderr}")
    return seconds


def warm_seconds(model: Path, repeats: int = 7) -> tuple[float, float]:
    """The best times of `arclp solve` and of the bare imports, which take turns."""
    command = solve_command(model)
    seconds_of(command)
    turns = [(seconds_of(command), seconds_of(BARE_IMPORTS)) for _ in range(repeats)]
    ours, bare = map(min, zip(*turns, strict=True))
    return ours, bare


def cold_seconds(model: Path) -> float:
    """`arclp solve` with an empty kernel cache. Shipped kernels and the real cache are not used."""
    with tempfile.TemporaryDirectory() as cache:
        return seconds_of(solve_command(model), NUMBA_CACHE_DIR=cache, ARCLP_KERNEL_TARGET="host")
