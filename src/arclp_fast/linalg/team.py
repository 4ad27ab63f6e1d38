"""The helper threads of one kernel call. None outlives the call, so a fork is safe."""

import contextlib
import ctypes
import functools
import sys
import threading
from collections.abc import Iterator

from arclp_kernels.jit.team import DISMISSED, IDLE, Team, help_out


@functools.cache
def yield_function() -> int:
    """The address of the system's call that offers this core to another thread."""
    if sys.platform == "win32":
        function = ctypes.windll.kernel32.SwitchToThread
    else:
        function = ctypes.CDLL(None).sched_yield
    return ctypes.cast(function, ctypes.c_void_p).value or 0


@contextlib.contextmanager
def helpers(team: Team) -> Iterator[None]:
    states, started = team.states, []
    states[0] = DISMISSED
    help_out(team.table, 0)  # any compiling happens on this thread
    states[0] = IDLE
    try:
        # Where no further thread can start, the caller does all parts.
        with contextlib.suppress(RuntimeError):
            for part in range(1, team.head["parts"]):
                helper = threading.Thread(target=help_out, args=(team.table, part), daemon=True)
                helper.start()
                started.append(helper)
        yield
    finally:
        states[0] = DISMISSED
        for helper in started:
            helper.join()
        states[0] = IDLE
