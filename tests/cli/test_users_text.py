"""Names of files, variables and rows stay text in messages, warnings, tables and pictures."""

import os
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
import scipy.io
from commands import INFEASIBLE, MIX, WARNS, arclp, saved

import arclp_fast as al
from arclp_fast.names.printable import printable

#: A colour, a bell, a new line, the 8-bit escape, line and paragraph separators, direction marks.
UNRULY = "a\x1b[31m\x07\n\x9b\u2028\u2029\u202e\u2066\u200fz"
ESCAPED = r"a\x1b[31m\x07\x0a\x9b\u2028\u2029\u202e\u2066\u200fz"
#: Windows has no control characters in the names of files.
STEM = UNRULY if os.name == "posix" else re.sub(r"[\x00-\x1f]", "", UNRULY)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_is_text(output, name=STEM):
    assert printable(name) in output
    assert output.replace("\n", "").isprintable()


def test_only_what_is_no_text_is_escaped():
    assert printable(UNRULY) == printable(ESCAPED) == ESCAPED
    assert printable("caf\udce9") == r"caf\udce9"
    plain = "C:\\naïve\u00a0größe\u3000変数 שלום.mps"
    assert printable(plain) == plain


def test_errors_and_warnings_of_the_readers():
    with pytest.raises(al.ReadError) as caught:
        al.read(saved("junk", f"{STEM}.mps"))
    assert_is_text(str(caught.value))
    assert caught.value.path == f"{STEM}.mps"
    with pytest.warns(al.ReadWarning) as told:
        al.read(saved(WARNS, f"{STEM}.mps"))
    assert_is_text(str(told[0].message))
    with pytest.raises(ValueError, match="only MPS") as caught:
        al.write(al.Problem([1], [[1]], 0, 1), f"{STEM}.lp")
    assert_is_text(str(caught.value))


def test_matlab_variables():
    name = "z\x1b[31m\n"
    scipy.io.savemat("m.mat", {"A": [[1.0]], "b": [1.0], "c": [1.0], name: [1]})
    with pytest.warns(al.ReadWarning) as told:
        al.read("m.mat")
    assert_is_text(str(told[0].message), name)
    scipy.io.savemat("m.mat", {name: [1]})
    with pytest.raises(al.ReadError) as caught:
        al.read("m.mat")
    assert_is_text(str(caught.value), name)


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", f"{STEM}.mps"],
        ["solve", f"{STEM}.missing"],
        ["solve", "model.lp", f"{STEM}.mps"],
        ["solve", "model.lp", "--output", f"{STEM}.txt"],
        ["batch", ".", "--out", "out.jsonl", "--jobs", "1"],
        ["batch", "model.lp", "--out", f"{STEM}.csv", "--jobs", "1"],
    ],
    ids=["unreadable", "missing", "surplus", "output", "in a folder", "summary"],
)
def test_file_names_on_the_terminal(capsys, arguments):
    saved(MIX), saved("junk", f"{STEM}.mps")
    run = arclp(capsys, *arguments)
    assert_is_text(run.out + run.err)
    assert run.err.count(printable(STEM)) == 1


def test_folders_from_the_environment(capsys, monkeypatch):
    monkeypatch.setenv("ARCLP_DATA_DIR", STEM)
    assert_is_text(arclp(capsys, "info").out)
    with pytest.raises(FileNotFoundError) as caught:
        al.datasets.fetch("afiro")
    assert_is_text(str(caught.value))


def test_a_file_name_in_a_picture(capsys):
    assert arclp(capsys, "solve", saved(MIX, f"{STEM}.lp"), "--plot", "run.svg").code == 0
    ElementTree.parse("run.svg")
    assert printable(STEM) in Path("run.svg").read_text("utf-8")


def test_the_result_of_a_missing_file():
    (result,) = al.solve_many([f"{STEM}.mps"], verbose=True)
    assert_is_text(str(result))
    assert_is_text(result.message)


def test_names_in_tables_and_messages():
    problem = al.read(saved(INFEASIBLE))
    problem.row_names, problem.col_names = [UNRULY, "high"], [UNRULY, "y"]
    assert_is_text(str(al.find_conflict(problem)), UNRULY)
    assert al.solve(problem).message.isprintable()
    problem.row_upper[1] = 3
    assert_is_text(str(al.sensitivity(problem, al.solve(problem, vertex=True))), UNRULY)
