"""Use a freshly installed package as a newcomer would, and check that nothing has to compile."""

import ctypes
import json
import os
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np

import arclp_fast as al
from arclp_fast import datasets
from arclp_fast.compiling.samples import SAMPLES
from arclp_fast.linalg import pardiso
from arclp_kernels.jit.cache import cache_roots
from arclp_kernels.jit.inventory import all_kernels, folders_in_use
from arclp_kernels.jit.targets import host_levels, level_of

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

assert "pypardiso" not in sys.modules, "pypardiso was imported before PARDISO was needed"
if platform.machine() in ("x86_64", "AMD64") and sys.platform != "darwin":
    environment, result = dict(os.environ), al.solve(problem, backend="pardiso")
    assert (result.status, result.backend) == ("optimal", "pardiso"), result
    np.testing.assert_allclose(result.objective, AFIRO_OPTIMUM, rtol=1e-6)
    assert dict(os.environ) == environment
    pypardiso = sys.modules["pypardiso"]
    ours, theirs = pardiso.load().pardiso, pypardiso.ps.libmkl["pardiso_64"]
    assert len({ctypes.cast(each, ctypes.c_void_p).value for each in (ours, theirs)}) == 1
    print(f"PARDISO runs through pypardiso {pypardiso.__version__}: {pypardiso.ps.libmkl._name}")

for sample in SAMPLES:
    sample()
unused = [kernel.name for kernel in all_kernels() if not kernel.signatures]
assert not unused, f"no sample calls {unused}"
compiled = [path.name for root in cache_roots() for path in root.rglob("*.kernel")]
assert not compiled, f"these were not shipped: {compiled}"
for name in ("ipm.iterate.iterate", "batch.lockstep.solve_in_lockstep"):
    level = level_of(folders_in_use()[name].name)
    assert level == host_levels()[0], f"{name} is shipped only for {level}"
print(f"arclp-fast {al.__version__} works in {sys.prefix}")
