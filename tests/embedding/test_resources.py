"""Limits on cores and memory: of a container, of a scheduler, and of `ulimit`."""

import os

import numpy as np
import psutil
import pytest

import arclp_fast as al
from arclp_fast.compiling.processes import allowed_jobs
from arclp_fast.host import fork_join, resources
from arclp_fast.linalg import pardiso
from arclp_fast.options import usable_cores
from arclp_fast.parallel.items import Settings
from arclp_fast.parallel.many import WorkerPool
from children import THREAD_VARIABLES, child, needs_linux
from grids import TINY, grid

GIB = 2**30
VERSION_2 = "30 23 0:26 {root} {top} rw shared:4 - cgroup2 cgroup2 rw\n"
VERSION_1 = (
    "31 23 0:27 {root} {top}/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
    "32 23 0:28 {root} {top}/cpuset rw - cgroup cgroup rw,cpuset\n"
    "33 23 0:29 {root} {top}/memory rw - cgroup cgroup rw,memory\n"
)
IN_VERSION_1 = "4:memory:{0}\n3:cpuset:/\n2:cpu,cpuacct:{0}\n0::/\n".format


@pytest.fixture(autouse=True)
def no_variables(monkeypatch):
    for name in (*THREAD_VARIABLES, "ARCLP_COMPILE_JOBS"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def eight_cores(monkeypatch):
    monkeypatch.setattr(resources, "cores", lambda: 8)
    monkeypatch.setattr(resources, "memory", lambda: 64 * GIB)


@pytest.fixture
def container(monkeypatch, tmp_path):
    """Makes up the files of control groups, on a machine of 64 cores."""

    def make(mounts, root, groups, files):
        top = tmp_path / "control groups"
        for name, text in files.items():
            (top / name).parent.mkdir(parents=True, exist_ok=True)
            (top / name).write_text(f"{text}\n")
        mounted = mounts.format(root=root, top=str(top).replace(" ", r"\040"))
        (tmp_path / "mountinfo").write_text(f"23 1 8:1 / / rw - ext4 /dev/sda1 rw\n{mounted}")
        (tmp_path / "cgroup").write_text(groups)

    monkeypatch.setattr(resources, "_PROCESS", tmp_path)
    monkeypatch.setattr(resources, "_within_quota", resources._within_quota.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)))
    return make


def quota_of_version_1(folder, quota):
    place = f"cpu,cpuacct/{folder}"
    return {f"{place}cpu.cfs_quota_us": quota, f"{place}cpu.cfs_period_us": 100000}


CONTAINERS = {
    "version 2": (VERSION_2, "/", "0::/\n", {"cpu.max": "200000 100000", "memory.max": GIB}),
    "limited further up": (
        VERSION_2,
        "/",
        "0::/jobs/7:a/step\n",
        {
            "jobs/cpu.max": "150000 100000",
            "jobs/7:a/cpu.max": "800000 100000",
            "jobs/7:a/memory.max": GIB,
            "jobs/7:a/step/cpu.max": "max 100000",
            "jobs/7:a/step/memory.max": "max",
            "jobs/8/memory.max": 1,
        },
    ),
    "outside its namespace": (
        VERSION_2,
        "/",
        "0::/../other\n",
        {"cpu.max": "100000 50000", "memory.max": GIB},
    ),
    "version 1": (
        VERSION_1,
        "/",
        IN_VERSION_1("/slurm/job"),
        quota_of_version_1("", -1)
        | quota_of_version_1("slurm/job/", 200000)
        | {
            "memory/slurm/memory.limit_in_bytes": GIB,
            "memory/slurm/job/memory.limit_in_bytes": 2**63 - 4096,
        },
    ),
    "version 1, shown in part": (
        VERSION_1,
        "/docker/abc",
        IN_VERSION_1("/docker/abc/inner"),
        quota_of_version_1("", 200000) | {"memory/inner/memory.limit_in_bytes": GIB},
    ),
}


@needs_linux
@pytest.mark.parametrize("name", CONTAINERS)
def test_container_limits_are_heeded(name, container):
    container(*CONTAINERS[name])
    assert (usable_cores(), resources.memory()) == (2, GIB)


@needs_linux
@pytest.mark.parametrize("text", [None, "max 100000", "", "junk", "0 0"])
def test_without_a_readable_limit_the_machine_counts(text, container):
    if text is not None:
        container(VERSION_2, "/", "junk\n0::/\n", {"cpu.max": text, "memory.max": text})
    assert (usable_cores(), resources.memory()) == (64, psutil.virtual_memory().total)


@needs_linux
def test_a_factor_beyond_the_memory_of_the_container_is_refused(container):
    container(VERSION_2, "/", "0::/\n", {"memory.max": 2**26})
    with pytest.raises(MemoryError, match=r"the limit here is 0\.1 GiB"):
        al.solve(grid(40), backend="native", presolve=False, max_iterations=1)


