"""Who solves the blocks of a round: threads of this process, or the workers of an executor.

Whatever a worker fails to deliver is solved here, so a lost one costs only time.
"""

import contextlib
import uuid
from typing import Any

from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.parallel import remote
from arclp_fast.parallel.threads import run_in_threads
from arclp_fast.twostage.block import Block, Report, Trial
from arclp_kernels.arrays import Statuses
from arclp_kernels.jit.interrupt import poll

#: The time limit and lost workers are looked at so often.
_SECONDS_A_WAIT = 0.25


class Threads:
    def __init__(self, blocks: list[Block], workspace: Workspace, threads: int) -> None:
        self._blocks, self._workspace, self._threads = blocks, workspace, threads

    def reports(self, trial: Trial, places: list[int]) -> list[Report]:
        found = self._from_workers(trial, places)

        def ask(place: int) -> None:
            found[place] = self._blocks[place].report(trial, self._workspace)

        run_in_threads(ask, [place for place in places if place not in found], self._threads)
        return [found[place] for place in places]

    def _from_workers(self, trial: Trial, places: list[int]) -> dict[int, Report]:
        return {}

    def close(self) -> None:
        self._blocks = []


class Pool(Threads):
    """A plain executor cannot address a worker. So each block travels in each round."""

    def __init__(self, executor: Any, *local: Any) -> None:
        super().__init__(*local)
        self._executor = executor

    def _from_workers(self, trial: Trial, places: list[int]) -> dict[int, Report]:
        found, blocks = {}, [self._blocks[place] for place in places]
        with contextlib.closing(
            remote.run_chunks(_with_bases, trial, blocks, self._executor)
        ) as answers:
            for k, answer in answers:
                if not isinstance(answer, Exception):
                    found[places[k]], blocks[k].bases = answer
                poll()
        return found


def _with_bases(trial: Trial, block: Block) -> tuple[Report, Statuses]:
    return block.report(trial), block.bases


class Cluster(Threads):
    """Each block lives on one Dask worker, with its bases. It moves only if workers come or go."""

    def __init__(self, client: Any, *local: Any) -> None:
        super().__init__(*local)
        self._client = client
        self._homes: dict[int, tuple[str, Any]] = {}  # the worker, and the future of the block

    def _from_workers(self, trial: Trial, places: list[int]) -> dict[int, Report]:
        """One task for each thread of a worker, since a task costs more than a small block."""
        self._settle_in(workers := self._workers())
        tasks, asked = [], []
        for worker, threads in workers.items():
            own = [k for k in places if k in self._homes and self._homes[k][0] == worker]
            tasks += [(worker, own[k::threads]) for k in range(min(threads, len(own)))]
        try:
            with contextlib.suppress(Exception):
                for worker, own in tasks:
                    blocks, key = [self._homes[k][1] for k in own], f"arclp-{uuid.uuid4().hex}"
                    asked.append(
                        self._client.submit(_reports, blocks, trial, key=key, workers=[worker])
                    )
            found: dict[int, Report] = {}
            for future, (worker, own) in zip(asked, tasks, strict=False):
                found.update(zip(own, self._answer(future, worker), strict=False))
        finally:
            for future in asked:
                future.release()
        for place in set(places) - found.keys():
            self._homes.pop(place, None)
        return found

    def _workers(self) -> dict[str, int]:
        """With their threads. A lost cluster has none."""
        with contextlib.suppress(Exception):
            return dict(self._client.nthreads())
        return {}

    def _settle_in(self, workers: dict[str, int]) -> None:
        """Each worker gets its share of the blocks, and keeps as many as it can of those it has."""
        slots = [name for name in sorted(workers) for _ in range(workers[name])]
        count = len(self._blocks) if slots else 0
        vacant, homes = [slots[k * len(slots) // count] for k in range(count)], {}
        for place, (worker, block) in self._homes.items():
            if worker in vacant:
                vacant.remove(worker)
                homes[place] = worker, block
        homeless = [place for place in range(count) if place not in homes]
        for place, worker in zip(homeless, vacant, strict=True):
            with contextlib.suppress(Exception):
                sent = self._client.scatter([self._blocks[place]], [worker], hash=False, timeout=1)
                homes[place] = worker, sent[0]
        self._homes = homes

    def _answer(self, future: Any, worker: str) -> list[Report]:
        """Empty if it fails. A task that is tied to a lost worker would wait for good."""
        while True:
            try:
                return list(future.result(_SECONDS_A_WAIT))
            except TimeoutError:
                poll()
                if worker not in self._workers():
                    return []
            except Exception:
                return []

    def close(self) -> None:
        self._homes = {}
        super().close()


def _reports(blocks: list[Block], trial: Trial) -> list[Report]:
    with contextlib.closing(Workspace()) as workspace:
        return [block.report(trial, workspace) for block in blocks]


def crew_for(blocks: list[Block], workspace: Workspace, executor: Any, threads: int) -> Threads:
    if executor is None:
        return Threads(blocks, workspace, threads)
    return (Cluster if remote.is_dask(executor) else Pool)(executor, blocks, workspace, threads)
