import multiprocessing
import os
import pickle
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from workloads import KILL, Counted, Fatal, numbered, square, square_or_fail

import arclp_fast as al
from arclp_fast import steering
from arclp_fast.batch import running
from arclp_fast.parallel import remote, shared_data
from arclp_fast.parallel.progress import progress_bar
from arclp_fast.parallel.remote import run_chunks
from batches import assert_same_members


@pytest.fixture
def client():
    """A new cluster for each test: Dask gives up a worker that is killed while it restarts."""
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
        "env": {"PYTHONPATH": str(Path(__file__).parent)},
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.wait_for_workers(2, timeout=120)
        yield client


def with_a_worker_killed(client, answers, after):
    victim = min(client.run(os.getpid).values())
    for count, answer in enumerate(answers):
        if count == after:
            os.kill(victim, KILL)
        yield answer


class Forgetful(Executor):
    """Runs calls at once, on a worker that is replaced after its tenth."""

    _max_workers = 1

    def __init__(self):
        self.sizes = []

    def submit(self, function, *arguments):
        self.sizes.append(len(pickle.dumps(arguments)))
        if len(self.sizes) == 11:
            shared_data._loaded.clear()
        future = Future()
        future.set_result(function(*arguments))
        return future


def test_each_chunk_is_answered_once_with_few_in_flight():
    taken, answers = [], {}
    chunks = (taken.append(number) or number for number in range(30))
    with ThreadPoolExecutor(2) as executor:
        for index, answer in run_chunks(square_or_fail, None, chunks, executor):
            assert index not in answers and len(taken) <= len(answers) + 4
            answers[index] = answer
    assert isinstance(answers.pop(3), ArithmeticError) and isinstance(answers.pop(4), Exception)
    assert answers == {number: number**2 for number in range(30) if number not in (3, 4)}


def test_shared_data_is_sent_again_only_to_a_new_worker():
    executor = Forgetful()
    answers = sorted(run_chunks(square, bytes(10**5), range(30), executor))
    assert answers == [(number, number**2) for number in range(30)]
    assert sum(size > 10**5 for size in executor.sizes) <= 3


def test_process_pool_opens_shared_data_once_a_worker(tmp_path):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        answers = sorted(run_chunks(square, Counted(tmp_path / "log"), range(40), executor))
        results = list(al.solve_many(map(numbered, range(9)), executor))
    assert answers == [(number, number**2) for number in range(40)]
    assert [round(result.objective) for result in results] == list(range(9))
    receivers = (tmp_path / "log").read_text().split()
    assert len(receivers) == len(set(receivers))


def test_a_dead_executor_costs_each_chunk():
    (executor := ThreadPoolExecutor(1)).shutdown()
    answers = dict(run_chunks(square, None, range(5), executor))
    assert [type(answers[index]) for index in range(5)] == 5 * [RuntimeError]


def test_chunks_survive_a_killed_dask_worker(client, tmp_path):
    answers = run_chunks(square, Counted(tmp_path / "log"), range(100), client)
    survived = sorted(with_a_worker_killed(client, answers, after=20))
    assert survived == [(number, number**2) for number in range(100)]
    receivers = (tmp_path / "log").read_text().split()
    assert len(receivers) == len(set(receivers)) >= 2
    assert not [name for name in client.cluster.scheduler.worker_plugins if "arclp" in name]


def test_every_result_arrives_once_though_a_dask_worker_is_killed(client):
    results = al.solve_many(map(numbered, range(600)), client)
    survived = with_a_worker_killed(client, results, after=100)
    assert [result.objective for result in survived] == pytest.approx(range(600), abs=1e-5)


@pytest.fixture
def dying_client(client, monkeypatch):
    """It loses a worker after the first few of a batch's many chunks."""
    monkeypatch.setattr(client.cluster.scheduler, "allowed_failures", 0)
    monkeypatch.setattr(steering, "CHUNK_SIZE", 400)
    monkeypatch.setattr(steering, "CHUNK_FLOATS", 100)
    monkeypatch.setattr(
        remote, "run_chunks", lambda *work: with_a_worker_killed(client, run_chunks(*work), after=5)
    )
    return client


