"""`arclp solve --vertex`, `--sensitivity` and `--conflict`."""

import csv
from pathlib import Path

import pytest
from commands import MIX, arclp, saved, strict_json

CLASH = "min\n x + y + z\nst\n low: x + y >= 5\n spare: y + z <= 9\nbounds\n x <= 1\n y <= 2\nend\n"
CONFLICT = {"irreducible": True, "rows": ["low"], "col_lower": [], "col_upper": ["x", "y"]}
RANGES = {
    "columns": {
        "name": ["tables", "chairs"],
        "cost_from": [2, 0],
        "cost_to": [None, 3],
        "bound_from": [1.5, None],
        "bound_to": [4, 1],
    },
    "rows": {"name": ["wood", "labour"], "bound_from": [3, 6], "bound_to": [5, None]},
}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def outputs(capsys, model, *flags):
    """The exit code, the object of --json, the JSON file and the lines of the CSV file."""
    code, out, _ = arclp(capsys, "solve", saved(model), *flags, "--json", "--output", "s.json")
    arclp(capsys, "solve", "model.lp", *flags, "--output", "s.csv")
    lines = list(csv.DictReader(Path("s.csv").read_text().splitlines()))
    return code, strict_json(out), strict_json(Path("s.json").read_text()), lines


def cells(lines, *titles):
    named = [line for line in lines if line["kind"] in ("column", "row")]
    return {line["name"]: ",".join(line[title] for title in titles) for line in named}


def test_vertex(capsys):
    code, _, stored, lines = outputs(capsys, MIX, "--vertex")
    assert code == 0 and stored["columns"]["value"] == [3, 1]
    assert stored["columns"]["basis"] == stored["rows"]["basis"] == ["upper", "basic"]
    assert cells(lines, "basis") == dict(
        tables="upper", chairs="basic", wood="upper", labour="basic"
    )


def test_sensitivity(capsys):
    code, printed, stored, lines = outputs(capsys, MIX, "--sensitivity")
    assert code == 0 and printed["sensitivity"] == RANGES
    for part, ranges in RANGES.items():
        assert ranges.items() <= stored[part].items() and "basis" in stored[part]
    assert cells(lines, "cost_from", "cost_to", "bound_from", "bound_to") == {
        "tables": "2.0,,1.5,4.0",
        "chairs": "0.0,3.0,,1.0",
        "wood": ",,3.0,5.0",
        "labour": ",,6.0,",
    }
    assert "cost from" in arclp(capsys, "solve", "model.lp", "--sensitivity").out


def test_conflict(capsys):
    code, printed, stored, lines = outputs(capsys, CLASH, "--conflict")
    assert code == 3 and printed["conflict"] == stored["conflict"] == CONFLICT
    assert stored["columns"]["conflict"] == ["upper", "upper", None]
    assert stored["rows"]["conflict"] == ["row", None]
    members = {"x": "upper", "y": "upper", "z": "", "low": "row", "spare": ""}
    assert cells(lines, "conflict") == members
    assert [line["name"] for line in lines if line["kind"] == "conflict"] == ["irreducible"]
    out = arclp(capsys, "solve", "model.lp", "--conflict", "--quiet").out
    assert "low" in out and "spare" not in out


@pytest.mark.parametrize(
    ("model", "flag", "expected"), [(MIX, "--conflict", 0), (CLASH, "--sensitivity", 3)]
)
def test_an_analysis_that_does_not_apply_adds_nothing(capsys, model, flag, expected):
    code, printed, stored, lines = outputs(capsys, model, flag)
    assert code == expected and not {"conflict", "sensitivity"} & {*printed, *stored}
    assert list(lines[0]) == ["version", "kind", "name", "value", "dual", "ray"]


def test_an_analysis_that_fails_is_a_warning(capsys, monkeypatch):
    def give_up(*_, **__):
        raise TimeoutError("out of time")

    monkeypatch.setattr("arclp_fast.cli.solve.find_conflict", give_up)
    code, _, err = arclp(capsys, "solve", saved(CLASH), "--conflict", "--output", "s.json")
    assert code == 3 and "warning: out of time" in err
    assert strict_json(Path("s.json").read_text())["status"] == "infeasible"
