"""The report on loops measures what it says."""

from functools import partial

import pytest
from asv_benches import loops
from asv_benches.harness.jobs import editing
from test_benchmark_reports import rows_of

from instances import data_path


@pytest.fixture(autouse=True)
def needs_data():
    data_path("smps")


def test_both_sides_end_a_loop_at_the_same_objective(capsys):
    loops.main(["--parts", "edits", "--only", "cutting_stock_small"])
    rows = rows_of(capsys.readouterr().out)
    row = dict(zip(rows["loop"], rows["cutting_stock_small"], strict=True))
    assert float(row["objectives differ by"]) < 1e-6
    ratio = float(row["HiGHS (ms)"]) / float(row["ours (ms)"])
    assert float(row["HiGHS / ours"]) == pytest.approx(ratio, rel=0.02)


def test_the_other_parts(capsys, monkeypatch):
    monkeypatch.setattr(loops, "_SEEDED", {"hydro": partial(editing.hydro, stages=3, rounds=4)})
    sizes = ["--seeds", "2", "--members", "30", "--rounds", "10", "--solves", "3"]
    parts = ["seeds", "bounds", "strangers", "endurance", "pyomo"]
    loops.main(["--parts", *parts, "--models", "adlittle", *sizes])
    rows = rows_of(capsys.readouterr().out)
    assert rows["hydro"][:3] == ["2", "16", "0"]
    assert rows["adlittle"][1] == "0" and 0.5 < float(rows["adlittle"][2]) <= 1
    assert rows["72"][3] == "0" and float(rows["MiB"][2]) > 0.5 < float(rows["peak (MiB)"][2])
