"""What the iteration needs of whoever runs it."""

from typing import Protocol

from arclp_kernels.arrays import FloatRows


class Monitor(Protocol):
    def use_backend(self, name: str) -> None: ...

    @property
    def seconds_left(self) -> float: ...

    def allowance(self, wanted: int) -> int:
        """How many of the `wanted` iterations may run before this monitor looks again."""

    def reason_to_stop(self) -> object | None: ...

    def record(self, lines: FloatRows) -> None:
        """Take the figures of the iterations just made."""
