"""Feeds items to workers in chunks, and gathers their results."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import Any

from arclp_fast.batch.items import Packed, Settings, failure, pack, size_in_bytes, solve_items
from arclp_fast.batch.remote import Dispatcher, may_be_bystander
from arclp_fast.result import Result

#: A chunk ends at either limit. Past them, the round trip is small beside the solves.
_CHUNK_ITEMS, _CHUNK_BYTES = 32, 2**18
#: Chunks grow by one item after this many a worker, so that a short input is still spread evenly.
_GROWTH_INTERVAL = 4
#: How many items a worker may be taken beyond the result that the caller waits for.
_LOOKAHEAD = 4 * _CHUNK_ITEMS


def stream_results(
    items: Iterable[Any], settings: Settings, executor: Any, in_order: bool
) -> Iterator[tuple[int, Result]]:
    """Out of order, items travel singly, so that no result waits for its chunk."""
    source, given = _Source(items), 0
    ready: dict[int, Result] = {}
    with contextlib.closing(Dispatcher(solve_items, settings, executor)) as dispatcher:
        courier = _Courier(dispatcher)
        while True:
            workers = dispatcher.workers
            size = min(_CHUNK_ITEMS, 1 + given // (_GROWTH_INTERVAL * workers)) if in_order else 1
            while courier.has_room() and source.taken - given < _LOOKAHEAD * workers:
                if not (chunk := source.take(size)):
                    break
                courier.send(source.taken - len(chunk), chunk)
            if courier.is_idle():
                break
            ready.update(courier.next_results())
            while (index := given if in_order else next(iter(ready), -1)) in ready:
                yield index, ready.pop(index)
                given += 1
    if source.error is not None:
        raise source.error


class _Courier:
    """Sends chunks, and narrows a failure down to the item that caused it."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher
        self._suspects: list[tuple[int, list[Packed]]] = []

    def has_room(self) -> bool:
        return not self._suspects and self._dispatcher.room() > 0

    def is_idle(self) -> bool:
        return not self._suspects and self._dispatcher.is_idle()

    def send(self, first: int, chunk: list[Packed]) -> None:
        self._dispatcher.submit((first, chunk), chunk)

    def next_results(self) -> Iterable[tuple[int, Result]]:
        # A suspect gets its last try with nothing else in flight.
        if is_last_try := self._dispatcher.is_idle():
            self.send(*self._suspects.pop(0))
        (first, chunk), answer = self._dispatcher.next_answer()
        if not isinstance(answer, Exception):
            return enumerate(answer, first)
        singles = [(index, [item]) for index, item in enumerate(chunk, first)]
        if may_be_bystander(answer) and not is_last_try:
            self._suspects += singles
        elif len(chunk) == 1:
            return [(first, failure(answer))]
        else:
            for single in singles:
                self.send(*single)
        return []


class _Source:
    """The caller's items. If they raise, the error waits until the earlier results are out."""

    def __init__(self, items: Iterable[Any]) -> None:
        self._items = iter(items)
        self.taken = 0
        self.error: Exception | None = None

    def take(self, most: int) -> list[Packed]:
        chunk: list[Packed] = []
        size = 0
        try:
            for item in self._items:
                chunk.append(pack(item))
                size += size_in_bytes(chunk[-1])
                if len(chunk) == most or size >= _CHUNK_BYTES:
                    break
        except Exception as error:
            self.error, self._items = error, iter(())
        self.taken += len(chunk)
        return chunk
