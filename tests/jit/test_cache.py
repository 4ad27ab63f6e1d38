"""Where compiled kernels are stored, and which of them a process takes."""

import pickle

import pytest
from installs import PROGRAM, Install, needs_v3

from arclp_kernels.verify.problem import is_canonical


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


def test_processes_that_start_together_compile_once(install):
    program = PROGRAM.format(call="width(np.ones(1))", before="")
    processes = [install.start(program) for _ in range(3)]
    outcomes = sorted(process.communicate()[0].split()[0] for process in processes)
    assert outcomes == ["compiled", "loaded", "loaded"]


def test_edits_to_callees_and_damaged_files_are_noticed(install):
    install.run()
    with open(install.package / "jit" / "vector_type.py", "a") as callee:
        callee.write("\n")
    assert install.run()[0] == "compiled"
    (stored,) = install.package.rglob("*.kernel")
    stored.write_bytes(stored.read_bytes()[:100])
    assert [install.run()[0] for _ in range(2)] == ["compiled", "loaded"]


def test_an_install_that_cannot_be_written_to(install, tmp_path):
    # A file in a folder's place stops even root.
    (install.package / "__pycache__").touch()
    (tmp_path / "blocked").touch()
    assert install.run(XDG_CACHE_HOME=str(tmp_path / "blocked"))[0] == "compiled"
    assert [install.run()[0] for _ in range(2)] == ["compiled", "loaded"]


def test_a_lock_that_is_never_released_only_delays(install):
    hold = """
import filelock
from arclp_kernels.jit import cache, dispatcher
from arclp_kernels.trial import width
dispatcher._LOCK_TIMEOUT = 0.1
path = cache.writable_folder() / width.file_name([numba.float64[::1]])
lock = filelock.FileLock(path.with_suffix(".lock"))
lock.acquire()
"""
    # Counted while it is held, since Windows removes a lock's file with the lock.
    call = "width(np.ones(1)) and len(list(path.parent.glob('*.lock')))"
    assert install.run(call, before=hold) == ("compiled", "1")


def test_signatures_from_different_processes_keep_their_own_code(install):
    before = "out = np.zeros(1, int)"
    calls = [f"(choose({name}(0.0), out) or out[0])" for name in ("First", "Second")]
    assert [install.run(call, before)[1] for call in calls] == ["1", "2"]
    assert install.run("10 * {} + {}".format(*calls), before) == ("loaded", "12")


def test_a_kernel_is_pickled_by_name():
    assert pickle.loads(pickle.dumps(is_canonical)) is is_canonical


def test_kernels_compile_although_the_jit_is_disabled(install):
    call = "width(np.ones(1)) > 1 and numba.config.DISABLE_JIT"
    assert install.run(call, NUMBA_DISABLE_JIT="1") == ("compiled", "1")


@needs_v3
def test_the_cache_serves_other_models_of_the_level_but_no_lower_level(install):
    assert install.run(NUMBA_CPU_NAME="haswell")[0] == "compiled"
    assert install.run(NUMBA_CPU_NAME="znver2")[0] == "loaded"
    assert install.run(NUMBA_ENABLE_AVX="0") == ("compiled", "4")


@needs_v3
@pytest.mark.parametrize(
    ("variables", "registers"),
    [
        ({"ARCLP_KERNEL_TARGET": "x86-64-v3"}, "xy"),
        ({"NUMBA_CPU_NAME": "skylake-avx512", "NUMBA_ENABLE_AVX": "0"}, "x"),
    ],
)
def test_machine_code_keeps_to_its_level(install, variables, registers):
    before = """
from arclp_kernels.jit import kernel
@kernel
def double(values):
    for i in range(len(values)):
        values[i] *= 2
double(np.ones(1))
code = double.inspect_asm(double.signatures[0])
"""
    call = "''.join(kind for kind in 'xyz' if f'%{kind}mm' in code)"
    assert install.run(call, before, **variables)[1] == registers
