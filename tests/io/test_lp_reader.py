import re

import numpy as np
import pytest
from model_files import (
    BAKERY,
    LP,
    NO_STRAY_WARNINGS,
    assert_refused,
    assert_same,
    edited,
    read_text,
    read_warned,
)

pytestmark = NO_STRAY_WARNINGS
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
        edited(LP, "1200\n", "1.2E+3"),
        edited(LP, "0.5 bread", "0.25 * bread - -0.25E0 bread"),
        edited(LP, "bread >= 10.5", "bread - 10 >= .5"),
        edited(LP, "bread >= 10.5", "10.5 <= bread"),
        edited(LP, "100 <= 1.5 bread + 2 crème <= 900", "901 >= 1.5 bread + 2 crème + 1 >= 101"),
        edited(LP, "waste free", "-inf <= waste <= +Infinity"),
        edited(LP, "bread <= 500", "500 >= bread"),
        edited(LP, " oven:", "Lazy Constraints\n oven :"),
        edited(LP, "End", "bin\ngen\nsemi\nsos\nend"),
        edited(LP, " mix:", "Lazy Constraints 2\n mix:").replace(
            " oven:", "lazy constraints 3 \\\n oven:"
        ),
        edited(LP, "Maximize", "\\* Problem: bakery *\\\n\\* constant term = 7 *\\\nMaximize"),
        edited(LP, "+ 40", "+ 4e+01"),
        edited(LP, "bread <= 500", "bread <= inf\n bread <= 5e2\n bread <= 500"),
    ],
    ids=range(21),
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
        ("+ 40", "+ e1x + 4e1x", 3, "'4e1' could be one number"),
        ("bread >= 10.5", "d1 >= 2d1", 6, "one side only"),
        ("+ 40\nSubject To\n", "+ 3d1\nSubject To\n bread >= 2d1\n", 5, "one side only"),
        ("1200\n demand: bread", "1.2D3\n demand: bread bread", 6, "not 'bread'"),
        ("+ 40", "\n\\* constant term = 1,5 *\\", 4, "has a comma"),
        ("+ 40", "\n\\* constant term = inf *\\", 4, "not finite"),
        (" oven:", "Lazy Constraints 2 bread >= 1\n oven:", 9, "not 'Constraints'"),
        ("waste free", "waste >=", 13, "nothing follows '>=' but End"),
        ("+ 40", "+ é\\ + 40", 3, "backslash"),
        ("2.25 bread", "–bread", 3, "typographic dash"),
        ("End\n", "", 13, "truncated"),
        ("End", "End\n bread <= 1", 15, "comes after End"),
    ],
)
def test_faults_are_located(tmp_path, old, new, line, cause):
    assert_refused(tmp_path, edited(LP, old, new), line, cause)


def minimizing(objective, rest=""):
    return f"min\n {objective}\nst\n{rest}end\n"


def costs(problem):
    return dict(zip(problem.col_names, problem.c.tolist(), strict=True))


@pytest.mark.parametrize(
    ("objective", "expected"),
    [
        ("2x1 + 3d1", {"x1": 2, "d1": 3}),
        ("0.5D12 - 2d1e2", {"D12": 0.5, "d1e2": -2}),
        ("d + 2d+3d-4x", {"d": 6, "x": -4}),
        ("1e+2d1 + 0.12345678901234567890d2", {"d1": 100, "d2": 0.12345678901234567890}),
        ("e + 1e-05 x + 2e1 e1", {"e": 1, "x": 1e-5, "e1": 20}),
    ],
)
def test_numbers_end_where_names_begin(tmp_path, objective, expected):
    problem = read_text(tmp_path, minimizing(objective))
    assert (costs(problem), problem.offset) == (expected, 0)


@pytest.mark.parametrize(
    ("objective", "expected", "offset", "cause"),
    [
        ("2x + 3e1", {"x": 2}, 30, "'3e1' is read as one number"),
        ("e + 2e+3x", {"e": 1, "x": 2000}, 0, r"'2e\+3' is read as one number"),
        ("e + 2e+1 x", {"e": 1, "x": 20}, 0, "is read as one number"),
        ("2d+3x", {"d": 2, "x": 3}, 0, r"'2d\+3' is read as a term"),
        ("1.5D+03 x", {"x": 1500}, 0, "no D exponents"),
        ("2D1 x", {"x": 20}, 0, "no D exponents"),
    ],
)
def test_doubtful_exponents(tmp_path, objective, expected, offset, cause):
    problem = read_warned(tmp_path, minimizing(objective), 2, cause)
    assert (costs(problem), problem.offset) == (expected, offset)


def test_side_that_could_be_a_term(tmp_path):
    problem = read_warned(tmp_path, minimizing("x + e1", " x >= 2e1\n"), 4, "'2e1' is read as one")
    assert problem.row_lower.tolist() == [20]


@pytest.mark.parametrize(
    "term", ["2 (x+y)", "x/2", "y;", "1_000", "1'000y", "1’000", "5%", "NaN", "2×y", "y²", "x–y"]
)
def test_formula_that_parses_as_a_name(tmp_path, term):
    text = minimizing(f"x + _1 + nab + a/b + (a,b)\n + {term}")
    assert len(read_warned(tmp_path, text, 3, "name of one variable").c) == 6


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("1200", "1.2D+3", 5, "no D exponents"),
        ("+ 40", "\n\\* constant term = 40 *\\", 4, "'40' in GLPK's comment is added"),
        ("+ 40", "+ 40\n\\* constant term = 7 *\\", 4, "comment is ignored"),
        ("Bounds\n", "Bounds\n bread <= 9\n", 11, "bound on 'bread' is dropped"),
        ("Bounds\n", "Bounds\n waste >= 1\n", 11, "bound on 'waste' is dropped"),
        ("Bounds\n", "\\* new *\\ bread <= 9\nBounds\n", 10, "is ignored"),
    ],
)
def test_what_is_skipped_or_guessed_warns(tmp_path, old, new, line, cause):
    assert_same(read_warned(tmp_path, edited(LP, old, new), line, cause), BAKERY)


def test_misspelt_variable_in_bounds(tmp_path):
    text = edited(LP, "bread <= 500", "Bread <= 500\n spare <= 1")
    problem = read_warned(tmp_path, text, 11, r"'Bread' is in neither.*\(1 more like it\)")
    assert problem.col_upper.tolist() == [INF, INF, INF, 500, 1]


@pytest.mark.parametrize("mark", ["#", "%", "//"])
def test_comment_of_another_language(tmp_path, mark):
    text = edited(LP, " demand:", f"{mark}demand:")
    assert_same(read_warned(tmp_path, text, 6, "starts a constraint"), BAKERY, names=False)
