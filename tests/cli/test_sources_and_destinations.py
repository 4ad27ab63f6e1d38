"""Where the command takes a model from, and how it is told where to write."""

import lzma
import subprocess
import sys

import pytest
from commands import ARCLP, MIX, arclp, saved, strict_json

from arclp_fast.cli.arguments import parse


def test_a_dash_reads_a_pipe_even_if_compressed():
    piped = lzma.compress(MIX.encode())
    out = subprocess.check_output([*ARCLP, "solve", "-", "--json"], input=piped)
    assert strict_json(out)["objective"] == pytest.approx(11)


def test_errors_name_standard_input(capsys, monkeypatch, tmp_path):
    with open(saved(MIX.replace("end", ""), tmp_path / "cut.lp")) as file:
        monkeypatch.setattr(sys, "stdin", file)
        code, _, err = arclp(capsys, "solve", "-")
    assert code == 1 and "error: standard input" in err
    monkeypatch.setattr(sys, "stdin", None)
    assert "standard input is closed" in arclp(capsys, "solve", "-").err


def test_a_folder_points_to_batch(capsys, tmp_path):
    code, _, err = arclp(capsys, "solve", tmp_path)
    assert code == 1 and "is a folder; `arclp batch`" in err


@pytest.mark.parametrize("flag", ["-o", "--out", "--output"])
def test_both_commands_take_each_spelling_of_the_output(flag):
    assert parse(["solve", "m.lp", flag, "s.json"]).output == "s.json"
    assert parse(["batch", "m.lp", flag, "r.jsonl"]).out == "r.jsonl"
