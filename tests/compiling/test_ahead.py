"""Processes that compile beside a call."""

import sys
import time

import psutil
import pytest

from arclp_fast.compiling import ahead
from arclp_fast.host.calls import entry_point
from arclp_kernels.jit.cache import locked, writable_folder
from arclp_kernels.jit.events import notify
from arclp_kernels.verify.problem import first_crossed


@pytest.fixture(autouse=True)
def empty_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("ARCLP_COMPILE_JOBS", "2")
    monkeypatch.setenv("ARCLP_KERNEL_TARGET", "host")


@pytest.fixture
def started(monkeypatch):
    """How many processes each call was about to start."""
    counts, compilers = [], ahead.compilers
    monkeypatch.setattr(ahead, "compilers", lambda n, *a: counts.append(n) or compilers(n, *a))
    return counts


def miss_a_kernel():
    notify("kernel", True)
    notify("kernel", False)


def test_another_process_compiles_and_ends_with_the_call(monkeypatch, tmp_path):
    monkeypatch.setitem(ahead.NEEDS_OF_CALL, "solve", (first_crossed, []))
    before = set(psutil.Process().children())

    @entry_point("solve")
    def call():
        miss_a_kernel()
        for _ in range(6000):
            if any(tmp_path.rglob("*.kernel")):
                raise KeyboardInterrupt
            time.sleep(0.05)

    with pytest.raises(KeyboardInterrupt):
        call()
    assert set(psutil.Process().children()) <= before


def test_processes_start_once_and_only_for_a_missing_kernel_in_a_call(started):
    marked = entry_point("solve")
    marked(lambda: None)()
    miss_a_kernel()
    assert started == []
    marked(lambda: [marked(miss_a_kernel)() for _ in range(3)])()
    assert started == [1]


@pytest.mark.parametrize("obstacle", ["one job", "frozen", "embedded", "no cache"])
def test_no_process_starts_where_it_cannot_help(obstacle, started, monkeypatch, tmp_path):
    if obstacle == "one job":
        monkeypatch.setenv("ARCLP_COMPILE_JOBS", "1")
    elif obstacle == "frozen":
        monkeypatch.setattr(sys, "frozen", True, raising=False)
    elif obstacle == "embedded":
        monkeypatch.setattr(sys, "executable", str(tmp_path / "uwsgi"))
    else:
        (tmp_path / "arclp-fast").touch()
    entry_point("solve")(miss_a_kernel)()
    assert started == []


def test_of_callers_that_share_a_cache_one_starts_processes(started):
    with locked(writable_folder() / "solve", patience=0):
        entry_point("solve")(miss_a_kernel)()
    assert started == []


def test_a_bad_number_of_jobs_is_named(monkeypatch):
    monkeypatch.setenv("ARCLP_COMPILE_JOBS", "many")
    with pytest.raises(ValueError, match="ARCLP_COMPILE_JOBS"):
        entry_point("solve")(lambda: notify("kernel", True))()
    notify("kernel", False)
