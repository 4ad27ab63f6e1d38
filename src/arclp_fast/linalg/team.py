"""The helper threads of one kernel call. None outlives the call, so a fork is safe."""

import ctypes
import functools
import sys
from collections.abc import Callable

from arclp_fast.host.fork_join import Outcome, alongside
from arclp_kernels.jit.team import DISMISSED, IDLE, Team, help_out


@functools.cache
def yield_function() -> int:
    """The address of the system's call that offers this core to another thread."""
    if sys.platform == "win32":
        function = ctypes.windll.kernel32.SwitchToThread
    else:
        function = ctypes.CDLL(None).sched_yield
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def with_helpers(team: Team, kernel_call: Callable[[], Outcome]) -> Outcome:
    """Make the call while a thread waits for each part but the first."""
    states = team.states
    dismiss = functools.partial(states.__setitem__, 0, DISMISSED)

    def lead() -> Outcome:
        outcome = kernel_call()
        dismiss()
        return outcome

    dismiss()
    help_out(team.table, 0)  # any compiling happens on this thread
    states[0] = IDLE
    parts = range(1, team.head["parts"])
    return alongside(lead, [functools.partial(_help, team, part) for part in parts], dismiss)


def _help(team: Team, part: int) -> None:
    """This holds the team's memory, which its table does not."""
    help_out(team.table, part)