def test_memory_is_known_on_every_platform():
    assert 2**26 < resources.memory() <= psutil.virtual_memory().total


@pytest.mark.parametrize(
    ("variables", "ours", "mkls"),
    [
        ({}, 8, 8),
        ({"OMP_NUM_THREADS": "3"}, 3, 3),
        ({"OMP_NUM_THREADS": " 4,2"}, 4, 4),
        ({"OMP_NUM_THREADS": "3", "NUMBA_NUM_THREADS": "2"}, 2, 2),
        ({"OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "6"}, 1, 6),
        ({"MKL_NUM_THREADS": "1"}, 8, 1),
        ({"OMP_NUM_THREADS": "99", "MKL_NUM_THREADS": "99"}, 8, 8),
        ({"OMP_NUM_THREADS": "0", "NUMBA_NUM_THREADS": "", "MKL_NUM_THREADS": "-x"}, 8, 8),
    ],
)
def test_the_usual_variables(variables, ours, mkls, monkeypatch, eight_cores):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert (usable_cores(), pardiso.default_threads()) == (ours, mkls)


@pytest.mark.parametrize("variable", ["OMP_NUM_THREADS", "NUMBA_NUM_THREADS"])
@pytest.mark.parametrize("route", ["solve", "Solver", "batch"])
def test_default_threads_heed_a_variable_and_the_option_wins(
    route, variable, monkeypatch, eight_cores
):
    problem, helpers, helper = grid(14), [], fork_join._Helper
    monkeypatch.setattr(fork_join, "_Helper", lambda work: helpers.append(work) or helper(work))

    def has_helpers(**options):
        helpers.clear()
        if route == "batch":
            al.solve_batch(TINY, c=np.linspace(1, 2, 200_000).reshape(-1, 2), **options)
        elif route == "Solver":
            al.Solver(problem, max_iterations=1, **options).solve()
        else:
            al.solve(problem, max_iterations=1, **options)
        return bool(helpers)

    assert has_helpers()
    with monkeypatch.context() as patch:
        patch.setenv(variable, "1")
        assert not has_helpers() and has_helpers(threads=2)


def test_worker_processes_heed_cores_and_memory_and_the_option_wins(monkeypatch, eight_cores):
    def jobs(asked=None):
        return WorkerPool(None, asked, Settings(False, {}), None)._jobs

    assert (jobs(), allowed_jobs()) == (8, 9)
    monkeypatch.setattr(resources, "memory", lambda: GIB)
    assert (jobs(), jobs(6), allowed_jobs()) == (4, 6, 1)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    assert (jobs(), jobs(6)) == (2, 6)


@pytest.mark.mkl
def test_pardiso_heeds_the_limits_and_the_option_wins(monkeypatch):
    mkl, counts = pardiso.load(), []
    recording = mkl._replace(
        set_local_threads=lambda count: counts.append(count) or mkl.set_local_threads(count)
    )
    monkeypatch.setattr(pardiso, "_load", lambda: recording)
    monkeypatch.setattr(resources, "cores", lambda: 1)
    for threads, expected in ((None, 1), (2, 2)):
        counts.clear()
        al.solve(grid(3), backend="pardiso", threads=threads)
        assert set(counts[::2]) == {expected}


def test_a_small_solve_asks_nothing_of_the_system(monkeypatch):
    for name in ("cores", "memory", "threads_by", "has_room"):
        monkeypatch.delattr(resources, name)
    assert al.solve(grid(3)).status == "optimal"


@needs_linux
@pytest.mark.parametrize(
    ("backend", "side", "megabytes"),
    [
        ("auto", 30, [240]),
        ("pardiso", 20, [100, 240, 322, 328, 335, 420]),
        ("cholmod", 12, [100, 200, 260]),
        *(
            pytest.param(backend, 24, range(4, 600, 7), marks=pytest.mark.slow)
            for backend in ("auto", "pardiso", "cholmod")
        ),
    ],
)
def test_no_library_ends_the_process_under_an_address_limit(backend, side, megabytes):
    code = f"""
        import contextlib, psutil, resource
        al.solve(grid(14), threads=2, backend="native", vertex=True)
        problem = grid({side})
        for megabytes in {megabytes}:
            if (process := os.fork()) == 0:
                limit = psutil.Process().memory_info().vms + megabytes * 2**20
                resource.setrlimit(resource.RLIMIT_AS, (limit, resource.RLIM_INFINITY))
                with contextlib.suppress(MemoryError, al.BackendError):
                    al.solve(problem, backend={backend!r}, max_iterations=1, threads=2)
                resource.setrlimit(resource.RLIMIT_AS, (resource.RLIM_INFINITY,) * 2)
                os._exit(al.solve(grid(3), backend={backend!r}).status != "optimal")
            assert os.waitpid(process, 0)[1] == 0, f"with {{megabytes}} MB to spare"
    """
    child(code, seconds=900)
