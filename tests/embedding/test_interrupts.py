"""Ctrl-C at any moment arrives as KeyboardInterrupt, and leaves the process unharmed."""

import os
import signal
from importlib.util import find_spec

import pytest
from conftest import HAS_MKL
from interrupted_calls import LONG, NEEDS_MKL, SHORT
from numba.core import types

from arclp_fast.compiling.samples import SAMPLES
from arclp_kernels.jit.inventory import all_kernels
from arclp_kernels.jit.signals import signals_held
from children import child, needs_signals

slow = pytest.mark.slow


def runnable(calls):
    lacking = (set() if HAS_MKL else NEEDS_MKL) | (set() if find_spec("cvxopt") else {"cholmod"})
    return [name for name in calls if name not in lacking]


def is_made_without_python(kind):
    if type(kind) in (types.Tuple, types.UniTuple):
        return all(map(is_made_without_python, kind))
    return isinstance(kind, types.Integer | types.Float | types.Boolean | types.NoneType)


def test_kernels_return_only_numbers_and_plain_tuples():
    """Numba makes other values by running Python code, and crashes if Ctrl-C strikes there."""
    for sample in SAMPLES:
        sample()
    for kernel in all_kernels():
        returned = [signature.return_type for signature in kernel.nopython_signatures]
        assert returned and all(map(is_made_without_python, returned)), (kernel.name, returned)


@needs_signals
@pytest.mark.parametrize("count", [2 * len(LONG), pytest.param(1000, marks=slow)])
def test_ctrl_c_at_random_moments(count):
    code = f"""
        import interrupting, interrupted_calls as calls
        makers = {{name: calls.LONG[name] for name in {runnable(LONG)}}}
        print(interrupting.at_random_moments(makers, {count}, seed={count}))
    """
    assert child(code, seconds=300 + count) == str(count)


@pytest.mark.parametrize("stride", [23, pytest.param(1, marks=slow)])
def test_ctrl_c_at_every_step_of_the_driver(stride):
    code = f"""
        import interrupting, interrupted_calls as calls
        from arclp_fast.ipm import structure
        usual = structure._COST_PER_THREAD
        for name in {runnable(SHORT)}:
            structure._COST_PER_THREAD = 1.0 if name == "two_threads" else usual
            print(interrupting.at_every_step(name, calls.SHORT[name], {stride}))
    """
    counts = list(map(int, child(code, seconds=1800).split()))
    assert len(counts) == len(runnable(SHORT)) and min(counts) > 100 / stride


@needs_signals
@pytest.mark.parametrize("count", [4, pytest.param(100, marks=slow)])
def test_ctrl_c_while_kernels_and_libraries_load(count):
    code = f"""
        import interrupting, interrupted_calls as calls
        names = {runnable(["solve", "batch", "pardiso", "vertex", "cholmod"])}
        makers = {{name: calls.SHORT[name] for name in names}}
        print(interrupting.in_first_calls(makers, {count}, seed=0))
    """
    assert child(code, seconds=900) == str(count)


@needs_signals
@pytest.mark.parametrize("count", [5, pytest.param(100, marks=slow)])
def test_ctrl_c_while_a_kernel_compiles(count):
    child(f"""
        import interrupting, random
        from arclp_kernels.jit import kernel

        def total(values):
            sum_so_far = 0.0
            for value in values:
                sum_so_far += max(value, 0.0)
            return sum_so_far

        def compile_and_call():
            compiled[0] = kernel(total)
            compiled[0](np.ones(3))

        compiled, keyboard, rng = [None], interrupting.Keyboard(), random.Random(0)
        compile_and_call()
        import gc; gc.disable()  # or it would run Numba's finalizers outside our calls
        for _ in range({count}):
            error = keyboard.interrupt(compile_and_call, rng.uniform(0, 0.1))
            assert type(error) is KeyboardInterrupt, error
            assert compiled[0](np.arange(4.0)) == 6
    """)


