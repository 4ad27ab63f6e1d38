"""Who solves the blocks of a round: threads of this process, or the workers of an executor.

Whatever a worker fails to deliver is solved here, so a lost one costs only time.
"""

import contextlib
import time
import uuid
from typing import Any

from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.parallel import remote
from arclp_fast.parallel.threads import run_in_threads
from arclp_fast.twostage.block import Block, Report, Trial
from arclp_kernels.arrays import Statuses
from arclp_kernels.jit.interrupt import poll

#: Ctrl-C and the time limit are looked at after the first, and lost workers after the second.
_SECONDS_A_WAIT, _SECONDS_TO_ROLL_CALL = 0.05, 1.0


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
        self._settle_in(self._workers())
        asked = {}
        try:
            for place in self._homes.keys() & places:
                worker, block = self._homes[place]
                with contextlib.suppress(Exception):
                    task = {"key": f"arclp-{uuid.uuid4().hex}", "workers": [worker]}
                    asked[place] = self._client.submit(Block.report, block, trial, **task)
            found = self._collect(asked)
        finally:
            for future in asked.values():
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

    def _collect(self, asked: dict[int, Any]) -> dict[int, Report]:
        """A task that is tied to a lost worker would wait for good."""
        from distributed import wait

        waiting, called = asked, time.monotonic()
        while waiting := {place: each for place, each in waiting.items() if not each.done()}:
            poll()
            with contextlib.suppress(Exception):
                wait(list(waiting.values()), _SECONDS_A_WAIT)
            if time.monotonic() > called + _SECONDS_TO_ROLL_CALL:
                workers, called = self._workers(), time.monotonic()
                waiting = {p: each for p, each in waiting.items() if self._homes[p][0] in workers}
        finished = {place: each for place, each in asked.items() if each.status == "finished"}
        with contextlib.suppress(Exception):
            return dict(self._client.gather(finished))
        return {}

    def close(self) -> None:
        self._homes = {}
        super().close()


def crew_for(blocks: list[Block], workspace: Workspace, executor: Any, threads: int) -> Threads:
    if executor is None:
        return Threads(blocks, workspace, threads)
    return (Cluster if remote.is_dask(executor) else Pool)(executor, blocks, workspace, threads)
