"""Delivers shared data to each worker of a Dask cluster, late and restarted ones included."""

from typing import Any

from distributed import WorkerPlugin

from arclp_fast.parallel.shared_data import discard_shared, load_shared


class SharedDataPlugin(WorkerPlugin):
    """Scattered data would die with its workers, and would draw all tasks to those that hold it."""

    def __init__(self, token: str, content: bytes) -> None:
        self.name, self._content = token, content

    def setup(self, worker: Any) -> None:
        load_shared(self.name, self._content)

    def teardown(self, worker: Any) -> None:
        discard_shared(self.name)
