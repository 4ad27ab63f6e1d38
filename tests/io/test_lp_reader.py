import re

import numpy as np
import pytest
from model_files import BAKERY, LP, assert_refused, assert_same, edited, read_text

INF = np.inf


@pytest.mark.parametrize(
    "text",
    [
        LP,
        re.sub("Maximize|Subject To|Bounds|free|End", lambda word: word[0].upper(), LP),
        edited(edited(LP, "Maximize\n", "max"), "Subject To\n", "s.t."),
        edited(LP, "Subject To", "such \t that:"),
        re.sub(r"(?<=[\d:+=-]) | (?=[<>=+-])", "", LP),
        LP.replace("<=", "=<").replace(">=", ">"),
        LP.replace("<=", "≤").replace(">=", "≥").replace("-", "−"),
        LP.replace("\n", " \\ remark: x >= 1\n\n"),
        edited(LP, "1200\n", "1.2D+3"),
        edited(LP, "0.5 bread", "0.25 * bread - -0.25D0 bread"),
        edited(LP, "bread >= 10.5", "bread - 10 >= .5"),
        edited(LP, "bread >= 10.5", "10.5 <= bread"),
        edited(LP, "100 <= 1.5 bread + 2 crème <= 900", "901 >= 1.5 bread + 2 crème + 1 >= 101"),
        edited(LP, "waste free", "-inf <= waste <= +Infinity"),
        edited(LP, "bread <= 500", "500 >= bread"),
        edited(LP, " oven:", "Lazy Constraints\n oven :"),
        edited(LP, "End", "bin\ngen\nsemi\nsos\nend"),
    ],
    ids=range(17),
)
def test_spellings_of_one_model(tmp_path, text):
    assert_same(read_text(tmp_path, text), BAKERY)


@pytest.mark.parametrize(
    "name",
    ["x[a,-1]", "f(a:b)", "x#1", "R_('A',_'B')", "e1", "st", "gen", "bin", "max", "end", "free"],
)
def test_unusual_variable_names(tmp_path, name):
    assert read_text(tmp_path, LP.replace("waste", name)).col_names[2] == name
    problem = read_text(tmp_path, LP.replace("bread", name).replace("demand:", "demand:\n"))
    assert_same(problem, BAKERY, names=False)


def test_labels_are_optional_and_free_in_form(tmp_path):
    problem = read_text(tmp_path, "min\nst\n x >= 1\n 2: x <= 2\n a-b: 0 >= -3\n end: >= -4\nend")
    assert problem.row_names == ["R1", "2", "a-b", "end"]
    assert problem.row_lower.tolist() == [1, -INF, -3, -4]
    assert problem.A.toarray().ravel().tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize(
    ("lines", "bounds"),
    [
        ("Bounds\n x <= -1", (0, -1)),
        ("Bounds\n x = -2", (-2, -2)),
        ("Bounds\n x free\n x <= 3", (-INF, 3)),
        ("Generals\n x", (0, INF)),
        ("Binaries\n x", (0, 1)),
        ("Bounds\n x = 1\nBinaries\n x", (1, 1)),
        ("Bounds\n 2 <= x <= 5\nSemi-Continuous\n x", (0, 5)),
    ],
)
def test_bounds(tmp_path, lines, bounds):
    problem = read_text(tmp_path, f"min\n x\nst\n{lines}\nend", relax=True)
    assert (problem.col_lower[0], problem.col_upper[0]) == bounds


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("2.25", "2,25", 3, "'2,25' has a comma"),
        ("1200", "1,200", 5, "has a comma"),
        ("1200", "1 200", 5, "line to end"),
        ("1200", "1.200.000", 5, "number on the right"),
        ("1200", "12 waste", 5, "one side only"),
        ("10.5", "waste", 6, "number on the right"),
        ("10.5", "inf", 6, "no value can meet"),
        (" >= 10.5", "", 7, "not 'mix'"),
        ("+ 3", "3", 3, r"expected \+ or -"),
        ("2.25", "1/2", 3, "not '1/2'"),
        ("2.25", "1e999", 3, "not finite"),
        ("2.25 bread", "1e308 bread + 1e308 bread", 3, "add up to infinity"),
        ("<= 900", ">= 900", 9, "a range needs"),
        ("bread <= 500", "2 bread <= 500", 11, "variable of a bound"),
        ("+ 40", "+ [ bread ^ 2 ] / 2", 3, "quadratic"),
        ("bread >=", "bread * waste >=", 6, "quadratic"),
        ("bread >=", "waste = 1 -> bread >=", 6, "indicator"),
        ("Maximize", "Maximize multi-objectives", 3, "multiple objectives"),
        ("Subject To", "Minimize\n waste\nSubject To", 5, "multiple objectives"),
        ("Maximize\n profit:", "max:", 2, "lp_solve"),
        ("End", "SOS\n s: S1:: bread:1\nEnd", 14, "special ordered"),
        ("End", "General Constraints\n g: waste = ABS ( bread )\nEnd", 14, "general constraints"),
        ("End", "Generals\n bread\nEnd", 15, "'bread' is an integer.*relax_integrality"),
        ("End", "Semis\n bread\nEnd", 15, "semi-continuous"),
        ("End", " gen <= 1\nBinaries\ngen\nbread\nEnd", 16, "keyword or the variable"),
        ("+ 40", "+ e1 + 4e1", 3, "'4e1' could be one number"),
        ("+ 40", "+ d + 4d+1 bread", 3, "could be one number"),
        ("+ 40", "+ é\\ + 40", 3, "backslash"),
        ("2.25 bread", "–bread", 3, "typographic dash"),
        ("End\n", "", 13, "truncated"),
        ("End", "End\n bread <= 1", 15, "comes after End"),
    ],
)
def test_faults_are_located(tmp_path, old, new, line, cause):
    assert_refused(tmp_path, edited(LP, old, new), line, cause)
