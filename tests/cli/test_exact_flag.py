"""`arclp solve --exact`."""

import csv
from fractions import Fraction
from pathlib import Path

import pytest
from commands import INFEASIBLE, UNBOUNDED, arclp, saved, strict_json

import arclp_fast as al
from arclp_fast.io.solution import fractions

THIRDS = "max\n x + y\nst\n a: 3 x <= 1\nbounds\n y <= 0.1\nend\n"
OPTIMUM = Fraction(1, 3) + Fraction(0.1)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_json_gets_fractions_as_strings(capsys):
    run = arclp(capsys, "solve", saved(THIRDS), "--exact", "--json", "-o", "answer.json")
    exact = strict_json(run.out)["exact"]
    assert run.code == 0 and Fraction(exact["objective"]) == OPTIMUM
    assert exact["x"] == ["1/3", str(Fraction(0.1))] and exact["reduced_costs"] == ["0/1", "1/1"]
    assert strict_json(Path("answer.json").read_text())["exact"] == exact


def test_so_do_the_summary_and_a_csv_file(capsys):
    assert str(OPTIMUM) in arclp(capsys, "solve", saved(THIRDS), "--exact", "-o", "answer.csv").out
    lines = list(csv.DictReader(Path("answer.csv").read_text().splitlines()))
    assert [line["exact_value"] for line in lines[1:3]] == [str(OPTIMUM), "1/3"]
    assert lines[-1]["exact_dual"] == "1/3"


@pytest.mark.parametrize(
    ("model", "code", "ray"), [(INFEASIBLE, 3, "dual_ray"), (UNBOUNDED, 4, "primal_ray")]
)
def test_rays_are_fractions_too(capsys, model, code, ray):
    run = arclp(capsys, "solve", saved(model), "--exact", "--json")
    exact = strict_json(run.out)["exact"]
    assert run.code == code and exact["objective"] is None and "1/1" in exact[ray]


def test_a_fraction_may_have_more_digits_than_python_prints():
    chain = [[0.7 * (j == i + 1) - (j == i) for j in range(301)] for i in range(300)]
    result = al.solve(al.Problem([0] * 300 + [1], chain, 0, 0, [1] + [0] * 300), exact=True)
    assert len(fractions(result)["exact"]["objective"]) > 2 * 4300 and "bits" in str(result)
