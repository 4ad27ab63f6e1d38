"""What a factorization library has to offer."""

from typing import Protocol

from arclp_kernels.arrays import Floats, SparseColumns


class BackendError(RuntimeError):
    """A factorization library cannot be loaded, or has failed."""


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
