"""MKL in other people's environments."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import arclp_fast as al
from arclp_fast.linalg import mkl_library, pardiso
from children import child
from grids import grid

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
def test_mkl_is_found_outside_the_prefix(site, tmp_path):
    installed = Path(mkl_library.load()._name)
    (record := tmp_path / site / "mkl-1.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text("Name: mkl\nVersion: 1\n")
    (library := tmp_path / "lib" / installed.name).parent.mkdir(exist_ok=True)
    library.symlink_to(installed)
    code = "from arclp_fast.linalg import mkl_library; print(mkl_library.load()._name)"
    first = f"import sys; sys.path.insert(0, {str(tmp_path / site)!r})"
    assert child(code, first, PYPARDISO_MKL_RT="") == str(library)


@pytest.mark.parametrize("setting", [{}, {"PYPARDISO_MKL_RT": ""}], ids=["unset", "empty"])
def test_pypardiso_loads_mkl_when_first_needed_and_leaves_the_environment(setting):
    child(
        """
        from arclp_fast.linalg import mkl_library
        al.solve(grid(3))
        assert "pypardiso" not in sys.modules
        before = dict(os.environ)
        assert al.solve(grid(3), backend="pardiso").backend == "pardiso"
        assert mkl_library.load() is sys.modules["pypardiso"].ps.libmkl
        assert dict(os.environ) == before
        """,
        **setting,
    )


def test_a_factor_that_the_host_keeps_in_pypardiso_survives():
    A, b = sp.csr_matrix([[4.0, 1.0], [2.0, 3.0]]), np.array([6.0, 8.0])
    mkl_library.load()
    import pypardiso

    pypardiso.spsolve(A, b)
    handle = pypardiso.ps.pt.copy()
    assert al.solve(grid(3), backend="pardiso").status == "optimal"
    np.testing.assert_array_equal(pypardiso.ps.pt, handle)
    np.testing.assert_allclose(pypardiso.spsolve(A, b), [1, 2])


def test_a_missing_pypardiso_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypardiso", None)
    monkeypatch.setattr(pardiso, "_load", pardiso._load.__wrapped__)
    with pytest.raises(al.BackendError, match="pypardiso"):
        al.solve(grid(3), backend="pardiso")
