"""The other reports measure what they say."""

import dataclasses
import gzip
import types

import numpy as np
import pytest
from asv_benches import batches, paper, scaling, startup, verdicts
from asv_benches.harness import arcs, internals, models
from asv_benches.harness.batch_timing import Sample
from asv_benches.harness.loops import LOOPS
from asv_benches.suite import common
from numpy.testing import assert_allclose

import arclp_fast as al
from instances import data_path
from reference import highs_answer

FAMILIES = {
    "costs": lambda: models.changed_costs(models.multi_period(1), 6),
    "sides": lambda: models.changed_sides(models.multi_period(1), 6),
    "dea": lambda: models.dea(12),
    "dispatch": lambda: models.dispatch(6),
}


def rows_of(printed):
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in printed.splitlines()]
    return {row[0]: row[1:] for row in rows if row}


@pytest.mark.parametrize("peer", LOOPS)
@pytest.mark.parametrize("kind", FAMILIES)
def test_a_looping_peer_solves_each_member(kind, peer):
    family = FAMILIES[kind]()
    members = [family.member(index) for index in range(family.size)]
    optima = [highs_answer(member)[1] for member in members]
    assert np.ptp(optima) > 1e-3 * np.max(optima)
    answers = zip(members, LOOPS[peer](family), strict=True)
    assert_allclose([member.c @ answer.x for member, answer in answers], optima, rtol=1e-5)


def test_only_the_hot_peer_keeps_its_basis():
    family = FAMILIES["costs"]()
    cold, hot = (
        sum(answer.iterations for answer in LOOPS[peer](family))
        for peer in ("highs-cold", "highs-hot")
    )
    assert hot < cold


def test_wrong_members_of_our_batch_are_counted(monkeypatch):
    family = FAMILIES["costs"]()
    x = np.array([al.solve(family.member(index)).x for index in range(family.size)])
    x[1] *= 1.01
    batch = types.SimpleNamespace(x=x, status=5 * ["optimal"] + ["numerical_failure"])
    monkeypatch.setattr(al, "solve_batch", lambda *_, **__: batch)
    assert Sample(family, 3).our_pace().misses == 2


def test_the_batch_report(capsys):
    data_path("netlib")
    batches.main(["--only", "afiro", "--size", "20", "--sample", "3", "--peers", "highs-hot"])
    printed = capsys.readouterr().out
    assert printed.count("Members missed: none") == 4
    assert rows_of(printed)["afiro"][-1] == "0"


def test_the_scaling_report(capsys):
    scaling.main(["--periods", "50"])
    row = rows_of(capsys.readouterr().out)["50"]
    assert row[:2] == ["5,350", "optimal"]
    assert 0 < float(row[5]) < 50  # far below the size of the interpreter with its libraries


def test_the_reading_report(capsys):
    size = len(gzip.decompress(data_path("netlib/afiro.mps.gz").read_bytes()))
    startup.main(["--parts", "reading", "--only", "afiro"])
    assert float(rows_of(capsys.readouterr().out)["afiro"][0]) == pytest.approx(size / 1e6, 0.01)


def test_the_papers_table_stands_beside_ours(tmp_path, capsys):
    data_path("standard")
    paper.main(["--only", "afiro", "adlittle", "--plot", str(tmp_path / "profile.png")])
    rows = rows_of(capsys.readouterr().out)
    assert rows["afiro"][2:4] == ["-4.6475e+02", "-4.6475e+02"]
    assert rows["arc, paper"] == ["25", "2"]
    assert rows["arc, ours"][1] == rows["mehrotra, ours"][1] == "2"
    assert (tmp_path / "profile.png").exists()


def test_each_drawn_arc_ends_at_the_next_iterate(tmp_path):
    steps = internals.published_steps(arcs.EXAMPLE)
    ends = [arcs.along(step, np.array([step.angle]))[:, 0] for step in steps]
    assert_allclose(ends[:-1], [step.start for step in steps[1:]], atol=1e-9)
    assert_allclose(ends[-1], [0, 5, 1, 0], atol=1e-6)
    paper.main(["--arcs", str(tmp_path / "arcs.png")])
    assert (tmp_path / "arcs.png").exists()


def test_the_drawn_central_path_is_dual_feasible():
    _, _, s1, s2 = arcs.central_path(np.geomspace(1e-6, 100, 9))
    assert_allclose(s1 - s2, 1)


def test_asv_skips_public_instances_without_their_folder(monkeypatch):
    monkeypatch.delenv("ARCLP_DATA_DIR", raising=False)
    with pytest.raises(NotImplementedError, match="ARCLP_DATA_DIR"):
        common.load("afiro")


def test_asv_does_not_time_a_failed_solve():
    with pytest.raises(RuntimeError):
        common.solved(dataclasses.replace(arcs.EXAMPLE, row_lower=-1, row_upper=-1))


@pytest.mark.mkl
def test_the_timed_parts_of_a_solve_nest():
    seconds = internals.timed_solve(models.multi_period(4), "pardiso")
    nested = [seconds[part] for part in ("library", "callback", "kernel", "iterations", "solve")]
    assert nested == sorted(set(nested)) and nested[0] > 0
    assert 0 < seconds["presolve"] < seconds["solve"] - seconds["iterations"]


def test_the_report_of_verdicts_tells_wrong_from_right(capsys):
    verdicts.main(["--size", "12"])
    rows = rows_of(capsys.readouterr().out)
    assert rows["growth_chain"][:5] == ["12", *4 * ["0.0%"]]
    assert rows["tiny_cost"][5] != "0.0%"  # HiGHS passes over costs below its tolerance
