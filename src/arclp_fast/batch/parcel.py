"""Data that all chunks share. It travels once to a worker, which then knows it by a token."""

import pickle
import threading
from collections.abc import Callable
from typing import Any

#: A plain executor has no way to tell its workers that a run is over, so old parcels give way.
_MOST_KEPT = 4

_opened: dict[str, Any] = {}
_lock = threading.Lock()


class NotDelivered:
    """A worker's answer to a call whose parcel it does not have."""


def open_parcel(token: str, content: bytes | None) -> Any:
    """The shared data, unpickled at most once in this process, or `NotDelivered`."""
    with _lock:
        if token in _opened:
            _opened[token] = _opened.pop(token)
        elif content is None:
            return NotDelivered
        else:
            _opened[token] = pickle.loads(content)
            if len(_opened) > _MOST_KEPT:
                del _opened[next(iter(_opened))]
        return _opened[token]


def discard_parcel(token: str) -> None:
    with _lock:
        _opened.pop(token, None)


class Call:
    """One chunk's work. It is a plain object because Dask looks into lists and tuples."""

    def __init__(
        self, function: Callable[[Any, Any], Any], chunk: Any, token: str, content: bytes | None
    ) -> None:
        self._function, self._chunk, self._token, self._content = function, chunk, token, content

    def run(self) -> Any:
        shared = open_parcel(self._token, self._content)
        return NotDelivered if shared is NotDelivered else self._function(shared, self._chunk)
