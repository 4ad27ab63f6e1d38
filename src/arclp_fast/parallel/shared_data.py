"""Data that all chunks share. It travels once to a worker, which then knows it by a token."""

import pickle
import threading
from collections.abc import Callable
from typing import Any

#: A plain executor has no way to tell its workers that a run is over, so old data gives way.
_MOST_KEPT = 4

_loaded: dict[str, Any] = {}
_lock = threading.Lock()


class NotDelivered:
    """A worker's answer to a call whose shared data it does not have."""


def load_shared(token: str, content: bytes | None) -> Any:
    """The shared data, unpickled at most once in this process, or `NotDelivered`."""
    with _lock:
        if token in _loaded:
            _loaded[token] = _loaded.pop(token)
        elif content is None:
            return NotDelivered
        else:
            _loaded[token] = pickle.loads(content)
            if len(_loaded) > _MOST_KEPT:
                del _loaded[next(iter(_loaded))]
        return _loaded[token]


def discard_shared(token: str) -> None:
    with _lock:
        _loaded.pop(token, None)


class Call:
    """One chunk's work. It is a plain object because Dask looks into lists and tuples."""

    def __init__(
        self, function: Callable[[Any, Any], Any], chunk: Any, token: str, content: bytes | None
    ) -> None:
        self._function, self._chunk, self._token, self._content = function, chunk, token, content

    def run(self) -> Any:
        shared = load_shared(self._token, self._content)
        return NotDelivered if shared is NotDelivered else self._function(shared, self._chunk)
