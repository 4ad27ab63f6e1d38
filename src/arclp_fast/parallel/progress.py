"""The progress bar of long batches."""

import contextlib
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress_bar(total: int | None, enabled: bool) -> Iterator[Callable[[int], None]]:
    """Yield `advance(count)`, which any thread may call. The bar goes to standard error."""
    if not enabled:
        yield lambda count: None
        return
    from tqdm import tqdm

    lock = threading.Lock()
    with tqdm(total=total, unit="LP", dynamic_ncols=True) as bar:

        def advance(count: int) -> None:
            with lock:
                bar.update(count)

        yield advance
