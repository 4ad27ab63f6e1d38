"""What routes keep from one chunk to the next. It saves work, and never changes an answer."""

import contextlib
import threading
from collections.abc import Callable, Hashable, Iterator
from typing import Any, TypeVar

from arclp_fast.reoptimize.pivoting import Pivoting
from arclp_fast.reoptimize.warm_simplex import WarmSimplex
from arclp_fast.simplex.engine import SimplexEngine

Kept = TypeVar("Kept")


class Workspace:
    """One for each process that works on a batch."""

    def __init__(self) -> None:
        self._idle: dict[Hashable, list[Any]] = {}
        #: For work that is mostly Python, at which threads do better to take turns.
        self.turns = threading.Lock()

    @contextlib.contextmanager
    def borrow(self, kind: Hashable, make: Callable[[], Kept]) -> Iterator[Kept]:
        """An object of that kind that no other thread has. After an exception, it is dropped."""
        idle, is_sound = self._idle.setdefault(kind, []), False
        try:
            kept = idle.pop()
        except IndexError:
            kept = make()
        try:
            yield kept
            is_sound = getattr(kept, "is_reusable", True)
        finally:
            if is_sound:
                idle.append(kept)
            else:
                _close(kept)

    @contextlib.contextmanager
    def borrow_simplex(self, pivoting: Pivoting, members: int) -> Iterator[WarmSimplex]:
        """At the beginning of a run through so many members."""
        kind: Hashable = "simplex", pivoting.capacity, pivoting.room
        if pivoting.capacity is None:
            room = max(pivoting.room, SimplexEngine.first_room(pivoting.lp))
            kind = "simplex", pivoting.presolve is None, room
        with self.borrow(kind, lambda: WarmSimplex.for_members(pivoting)) as simplex:
            simplex.begin(pivoting, members)
            yield simplex
            simplex.trim()

    def keep_only(self, pivoting: Pivoting) -> None:
        """After an edit of the matrix. A simplex with the right capacity takes the new one."""
        for kind in self._idle.keys() - {("simplex", pivoting.capacity, pivoting.room)}:
            for kept in self._idle.pop(kind):
                _close(kept)

    def close(self) -> None:
        for idle in self._idle.values():
            while idle:
                _close(idle.pop())


def _close(kept: object) -> None:
    if hasattr(kept, "close"):
        kept.close()
