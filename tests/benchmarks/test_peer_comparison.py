"""The comparison is fair: peers get the same problem, answers are checked, ratios are as stated."""

import contextlib
import json
import math
import multiprocessing

import numpy as np
import pytest
import unruly_solvers
from asv_benches import compare
from asv_benches.harness.comparison import Comparison, Record
from asv_benches.harness.judge import RIGHT, verdict
from asv_benches.harness.profiles import ratios_to_best
from asv_benches.harness.solvers import PEERS, Answer
from asv_benches.harness.worker import Run, Worker

import arclp_fast as al
from instances import data_path

INF = math.inf
#: Every kind of row and bound. The optimum is 13, at (3, 1, 2, -1).
MIXED = al.Problem(
    [2, -1, 1, -1],
    [[1, 1, 0, 0], [0, 1, 0, 1], [1, 0, -1, 0], [0, 0, 1, 1], [1, 1, 1, 1]],
    [4, 0, -INF, 0.5, -INF],
    [4, 5, 2, INF, INF],
    [-INF, 0, 2, -INF],
    [3, INF, 2, INF],
    offset=5,
    maximize=True,
)


@pytest.fixture
def comparison():
    def record(name, nonzeros, *times):
        runs = [Run(t, RIGHT, 10) if t else Run(0.001, "wrong objective") for t in times]
        return Record(name, nonzeros, dict(zip(["ipx", "arc", "piqp"], runs, strict=True)))

    records = [record("a", 10, 8, 1, 2), record("b", 3000, 4, 2, 0), record("c", 10**5, 5, 0, 20)]
    return Comparison("a machine", 10.0, ["ipx", "arc", "piqp"], records)


@pytest.mark.parametrize("peer", PEERS)
def test_each_peer_gets_the_same_problem(peer):
    import highspy

    # HiGHS keeps one pool of threads for the whole process, and refuses another size.
    highspy.Highs.resetGlobalScheduler(True)
    assert verdict(MIXED, PEERS[peer](MIXED, 60.0), 13) == RIGHT
    highspy.Highs.resetGlobalScheduler(True)


@pytest.mark.parametrize(
    ("status", "x", "expected"),
    [
        ("optimal", [3, 1, 2, -1], RIGHT),
        ("iteration_limit", [3, 1, 2, -1], "iteration_limit"),
        ("optimal", [3, 1, 2, -0.9999], "wrong objective"),
        ("optimal", [3, 1.001, 2, -1.001], "violates bounds"),
        ("optimal", [3, 1, 2.001, -0.999], "violates bounds"),
        ("optimal", [3, 1, 2, math.nan], "violates bounds"),
        ("optimal", [], "violates bounds"),
    ],
)
def test_an_answer_is_judged_by_more_than_its_status(status, x, expected):
    assert verdict(MIXED, Answer(0.0, status, np.array(x, float), 0), 13) == expected


def test_a_peers_miss_is_left_out_and_ours_counts_as_the_limit(comparison):
    assert comparison.ratios(["ipx"]) == [8, 2, 0.5]
    assert comparison.ratios(["piqp"]) == [2, 2]
    assert comparison.ratios(["ipx", "piqp"]) == [2, 2, 0.5]
    assert comparison.ratios(["ipx"], "3,000 to 30,000") == [2]


def test_a_saved_run_is_reported_again(comparison, tmp_path, capsys):
    comparison.save(saved := tmp_path / "times.json")
    assert Comparison.load(saved) == comparison
    compare.main(["--report", str(saved), "--plot", str(tmp_path / "profile.png")])
    report = " ".join(capsys.readouterr().out.split())
    assert "| ipx | 2.00 (3) | 8.00 (1) | 2.00 (1) | 0.500 (1) |" in report
    assert "| fastest peer | 1.26 (3) |" in report
    assert "arc missed c (wrong objective)" in report
    assert (tmp_path / "profile.png").read_bytes().startswith(b"\x89PNG")


def test_another_version_is_refused(tmp_path):
    (saved := tmp_path / "times.json").write_text('{"version": 2}')
    with pytest.raises(SystemExit, match="not a comparison of version 1"):
        compare.main(["--report", str(saved)])


def test_a_profile_never_reaches_a_miss():
    ratios = ratios_to_best({"a": [1, 6, INF, INF], "b": [2, 2, 5, INF]})
    assert ratios["a"].tolist() == [1, 3, INF, INF]
    assert ratios["b"].tolist() == [1, 1, 2, INF]


def test_a_worker_outlives_its_solvers_failures():
    def run(mood):
        return worker.best_run(al.Problem([1], [[1]], 1, 1, offset=mood), 1 + mood, limit=1.0)

    before = set(multiprocessing.active_children())
    warm_up = al.Problem([1], [[1]], 1, 1)
    with contextlib.closing(Worker(unruly_solvers.moody, warm_up, grace=1.0)) as worker:
        assert run(unruly_solvers.CRASH).verdict == "crashed"
        assert run(unruly_solvers.RAISE).verdict == "MemoryError: too big"
        assert run(unruly_solvers.OVERRUN).verdict == "time limit"
        assert run(unruly_solvers.HANG).verdict == "time limit"
        assert run(0) == Run(0.1, RIGHT, 7)  # the best of three, after the warm-up
    assert set(multiprocessing.active_children()) <= before


def test_a_comparison_from_end_to_end(tmp_path):
    data_path("netlib")
    saved = tmp_path / "times.json"
    compare.main(["--only", "afiro,e226", "--solvers", "arc", "ipx", "--out", str(saved)])
    records = json.loads(saved.read_text())["records"]
    assert [record["name"] for record in records] == ["afiro", "e226"]
    assert [run["verdict"] for one in records for run in one["runs"].values()] == 4 * [RIGHT]
