"""The package of another commit, and a process that times jobs with it."""

import contextlib
import functools
import hashlib
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import arclp_fast as al
from asv_benches.harness.clock import timed
from asv_benches.harness.jobs import BATCHES, STUDIES

ROOT = Path(__file__).resolve().parents[2]
#: The jobs and the options of each part that times `solve_batch`.
BATCH_PARTS = {
    prefix + kind: (jobs, options)
    for kind, jobs in (("batches", BATCHES), ("studies", STUDIES))
    for prefix, options in (("", {}), ("vertex-", {"vertex": True}), ("auto-", {"method": "auto"}))
}
#: Takes a part and a name. Returns the seconds, and a digest of the answer.
Timer = Callable[[str, str], tuple[float, str]]


def export(revision: str, folder: Path) -> None:
    archive = subprocess.check_output(["git", "archive", revision], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)


def checkout(revision: str, folder: Path) -> Path:
    """The tree of a commit, exported into `folder`, unless `revision` names a folder itself."""
    if (tree := Path(revision).resolve()).is_dir():
        return tree
    export(revision, folder)
    return folder


def compile_kernels(tree: Path) -> None:
    command, env = [sys.executable, "-m", "arclp_fast", "warmup"], {"PYTHONPATH": python_path(tree)}
    subprocess.run(command, check=True, env=os.environ | env, cwd=ROOT, stdout=subprocess.DEVNULL)


def python_path(tree: Path) -> str:
    return os.pathsep.join([str(tree / "src"), str(tree / "kernels")])


@contextlib.contextmanager
def timer(tree: Path) -> Iterator[Timer]:
    """For the package in `tree`. The jobs are always those of the working tree."""
    settings: dict[str, Any] = {"env": os.environ | {"PYTHONPATH": python_path(tree)}, "cwd": ROOT}
    compile_kernels(tree)
    command, pipe = [sys.executable, "-m", __name__], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, **settings) as process:

        def time(part: str, name: str) -> tuple[float, str]:
            assert process.stdin is not None and process.stdout is not None
            print(part, name, file=process.stdin, flush=True)
            seconds, digest = process.stdout.readline().split()
            return float(seconds), digest

        yield time


@functools.lru_cache(maxsize=1)
def _job(part: str, name: str) -> Callable[[], Any]:
    if part in BATCH_PARTS:
        jobs, options = BATCH_PARTS[part]
        problem, changes = jobs[name]()
        return functools.partial(al.solve_batch, problem, **changes, threads=1, **options)
    return functools.partial(al.solve, al.datasets.load(name), vertex=part == "vertices")


def _serve() -> None:
    with open(os.dup(1), "w") as replies:
        os.dup2(2, 1)  # HiGHS, which builds some studies, prints there
        for line in sys.stdin:
            elapsed, result = timed(_job(*line.split()))
            answer = b"".join(map(bytes, (result.x, result.row_duals, result.reduced_costs)))
            print(elapsed, hashlib.sha256(answer).hexdigest(), file=replies, flush=True)


if __name__ == "__main__":
    _serve()
