import os
import subprocess
import sys

import pytest
from commands import ARCLP, arclp

import arclp_fast as al
from arclp_kernels.jit.cache import cache_roots
from instances import data_path


def test_version(capsys):
    assert arclp(capsys, "--version") == (0, f"arclp {al.__version__}\n", "")


def test_info_says_why_a_backend_is_missing(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxopt.cholmod", None)
    code, out, _ = arclp(capsys, "info")
    assert code == 0 and "native: available" in out and "CHOLMOD is unavailable" in out
    assert "usable cores" in out and str(cache_roots()[0]) in out


def test_fetch_goes_on_after_a_failure(capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("ARCLP_DATA_DIR", str(tmp_path))
    (afiro := tmp_path / "netlib" / "afiro.mps.gz").parent.mkdir()
    afiro.touch()
    code, out, err = arclp(capsys, "fetch", "afirro", "blend", "afiro")
    assert (code, out) == (1, f"{afiro}\n")
    assert "did you mean afiro" in err and "blend.mps.gz is missing" in err
    assert len(arclp(capsys, "fetch", "--list", "kennington").out.split()) == 15
    assert arclp(capsys, "fetch").code == 2


def test_warmup_needs_a_writable_cache(capsys, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    code, _, err = arclp(capsys, "warmup")
    assert code == 1 and "no cache folder is writable" in err


def test_warmup_refuses_an_unknown_level(capsys):
    code, _, err = arclp(capsys, "warmup", "--target", "z80")
    assert code == 1 and "'z80' is not a level of this processor" in err


_EVERYTHING = """
import sys
import arclp_fast as al
from arclp_kernels.jit.events import compile_listeners

compile_listeners.append(print)
for path in sys.argv[1:]:
    problem = al.read(path)
    for method in ("arc", "published", "mehrotra"):
        for presolve in (True, False):
            al.solve(problem, method=method, presolve=presolve)
    al.arclp(problem.A, problem.A.sum(axis=1), abs(problem.c), d=1)
    al.write(problem, "copy.mps")
    al.solve_batch(problem, c=40 * [problem.c], row_upper=40 * [problem.row_upper])
"""


@pytest.mark.slow
def test_nothing_compiles_after_warmup(tmp_path):
    names = ["netlib/forplan.mps.gz", "netlib/fit1p.mps.gz", "infeasible/bgetam.mps"]
    paths = [str(data_path(name).resolve()) for name in names]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    where = {"env": environment, "cwd": tmp_path, "text": True}
    assert "compiling" in subprocess.check_output(
        [*ARCLP, "warmup"], stderr=subprocess.STDOUT, **where
    )
    assert subprocess.check_output([sys.executable, "-c", _EVERYTHING, *paths], **where) == ""
