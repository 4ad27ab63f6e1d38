import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest
from asv_benches.harness.jobs import scenarios
from distributed import Client, LocalCluster

from arclp_fast import steering
from arclp_fast.twostage.block import Block


@pytest.fixture(scope="module")
def solved():
    model = scenarios.depots(3000)
    return model, model.solve()


@pytest.fixture
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": None}
    settings["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.wait_for_workers(2, timeout=120)
        yield client


def test_plain_executors_give_the_same_answer(solved):
    spawning = multiprocessing.get_context("spawn")
    for executor in (ThreadPoolExecutor(2), ProcessPoolExecutor(2, spawning)):
        with executor:
            assert np.array_equal(solved[0].solve(executor=executor).x, solved[1].x)
    assert np.array_equal(solved[0].solve(executor=executor).x, solved[1].x)  # once it is shut down


def test_blocks_stay_on_dask_workers(solved, client, monkeypatch):
    monkeypatch.setattr(steering, "LEAST_WORK_FOR_EXECUTOR", 0)
    sent = []
    with (
        mock.patch.object(client, "scatter", wraps=client.scatter) as scatter,
        mock.patch.object(Block, "_report", side_effect=AssertionError("solved in the caller")),
    ):
        result = solved[0].solve(
            executor=client, callback=lambda _: sent.append(scatter.call_count)
        )
    assert np.array_equal(result.x, solved[1].x)
    assert len(sent) > 3 and sent[0] == sent[-1] > 0


@pytest.mark.parametrize("delay", [0, 0.03])
def test_a_killed_worker_costs_only_time(solved, client, delay):
    victim = min(client.run(os.getpid).values())
    kill = threading.Timer(delay, os.kill, (victim, getattr(signal, "SIGKILL", signal.SIGTERM)))
    result = solved[0].solve(
        executor=client, callback=lambda each: each.round == 2 and kill.start()
    )
    kill.join()
    assert result.status == "optimal"
    assert result.objective == pytest.approx(solved[1].objective, rel=1e-6)
