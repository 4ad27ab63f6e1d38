"""What a factorization library has to offer."""

from typing import Protocol

import numpy as np

from arclp_fast.host import resources
from arclp_kernels.arrays import Floats, SparseColumns


class BackendError(RuntimeError):
    """A factorization library cannot be loaded, or has failed. It is a `RuntimeError`.

    A solve raises it for a `backend` that you named. The default, "auto", turns to another
    factorization instead.

    Examples
    --------
    Use CHOLMOD where it is installed:

    >>> import arclp_fast as al
    >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
    >>> try:
    ...     result = al.solve(problem, backend="cholmod")
    ... except al.BackendError:
    ...     result = al.solve(problem)
    >>> print(result.status)
    optimal
    """


class Library(Protocol):
    """Factors one symmetric matrix whose values change in place. Construction is the analysis.

    The matrix comes as its sorted lower triangle with a full diagonal, already in a good order.
    `negatives` of its pivots should be negative.
    """

    name: str

    def __init__(self, lower: SparseColumns, negatives: int, vector: Floats, costly: bool) -> None:
        """`costly` says that a better order would repay a long search."""

    def factor(self) -> bool:
        """Factor the current values; False if a pivot fails."""

    def solve(self) -> None:
        """Overwrite `vector` with the solution."""

    def close(self) -> None: ...


def require_room(name: str, size: int) -> None:
    """The libraries end the process if they cannot map their code or their first buffers."""
    if not resources.has_room(size):
        raise BackendError(
            f"{name} is unavailable: it needs {size >> 20} MiB to load, "
            "and the limit on this process's memory leaves less"
        )


def trial_matrix() -> SparseColumns:
    """A library that factors this at once maps what it would later, when the room may be gone."""
    start, index = np.array([0, 2, 3], np.uint32), np.array([0, 1, 1], np.uint32)
    return SparseColumns(start, index, np.array([2.0, 1.0, 2.0]))
