"""`Changes` give the answers of their dense form bit for bit, without its size."""

import dataclasses
import multiprocessing
import pickle
import tracemalloc
from concurrent.futures import Executor, Future, ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import arclp_fast as al
from arclp_fast import steering
from arclp_fast.batch.inputs.stacks import base_and_stacks, floats_sent, part_of
from batches import assert_same_members, workshop
from random_lps import random_lp
from reference import assert_agrees
from updates import production_problem

ARGUMENTS = ["c", "row_lower", "row_upper", "col_lower", "col_upper", "A_values"]
both_modes = pytest.mark.parametrize("vertex", [False, True])


def random_changes(problem, name, count, rng):
    """In a random form, and as an array that is filled without the code under test."""
    base = problem.A.data if name == "A_values" else getattr(problem, name)
    names = {"A": None, "r": problem.row_names, "c": problem.col_names}[name[0]]
    form, length = rng.choice(["dicts", "sparse", "at", "frame"]), len(base)
    new = np.where(np.isfinite(base), base, 0) + rng.integers(-2, 3, (count, length))
    is_changed = rng.random((count, length) if form in ("dicts", "sparse") else length) < 0.3
    dense = np.where(is_changed, new, base)

    def key(j):
        return [j, j - length, names[j] if names else int(j)][rng.integers(3)]

    if form == "dicts":
        order = [rng.permutation(np.flatnonzero(row)) for row in is_changed]
        return al.Changes({key(j): new[i, j] for j in js} for i, js in enumerate(order)), dense
    if form == "sparse":
        return al.Changes(sp.coo_array((new[is_changed], is_changed.nonzero()), new.shape)), dense
    at = rng.permutation(np.flatnonzero(is_changed))
    if form == "at":
        return al.Changes(new[:, at], at=list(map(key, at))), dense
    return al.Changes(pd.DataFrame(new, columns=names).iloc[:, at]), dense


def random_study(seed, count=30):
    """A problem, arguments of which at least one is `Changes`, and the same as arrays."""
    rng, problem = np.random.default_rng(seed), random_lp(seed)
    if seed % 3:
        problem.row_names = [f"r{i}" for i in range(problem.A.shape[0])]
        problem.col_names = [f"x{j}" for j in range(problem.A.shape[1])]
    others = rng.choice(ARGUMENTS, rng.integers(3)).tolist()
    sparse, dense = {}, {}
    for name in others:
        sparse[name], dense[name] = random_changes(problem, name, count, rng)
        if rng.random() < 0.5:  # an array or a vector beside the changes
            sparse[name] = dense[name] = dense[name][0] if rng.random() < 0.5 else dense[name]
    name = ARGUMENTS[seed % len(ARGUMENTS)]
    sparse[name], dense[name] = random_changes(problem, name, count, rng)
    return problem, sparse, dense


@pytest.fixture
def short_chunks(monkeypatch):
    for name, value in (("CHUNK_SIZE", 500), ("LOCKSTEP_MEMBERS", 8), ("CHUNK_WORK", 0)):
        monkeypatch.setattr(steering, name, value)


@pytest.mark.parametrize("options", [{}, {"vertex": True}, {"method": "mehrotra"}], ids=str)
@pytest.mark.parametrize("seed", range(30))
def test_changes_equal_their_dense_form(seed, options, short_chunks):
    problem, sparse, dense = random_study(seed, 6 if "method" in options else 40)
    batch = al.solve_batch(problem, **sparse, **options, threads=2)
    assert_same_members(batch, al.solve_batch(problem, **dense, **options, threads=1))


def test_changes_equal_their_dense_form_in_other_processes(short_chunks):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        for seed in range(30, 42):
            problem, sparse, dense = random_study(seed, 60)
            for vertex in (False, True):
                batch = al.solve_batch(problem, **sparse, vertex=vertex, executor=executor)
                assert_same_members(batch, al.solve_batch(problem, **dense, vertex=vertex))


@both_modes
def test_knockouts_agree_with_highs(vertex):
    problem, pairs = production_problem(), np.random.default_rng(0).integers(70, size=(25, 2))
    closed = al.Changes([dict.fromkeys(pair, 0) for pair in pairs])
    batch = al.solve_batch(problem, col_lower=closed, col_upper=closed, vertex=vertex)
    for pair, result in zip(pairs, batch, strict=True):
        member = dataclasses.replace(problem)
        member.col_upper[pair] = 0
        assert_agrees(member, result)


def test_a_table_has_rising_positions_and_is_shared_by_two_arguments():
    changes = al.Changes([{"sheds": 1, 0: 2, "doors": 2}, {}, {2: 3, -2: 3, 1: 4}, {3: 5}])
    _, stacks = base_and_stacks(workshop(), {"col_lower": changes, "col_upper": changes}, None)
    table = stacks["col_lower"]
    assert table is stacks["col_upper"] and table.shape == (4, 4) and table[3:9].shape == (1, 4)
    assert [each.tolist() for each in table.csr()] == [
        [0, 2, 2, 4, 5],
        [0, 3, 1, 2, 3],
        [2, 1, 4, 3, 5],
    ]
    part = pickle.loads(pickle.dumps(part_of(stacks, range(1, 3))))
    assert part["col_lower"] is part["col_upper"]
    assert [each.tolist() for each in part["col_lower"].csr()] == [[0, 0, 2], [1, 2], [4, 3]]
    assert [each.dtype for each in part["col_lower"].csr()] == [np.int64, np.int32, np.float64]
    assert floats_sent(stacks) == 11
    table.value.flags.writeable = False
    assert table.csr()[2].flags.writeable and table.csr()[1] is table.index


class Measuring(Executor):
    """Runs calls at once, and notes the size of their pickles."""

    _max_workers = 1

    def __init__(self):
        self.sent, self.returned = [], []

    def submit(self, function, *arguments):
        self.sent.append(len(content := pickle.dumps(arguments)))
        (future := Future()).set_result(function(*pickle.loads(content)))
        self.returned.append(len(pickle.dumps(future.result())))
        return future


def wide_problem(columns=500):
    return al.Problem(np.arange(1.0, columns + 1), np.ones((1, columns)), 1.5, None, col_upper=1)


def test_a_chunk_travels_sparse_in_both_directions():
    closed, executor = al.Changes([{j % 500: j * 1e-9} for j in range(5000)]), Measuring()
    given = {"col_lower": closed, "col_upper": closed, "keep": {"x": [0]}}
    al.solve_batch(wide_problem(), **given, executor=executor)
    chunks = executor.sent[1:]  # the first takes the problem along
    # A member's start, index and value take 20 bytes, and its two dense rows 8,000.
    assert len(chunks) > 5 and sum(chunks) < 20 * 5000 + 1000 * len(chunks)
    assert sum(executor.returned) < 100 * 5000


@both_modes
def test_memory_grows_only_with_the_changes_and_what_is_kept(vertex, monkeypatch):
    monkeypatch.setattr(steering, "CHUNK_FLOATS", 150_000)  # chunks of about equal length
    monkeypatch.setattr("arclp_fast.batch.inputs.repeats._differ_at_a_glance", lambda *_: True)
    problem, peaks = wide_problem(), []
    for count in (10, 2_000, 10_000):
        closed = al.Changes([{j % 500: 0} for j in range(count)])
        tracemalloc.start()
        al.solve_batch(problem, col_upper=closed, keep={"x": [0, 2]}, threads=1, vertex=vertex)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 8_000 * 200
