"""The progress bars of long batches and solves."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any

from arclp_kernels.jit.signals import holds_signals


@contextlib.contextmanager
def progress_bar(total: int | None, enabled: bool) -> Iterator[Callable[[int], None]]:
    """Yield `advance(count)`, which any thread may call. The bar goes to standard error."""
    if not enabled:
        yield lambda count: None
        return
    lock = threading.Lock()
    with _new_bar(total=total, unit="LP", miniters=1) as bar:

        def advance(count: int) -> None:
            with lock:
                bar.update(count)

        yield advance


@contextlib.contextmanager
def status_line(enabled: bool) -> Iterator[Callable[[str], None]]:
    """Yield `show(text)`, for work of unknown length."""
    if not enabled:
        yield lambda text: None
        return
    with _new_bar(bar_format="{elapsed} {desc}") as bar:
        yield holds_signals(bar.set_description_str)


def _new_bar(**settings: Any) -> Any:
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # or a thread of tqdm's would stay for good
        # Ctrl-C in these would leave tqdm's lock held, and the other threads waiting.
        __init__, update, close = map(holds_signals, (tqdm.__init__, tqdm.update, tqdm.close))

    return Bar(dynamic_ncols=True, **settings)
