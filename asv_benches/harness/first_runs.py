"""What a newcomer waits for: the first runs after installing, and the demo's compiling."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from asv_benches.harness.launches import seconds_of
from asv_benches.harness.revisions import ROOT, export, python_path

SOURCES = ("wheel", "git")

_SCRIPT = """
import sys, numpy as np, arclp_fast as al
problem = al.read(sys.argv[1])
assert al.solve(problem).status == "optimal"
batch = al.solve_batch(problem, c=np.outer(np.linspace(1, 2, 100), problem.c))
assert all(status == "optimal" for status in batch.status)
"""


class Install(NamedTuple):
    """In seconds. The installation includes building the wheel."""

    installation: float
    first_run: float
    second_run: float
    kernels_compiled: int


def after_installing(source: str, model: Path) -> Install:
    """Into a new environment: a wheel of the working tree, or the last commit by its git URL."""
    with tempfile.TemporaryDirectory() as folder:
        environment, cache, dist = (Path(folder, name) for name in ("env", "cache", "dist"))
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
        python = str(environment / ("Scripts" if os.name == "nt" else "bin") / "python")
        pip, seconds, package = [python, "-m", "pip"], 0.0, f"git+{ROOT.as_uri()}"
        if source == "wheel":
            build = [*pip, "wheel", "--no-deps", "--wheel-dir", str(dist), str(ROOT)]
            seconds, package = seconds_of(build, PYTHONPATH=""), str(next(dist.glob("*.whl")))
        seconds += seconds_of([*pip, "install", package], PYTHONPATH="")
        script = [python, "-I", "-c", _SCRIPT, str(model)]
        first, second = (seconds_of(script, NUMBA_CACHE_DIR=str(cache)) for _ in range(2))
        return Install(seconds, first, second, len(list(cache.rglob("*.kernel"))))


def demo_seconds(revision: str | None) -> float:
    """The demo of a commit, or of the working tree, with an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        tree = ROOT if revision is None else Path(folder)
        if revision is not None:
            export(revision, tree)
        return seconds_of(
            [sys.executable, str(tree / "examples" / "production_plan.py")],
            PYTHONPATH=python_path(tree),
            NUMBA_CACHE_DIR=str(Path(folder, "cache")),
        )
