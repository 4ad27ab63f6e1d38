"""Use a freshly installed package as a newcomer would: the command, a batch and an instance."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

import arclp_fast as al
from arclp_fast import datasets

AFIRO_OPTIMUM = -464.7531429

package = Path(al.__file__).resolve().parent
assert package.is_relative_to(Path(sys.prefix).resolve()), f"{package} is not the installed copy"
assert (package / "py.typed").exists()

al.write(datasets.load("afiro"), "afiro.mps")
command = [str(Path(sys.executable).with_name("arclp")), "solve", "afiro.mps", "--json"]
report = json.loads(subprocess.check_output(command))
assert report["status"] == "optimal", report
np.testing.assert_allclose(report["objective"], AFIRO_OPTIMUM, rtol=1e-6)

problem, factors = al.read("afiro.mps"), np.linspace(1, 2, 100)
batch = al.solve_batch(problem, c=np.outer(factors, problem.c))
np.testing.assert_allclose(batch.objective, factors * AFIRO_OPTIMUM, rtol=1e-6)
print(f"arclp-fast {al.__version__} works in {sys.prefix}")