@pytest.mark.parametrize("vertex", [False, True])
def test_a_batch_is_whole_though_a_dask_worker_is_killed(vertex, dying_client):
    sides = np.arange(3000.0)[:, None]
    batch = al.solve_batch(numbered(0), row_lower=sides, executor=dying_client, vertex=vertex)
    assert batch.objective == pytest.approx(sides[:, 0], abs=1e-4)


@pytest.mark.parametrize("vertex", [False, True])
def test_changes_arrive_once_though_a_dask_worker_is_killed(vertex, dying_client, monkeypatch):
    arguments = {
        "row_lower": al.Changes(np.arange(3000.0), at=0),
        "col_upper": al.Changes([{}, {0: 7}, {0: 7, 1: 900}] * 1000),
        "keep": {"x": [1], "dual_ray": None},
        "vertex": vertex,
    }
    local, arrived, put_part = al.solve_batch(numbered(0), **arguments), [], running.put_part

    def counted(batch, first, part):
        arrived.extend(range(first, first + len(part)))
        put_part(batch, first, part)

    monkeypatch.setattr(running, "put_part", counted)
    workers = set(dying_client.run(os.getpid).values())
    batch = al.solve_batch(numbered(0), **arguments, executor=dying_client)
    assert not workers <= set(dying_client.run(os.getpid, on_error="ignore").values())
    assert sorted(arrived) == list(range(3000)) and set(batch.status) == {"optimal", "infeasible"}
    assert_same_members(batch, local)


@pytest.fixture
def in_flight(monkeypatch):
    """The count of submitted chunks at each wait for an answer."""
    counts, next_answer = [], remote.Dispatcher.next_answer
    monkeypatch.setattr(
        remote.Dispatcher,
        "next_answer",
        lambda d: counts.append(len(d._in_flight)) or next_answer(d),
    )
    return counts


def test_the_scheduler_sees_much_of_a_list_and_little_of_an_iterator(client, in_flight):
    problems = [numbered(number) for number in range(1500)]
    for items, is_shown in ((problems, True), (iter(problems), False)):
        in_flight.clear()
        objectives = [result.objective for result in al.solve_many(items, client)]
        assert objectives == pytest.approx(range(1500), abs=1e-4)
        assert max(in_flight) > 40 if is_shown else max(in_flight) == 4


def test_a_list_of_large_problems_is_shown_only_in_part(client, in_flight, monkeypatch):
    monkeypatch.setattr(remote, "_MOST_FLOATS_SHOWN", 10 * len(pickle.dumps(numbered(0))) // 8)
    assert len(list(al.solve_many([numbered(1)] * 100, client))) == 100
    assert 4 < max(in_flight) < 20


def test_the_scheduler_sees_enough_of_a_batch_to_ask_for_more_workers(
    client, in_flight, monkeypatch
):
    monkeypatch.setattr(steering, "CHUNK_SIZE", 400)
    al.solve_batch(numbered(0), row_lower=np.arange(3000.0)[:, None], executor=client)
    assert in_flight[0] == len(in_flight) > 20


def test_an_item_that_kills_dask_workers_costs_only_itself(client, monkeypatch):
    monkeypatch.setattr(client.cluster.scheduler, "allowed_failures", 0)
    items = [numbered(number, Fatal if number == 0 else al.Problem) for number in range(12)]
    fatal, *others = al.solve_many(items, client)
    assert fatal.status == "error" and "KilledWorker" in fatal.message
    assert [result.objective for result in others] == pytest.approx(range(1, 12))


def test_progress_bar_counts_from_all_threads(capsys):
    with progress_bar(400, enabled=False) as advance:
        advance(1)
    assert capsys.readouterr() == ("", "")
    with progress_bar(400, enabled=True) as advance, ThreadPoolExecutor(4) as executor:
        list(executor.map(advance, 200 * [2]))
    assert "400/400" in capsys.readouterr().err
