"""How a command ends: its exit code, and the errors that need no traceback."""

import enum

from arclp_fast.io import ReadError
from arclp_fast.linalg.library import BackendError
from arclp_fast.parallel.items import describe_error
from arclp_fast.result import Status


class Exit(enum.IntEnum):
    SUCCESS = 0
    ERROR = 1
    USAGE = 2
    INFEASIBLE = 3
    UNBOUNDED = 4
    LIMIT = 5
    NUMERICAL_FAILURE = 6
    UNANSWERED = 7
    INTERRUPTED = 130


EXIT_BY_STATUS = {
    Status.optimal: Exit.SUCCESS,
    Status.infeasible: Exit.INFEASIBLE,
    Status.unbounded: Exit.UNBOUNDED,
    Status.iteration_limit: Exit.LIMIT,
    Status.time_limit: Exit.LIMIT,
    Status.interrupted: Exit.INTERRUPTED,
    Status.numerical_failure: Exit.NUMERICAL_FAILURE,
    Status.error: Exit.ERROR,
}


class CommandError(Exception):
    """Something that the user can put right."""


EXPECTED_ERRORS = (CommandError, ReadError, BackendError, OSError, MemoryError, ValueError)


def explain(error: BaseException) -> str:
    if isinstance(error, OSError):
        return describe_error(error)
    return str(error) or "there is not enough memory"