@needs_signals
def test_ctrl_c_during_the_analysis_does_not_crash():
    child("""
        import interrupting
        problem, keyboard = grid(14), interrupting.Keyboard()
        trial = interrupting.Trial("", lambda: al.solve(problem, threads=1, max_iterations=1).x)
        for delay in np.linspace(0, trial.seconds, 40):
            assert type(keyboard.interrupt(trial.call, delay)) is KeyboardInterrupt
    """)


@needs_signals
def test_ctrl_c_as_a_helper_starts_leaves_no_thread():
    child("""
        import _thread, interrupting, random
        from arclp_fast.ipm.structure import Structure
        from arclp_fast.linalg.team import with_helpers
        from arclp_fast.problem import minimization
        team = Structure(minimization(grid(14)), "native", threads=2).schedule.team
        assert team.head["parts"] == 2
        keyboard, rng = interrupting.Keyboard(), random.Random(0)
        for _ in range(400):
            error = keyboard.interrupt(lambda: with_helpers(team, int), rng.uniform(0, 1e-3))
            assert type(error) is KeyboardInterrupt, error
            assert interrupting.soon(lambda: _thread._count() == 0), "a helper still spins"
    """)


@needs_signals
@pytest.mark.parametrize("most_size", ["0", "1000"], ids=["workers alone", "with the caller"])
def test_ctrl_c_in_solve_many_ends_its_workers(most_size):
    child(
        """
        import contextlib, interrupting, itertools, psutil
        from arclp_fast.parallel import small
        small._START_SECONDS, small._MOST_SIZE = 0, int(os.environ["MOST_SIZE"])
        keyboard = interrupting.Keyboard()
        before = psutil.Process().children()

        def call():
            with contextlib.closing(al.solve_many(itertools.repeat(TINY), jobs=2)) as results:
                for result in results:
                    assert result.status == "optimal"

        for delay in (0.001, 0.01, 0.3, 4):
            assert type(keyboard.interrupt(call, delay)) is KeyboardInterrupt
            assert (psutil.Process().children(), threading.active_count()) == (before, 1)
    """,
        MOST_SIZE=most_size,
    )


def test_ctrl_c_as_the_compilers_lock_is_taken_does_not_leave_it_held():
    code = """
        import interrupting
        from numba.core.compiler_lock import global_compiler_lock
        from arclp_kernels.verify.problem import first_crossed
        first_crossed(np.zeros(1), np.ones(1))

        def call():
            assert not global_compiler_lock.is_locked()
            return bool(first_crossed.compile(first_crossed.signatures[0]))

        print(interrupting.at_every_step("compile", lambda: call))
    """
    assert int(child(code)) > 10


def test_ctrl_c_in_the_progress_bar_leaves_no_lock_held_and_no_thread():
    child("""
        import contextlib, io, tqdm
        from arclp_fast.parallel.progress import progress_bar

        class Terminal(io.StringIO):
            def write(self, text):
                if "1/2" in text and not hasattr(self, "has_struck"):
                    self.has_struck = True
                    signal.raise_signal(signal.SIGINT)

        with contextlib.redirect_stderr(terminal := Terminal()):
            with contextlib.suppress(KeyboardInterrupt), progress_bar(2, True) as advance:
                time.sleep(0.2)
                advance(1)
        assert terminal.has_struck and threading.active_count() == 1
        (other := threading.Thread(target=tqdm.tqdm.get_lock().acquire, daemon=True)).start()
        other.join(10)
        assert not other.is_alive()
    """)


def test_a_held_signal_arrives_at_the_end_and_a_second_one_at_once(ctrl_c):
    steps = []
    for presses in (1, 2):
        with pytest.raises(KeyboardInterrupt), signals_held():
            for _ in range(presses):
                ctrl_c()
            steps.append(presses)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert steps == [1]


@needs_signals
def test_holding_signals_keeps_a_handler_that_a_library_has_put_over_pythons(tmp_path):
    child(f"""
        with open({os.fspath(tmp_path / "dump")!r}, "w") as file:
            faulthandler.register(signal.SIGINT, file, chain=False)
            al.solve(TINY)
            signal.raise_signal(signal.SIGINT)
    """)
    assert "most recent call first" in (tmp_path / "dump").read_text()
