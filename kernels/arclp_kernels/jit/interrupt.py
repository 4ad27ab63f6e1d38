"""Lets Ctrl-C, a time limit or another thread end a long kernel.

A kernel counts its work, and now and then calls back into Python. What is raised there leaves the
kernel as an ordinary exception. Its arrays are then in no defined state.

A kernel must return only numbers and plain tuples of them. Numba makes other values by calling
Python code, and does not notice if Ctrl-C strikes there: the interpreter crashes.
"""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from numba.core import cgutils, types
from numba.extending import intrinsic

from arclp_kernels.jit import inlined_routine, sparse_routine

#: In operations on an entry of a sparse matrix. These take a few hundredths of a second: too short
#: for a person to notice, and far longer than a poll, which has to take the GIL.
_WORK_BETWEEN_POLLS = 20_000_000


class OutOfTime(Exception):
    """The time limit of this thread's solve has passed."""


class Cancelled(BaseException):
    """Another thread has given up the work that this one takes part in."""


_Condition = Callable[[], object] | None
#: Calls run in a copy of their caller's context, so Ctrl-C cannot leave these set for later ones.
_watched: ContextVar[tuple[_Condition, _Condition]] = ContextVar("arclp", default=(None, None))


class watching:
    """Within a `with` block, this thread has this `is_out_of_time` or `is_cancelled`."""

    def __init__(self, **conditions: Any) -> None:
        self._conditions = conditions

    def __enter__(self) -> None:
        (is_out_of_time, is_cancelled), given = _watched.get(), self._conditions.get
        self._token = _watched.set(
            (given("is_out_of_time", is_out_of_time), given("is_cancelled", is_cancelled))
        )

    def __exit__(self, *exception: object) -> None:
        try:  # noqa: SIM105 (this is on the path of every solve)
            _watched.reset(self._token)
        except ValueError:  # an interrupted generator is collected after its context has gone
            pass


def poll() -> None:
    """Entering any Python function also runs the signal handlers that are due."""
    is_out_of_time, is_cancelled = _watched.get()
    if is_cancelled is not None and is_cancelled():
        raise Cancelled
    if is_out_of_time is not None and is_out_of_time():
        raise OutOfTime


@intrinsic
def _call_poll(context: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        python = context.get_python_api(builder)
        gil = python.gil_ensure()
        answer = cgutils.alloca_once_value(builder, python.get_null_object())
        function = python.unserialize(python.serialize_object(poll))
        with builder.if_then(cgutils.is_not_null(builder, function)):
            builder.store(python.call_function_objargs(function, []), answer)
            python.decref(function)
        has_raised = cgutils.is_null(builder, builder.load(answer))
        python.decref(builder.load(answer))
        python.gil_release(gil)
        with cgutils.if_unlikely(builder, has_raised):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.void(), emit


@sparse_routine
def _poll_from_kernel() -> None:
    _call_poll()


@inlined_routine
def checkpoint(work: int) -> int:
    """Use as `work = checkpoint(work + more)`."""
    if work < _WORK_BETWEEN_POLLS:
        return work
    _poll_from_kernel()
    return 0
