"""MKL in other people's environments."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from arclp_fast.linalg import mkl_library

pytestmark = pytest.mark.mkl

SOLVE = """
import arclp_fast as al
problem = al.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], None, [4, 12, 18], maximize=True)
result = al.solve(problem, backend="pardiso", presolve=False, threads=1)
print(result.status, result.backend, round(result.objective, 5))
"""


@pytest.mark.parametrize("layer", ["LP64", "ILP64", "GNU,ILP64"])
def test_any_interface_layer(layer):
    environment = os.environ | {"MKL_INTERFACE_LAYER": layer}
    output = subprocess.check_output([sys.executable, "-c", SOLVE], env=environment, text=True)
    assert output.split() == ["optimal", "pardiso", "36.0"]


@pytest.mark.skipif(sys.platform != "linux", reason="the layouts are Linux's")
@pytest.mark.parametrize("site", [".", "lib/python3.11/site-packages"], ids=["target", "prefix"])
def test_mkl_is_found_outside_the_prefix(site, monkeypatch, tmp_path):
    installed = Path(mkl_library.load()._name)
    (record := tmp_path / site / "mkl-1.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text("Name: mkl\nVersion: 1\n")
    (library := tmp_path / "lib" / installed.name).parent.mkdir(exist_ok=True)
    library.symlink_to(installed)
    monkeypatch.syspath_prepend(tmp_path / site)
    monkeypatch.delenv("PYPARDISO_MKL_RT", raising=False)
    assert mkl_library.load()._name == str(library)
