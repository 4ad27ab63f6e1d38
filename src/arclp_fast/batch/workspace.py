"""What routes keep from one chunk to the next. It saves work, and never changes an answer."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

Kept = TypeVar("Kept")


class Workspace:
    """One for each process that works on a batch."""

    def __init__(self) -> None:
        self._local = threading.local()
        self._made: list[Any] = []
        #: For work that is mostly Python, at which threads do better to take turns.
        self.turns = threading.Lock()

    def of_thread(self, name: str, make: Callable[[], Kept]) -> Kept:
        """This thread's own object of that name, made at the first call."""
        if not hasattr(self._local, name):
            self._made.append(made := make())
            setattr(self._local, name, made)
        return getattr(self._local, name)

    def close(self) -> None:
        for made in self._made:
            if hasattr(made, "close"):
                made.close()
