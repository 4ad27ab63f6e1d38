"""The progress bar of long batches."""

import contextlib
import threading
from collections.abc import Callable, Iterator

from arclp_kernels.jit.signals import holds_signals


@contextlib.contextmanager
def progress_bar(total: int | None, enabled: bool) -> Iterator[Callable[[int], None]]:
    """Yield `advance(count)`, which any thread may call. The bar goes to standard error."""
    if not enabled:
        yield lambda count: None
        return
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # or a thread of tqdm's would stay for good
        # Ctrl-C in these would leave tqdm's lock held, and the other threads waiting.
        __init__, update, close = map(holds_signals, (tqdm.__init__, tqdm.update, tqdm.close))

    lock = threading.Lock()
    with Bar(total=total, unit="LP", dynamic_ncols=True, miniters=1) as bar:

        def advance(count: int) -> None:
            with lock:
                bar.update(count)

        yield advance
