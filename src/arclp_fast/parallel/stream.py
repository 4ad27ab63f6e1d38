"""Feeds items to workers in chunks, and gathers their results."""

import contextlib
from collections.abc import Callable, Generator, Iterable
from typing import Any

from arclp_fast.parallel.items import Packed, Settings, failure, pack, size_in_bytes, solve_items
from arclp_fast.parallel.remote import Dispatcher, chunks_to_show
from arclp_fast.result import Result

#: A chunk ends at either limit. Past them, the round trip is small beside the solves.
_CHUNK_ITEMS, _CHUNK_BYTES = 32, 2**18
#: Chunks grow by one item after this many a worker, so that a short input is still spread evenly.
_GROWTH_INTERVAL = 4
#: How many items a worker may be taken beyond the result that the caller waits for.
_LOOKAHEAD = 4 * _CHUNK_ITEMS


def stream_results(
    items: Iterable[Any],
    settings: Settings,
    executor: Any,
    in_order: bool,
    is_finite: bool,
    solve_here: Callable[[Any], Result] | None = None,
) -> Generator[tuple[int, Result], None, None]:
    """Out of order, items travel singly, so that no result waits for its chunk.

    An input that `is_finite` is taken further ahead for Dask, as the chunks reach their full size.
    With `solve_here`, the caller solves an item itself whenever no answer is there.
    """
    source, given = _Source(items), 0
    ready: dict[int, Result] = {}
    # A chunk's tag is the index of its first item.
    with contextlib.closing(Dispatcher(solve_items, settings, executor, _singly)) as dispatcher:
        while True:
            workers = dispatcher.workers
            size = min(_CHUNK_ITEMS, 1 + given // (_GROWTH_INTERVAL * workers)) if in_order else 1
            shown = chunks_to_show(executor, source.bytes // 8, source.chunks) if is_finite else 0
            ahead = min(shown, _CHUNK_ITEMS + given)
            window = max(_LOOKAHEAD * (workers + (solve_here is not None)), ahead * size)
            while dispatcher.room(ahead) and source.taken - given < window:
                if not (chunk := source.take(size)):
                    break
                dispatcher.submit(source.taken - len(chunk), chunk)
            is_free = not dispatcher.has_answer() and source.taken - given < window
            if solve_here and is_free and (item := source.take_unpacked()) is not None:
                ready[source.taken - 1] = solve_here(item)
            elif dispatcher.is_idle():
                break
            else:
                ready.update(_next_results(dispatcher))
            while (index := given if in_order else next(iter(ready), -1)) in ready:
                yield index, ready.pop(index)
                given += 1
    if source.error is not None:
        raise source.error


def _next_results(dispatcher: Dispatcher) -> Iterable[tuple[int, Result]]:
    """Wait for a chunk, and give its items' indices and results."""
    first, answer = dispatcher.next_answer()
    return enumerate([failure(answer)] if isinstance(answer, Exception) else answer, first)


def _singly(first: int, chunk: list[Packed]) -> list[tuple[int, list[Packed]]]:
    return [(index, [item]) for index, item in enumerate(chunk, first)]


class _Source:
    """The caller's items. If they raise, the error waits until the earlier results are out."""

    def __init__(self, items: Iterable[Any]) -> None:
        self._items = iter(items)
        self.taken = self.chunks = self.bytes = 0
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
        self.chunks, self.bytes = self.chunks + bool(chunk), self.bytes + size
        return chunk

    def take_unpacked(self) -> Any:
        """The next item, or None. For items that do not raise."""
        item = next(self._items, None)
        self.taken += item is not None
        return item
