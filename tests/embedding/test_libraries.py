"""PARDISO and CHOLMOD: their phases, their failures, and what they leave behind in the process."""

import ctypes
import gc
import os
import sys
from pathlib import Path

import numpy as np
import pytest

import arclp_fast as al
from arclp_fast.linalg import backends, pardiso
from random_lps import random_lp

PROBLEM = random_lp(14, largest=90)
every_backend = pytest.mark.parametrize("backend", ["native", "pardiso", "cholmod"])


@pytest.fixture
def libraries_by_default(monkeypatch):
    monkeypatch.setattr(backends, "NATIVE_OPERATIONS", -1)


@pytest.fixture
def pardiso_phases(monkeypatch):
    pardiso.load()
    phases, run = [], pardiso._Handle.run
    monkeypatch.setattr(pardiso._Handle, "run", lambda self, p: phases.append(p) or run(self, p))
    return phases


@pytest.mark.mkl
def test_ctrl_c_inside_a_factorization_ends_the_solve(monkeypatch, pardiso_phases, ctrl_c):
    factor = pardiso.Pardiso.factor

    def interrupted(self):
        if pardiso_phases.count(22) == 2:
            ctrl_c()
        return factor(self)

    monkeypatch.setattr(pardiso.Pardiso, "factor", interrupted)
    with pytest.raises(KeyboardInterrupt):
        al.solve(PROBLEM, backend="pardiso")
    assert pardiso_phases.count(22) == 2 and pardiso_phases[-1] == -1


@pytest.mark.mkl
def test_pardiso_analyses_once_and_factors_once_an_iteration(pardiso_phases):
    rng = np.random.default_rng(0)
    A = rng.random((20, 50))
    b = A @ rng.random(50)
    result = al.solve(al.Problem(rng.random(50), A, b, b), backend="pardiso")
    assert [pardiso_phases.count(phase) for phase in (11, 22, -1)] == [1, result.iterations + 1, 1]


@pytest.mark.mkl
def test_the_handle_is_freed_when_a_callback_raises(pardiso_phases):
    with pytest.raises(ZeroDivisionError):
        al.solve(PROBLEM, backend="pardiso", callback=lambda line: 1 / 0)
    assert pardiso_phases[-1] == -1


@pytest.mark.parametrize("failing_call", [0, 1, 2, 9, 12])
@pytest.mark.mkl
def test_cholmod_takes_over_from_a_failing_pardiso(failing_call, monkeypatch, libraries_by_default):
    phases, run = [], pardiso._Handle.run

    def failing(self, phase):
        phases.append(phase)
        return -2 if len(phases) > failing_call and phase != -1 else run(self, phase)

    assert al.solve(PROBLEM).backend == "pardiso"
    monkeypatch.setattr(pardiso._Handle, "run", failing)
    result = al.solve(PROBLEM)
    assert (result.status, result.backend, phases[-1]) == ("optimal", "cholmod", -1)
    assert {line.phase for line in result.history} == {"solve"}
    insisted = al.solve(PROBLEM, backend="pardiso")
    assert insisted.status == "numerical_failure" and "not enough memory" in insisted.message


def test_without_mkl(monkeypatch, libraries_by_default):
    monkeypatch.setenv("PYPARDISO_MKL_RT", "no-such-library")
    for name in [name for name in sys.modules if name.startswith("pypardiso")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setattr(pardiso, "_load", pardiso._load.__wrapped__)
    assert al.solve(PROBLEM).backend == "cholmod"
    with pytest.raises(al.BackendError, match="MKL cannot be loaded"):
        al.solve(PROBLEM, backend="pardiso")
    monkeypatch.setitem(sys.modules, "cvxopt.cholmod", None)
    result = al.solve(PROBLEM)
    assert (result.status, result.backend) == ("optimal", "native")


@pytest.mark.mkl
def test_settings_of_the_process_are_left_alone(monkeypatch):
    import cvxopt.cholmod

    mkl, during, run = pardiso.load(), set(), pardiso._Handle.run

    def watched(self, phase):
        during.update([mkl.max_threads()] * (phase != -1))
        return run(self, phase)

    monkeypatch.setattr(pardiso._Handle, "run", watched)
    monkeypatch.setitem(cvxopt.cholmod.options, "supernodal", 1)
    before = mkl.max_threads(), dict(os.environ), np.geterr()
    al.solve(PROBLEM, backend="pardiso", threads=1)
    al.solve(PROBLEM, backend="cholmod", threads=1)
    assert during == {1}
    assert (mkl.max_threads(), dict(os.environ), np.geterr()) == before
    assert cvxopt.cholmod.options == {"supernodal": 1}


@every_backend
@pytest.mark.filterwarnings("error")
def test_nothing_is_printed_unless_asked(backend, capfd):
    for seed in range(14):
        al.solve(random_lp(seed), backend=backend, presolve=False)
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
    assert capfd.readouterr() == ("", "")
    result = al.solve(PROBLEM, backend=backend, verbose=True)
    assert f"\n{result.iterations:4d} " in capfd.readouterr().out


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@every_backend
@pytest.mark.parametrize("solves", [600, pytest.param(10_000, marks=pytest.mark.slow)])
def test_memory_stays_flat(backend, solves):
    problems = [random_lp(seed, largest=40) for seed in range(20)]

    def megabytes_after(count):
        for number in range(count):
            al.solve(problems[number % len(problems)], backend=backend)
        gc.collect()
        return (
            int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
        )

    settled = megabytes_after(200)
    assert megabytes_after(solves) - settled < 3
