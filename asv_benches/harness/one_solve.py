"""One solve of a large model in a new process, by the package of any checkout."""

import json
import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

import arclp_fast as al
from asv_benches.harness import revisions
from asv_benches.harness.clock import timed
from asv_benches.harness.footprint import peak_mebibytes
from asv_benches.harness.models import multi_period

_FIELDS = ("c", "A", "row_lower", "row_upper", "col_lower", "col_upper", "offset", "maximize")
#: For starting the process and loading the model.
_GRACE_SECONDS = 5.0


class Solved(NamedTuple):
    seconds: float
    status: str
    objective: float = float("nan")
    route: str = "-"
    #: The model and its solve, beyond a process that has solved a small one.
    mebibytes: float = float("nan")


def save(problem: al.Problem, path: Path) -> None:
    """As plain arrays, which every release takes."""
    path.write_bytes(pickle.dumps({name: getattr(problem, name) for name in _FIELDS}))


def measure(tree: Path, model: Path, options: dict[str, Any], limit: float) -> Solved:
    """The solve is not told the limit, so that its options are exactly a user's."""
    command = [sys.executable, "-m", __name__, str(model), json.dumps(options)]
    settings: dict[str, Any] = {"env": os.environ | {"PYTHONPATH": revisions.python_path(tree)}}
    try:
        line = subprocess.check_output(
            command, cwd=revisions.ROOT, timeout=limit + _GRACE_SECONDS, **settings
        )
    except subprocess.TimeoutExpired:
        return Solved(limit, "time limit")
    solved = Solved(*json.loads(line))
    return solved if solved.seconds <= limit else Solved(limit, "time limit")


def _solve(model: Path, options: dict[str, Any]) -> Solved:
    al.solve(multi_period(200), **options)
    baseline = peak_mebibytes()
    problem = al.Problem(**pickle.loads(model.read_bytes()))
    seconds, result = timed(lambda: al.solve(problem, **options))
    counts = {name: getattr(result, name) for name in ("pivots", "iterations", "pushes")}
    route = ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)
    lacks_basis = options.get("vertex") and result.basis is None
    status = "no basis" if lacks_basis and result.status == "optimal" else str(result.status)
    return Solved(seconds, status, result.objective, route, peak_mebibytes() - baseline)


if __name__ == "__main__":
    print(json.dumps(_solve(Path(sys.argv[1]), json.loads(sys.argv[2]))))
