import pickle
import re

import numpy as np
import pytest
from model_files import BAKERY, MPS, assert_refused, assert_same, edited, read_text

from arclp_fast import io

INF = np.inf
START, STOP = " M 'MARKER' 'INTORG'\n", " M 'MARKER' 'INTEND'\n"


def tiny(rest="", row="L", columns=" x obj 1 r 1\n"):
    return f"NAME\nROWS\n N obj\n {row} r\nCOLUMNS\n{columns}{rest}ENDATA\n"


@pytest.mark.parametrize(
    "text",
    [
        MPS,
        re.sub(" +", " ", MPS),
        re.sub("(?m)^ +", "", MPS),
        re.sub("(?m)^(?=[^*])", "  ", MPS),
        re.sub("  RHS|RNG|BND", "", MPS),
        re.sub(r"\b[A-Z]+\b", lambda word: word[0].lower(), MPS),
        MPS.replace("\n", " $ remark\n"),
        edited(MPS, "OBJSENSE\n   ", "OBJSENSE"),
        edited(MPS, "    MAX", "MAXIMIZE"),
        "*SENSE:Maximize\n" + edited(MPS, "OBJSENSE\n    MAX\n", ""),
        edited(MPS, "NAME          BAKERY\n", ""),
        edited(MPS, "1200", "1.2D+3"),
        edited(MPS, "    bread     demand", "              demand"),
        edited(MPS, " L  oven", "LAZYCONS\n L  oven"),
        edited(MPS, "ENDATA", "SOS\nENDATA\nwritten on Monday"),
        edited(edited(MPS, "   oven               1.5", ""), "RHS\n", " bread oven 1.5\nRHS\n"),
    ],
    ids=range(16),
)
def test_spellings_of_one_model(tmp_path, text):
    assert_same(read_text(tmp_path, text), BAKERY)


def test_fixed_format_names_hold_spaces(tmp_path):
    text = MPS.replace("bread", "br  1").replace("oven", "ov 2").replace("    RHS  ", "    RHS 1")
    text = text.replace("crème", "creme")
    problem = read_text(tmp_path, text)
    assert_same(problem, BAKERY, names=False)
    assert (problem.col_names[0], problem.row_names[3]) == ("br  1", "ov 2")
    assert_refused(tmp_path, edited(text, "10.5", "1O.5"), 18, "'1O.5' is not a number")


@pytest.mark.parametrize(
    ("row", "width", "sides"),
    [
        ("L", 2, (3, 5)),
        ("L", -2, (3, 5)),
        ("G", -2, (5, 7)),
        ("E", 2, (5, 7)),
        ("E", -2, (3, 5)),
        ("G", 0, (5, 5)),
        ("L", 1e30, (-INF, 5)),
    ],
)
def test_ranges(tmp_path, row, width, sides):
    problem = read_text(tmp_path, tiny(f"RHS\n b r 5\nRANGES\n w r {width}\n", row))
    assert (problem.row_lower[0], problem.row_upper[0]) == sides


@pytest.mark.parametrize(
    ("lines", "bounds", "continuous"),
    [
        ("UP B x 0", (0, 0), True),
        ("FX B x -3", (-3, -3), True),
        ("MI B x", (-INF, INF), True),
        ("UP B x 4\n MI B x", (-INF, 4), True),
        ("FR B x\n UP B x 4", (-INF, 4), True),
        ("UP B x 4\n PL B x", (0, INF), True),
        ("UP B x -1\n LO B x 0", (0, -1), True),
        ("LO B x -Infinity\n UP B x 1e30", (-INF, INF), True),
        ("FR B x 0", (-INF, INF), True),
        ("BV B x", (0, 1), False),
        ("BV x 1", (0, 1), False),
        ("LI B x -2\n UI B x 7", (-2, 7), False),
        ("LO B x 2\n SC B x 7", (0, 7), False),
    ],
)
def test_bounds(tmp_path, lines, bounds, continuous):
    text = tiny(f"BOUNDS\n {lines}\n")
    problem = read_text(tmp_path, text, relax=not continuous)
    assert (problem.col_lower[0], problem.col_upper[0]) == bounds
    if not continuous:
        with pytest.raises(io.ReadError, match="relax_integrality"):
            read_text(tmp_path, text)


def test_negative_upper_bound_opens_the_lower_one_with_a_warning(tmp_path):
    with pytest.warns(io.ReadWarning, match="line 8: column 'x' has a negative upper"):
        problem = read_text(tmp_path, tiny("BOUNDS\n UP B x -1\n"))
    assert (problem.col_lower[0], problem.col_upper[0]) == (-INF, -1)


def test_marked_columns_are_binary_until_given_a_bound(tmp_path):
    text = tiny("BOUNDS\n LO B y 2\n", columns=f"{START} x r 1\n y r 1\n{STOP} z r 1\n")
    assert read_text(tmp_path, text, relax=True).col_upper.tolist() == [1, INF, INF]
    assert_refused(tmp_path, text, 7, "column 'x' is an integer")


def test_only_the_first_set_applies(tmp_path):
    text = edited(MPS, "RANGES", " OTHER flour 1 mix 2\nRANGES")
    with pytest.warns(io.ReadWarning, match="'OTHER' is ignored"):
        assert_same(read_text(tmp_path, text), BAKERY)


def test_objective_is_the_named_or_first_n_row(tmp_path):
    text = tiny("RHS\n b r 5\n", "N", " x obj 1 r 2\n")
    first = read_text(tmp_path, text)
    named = read_text(tmp_path, edited(text, "ROWS", "OBJNAME\n r\nROWS"))
    assert (first.c[0], first.offset, first.A.shape) == (1, 0, (0, 1))
    assert (named.c[0], named.offset, named.A.shape) == (2, -5, (0, 1))


def test_numbers_are_correctly_rounded(tmp_path):
    random = np.random.default_rng(0)
    values = random.standard_normal(3000) * 10.0 ** random.integers(-30, 30, 3000)
    words = [f"{value:.{k % 25}{'eEfg'[k % 4]}}" for k, value in enumerate(values)]
    words += ["9007199254740993", "4.9e-324", "1e23", "1e-999", "0e99999999999999999999", "+.5"]
    words += ["5.", "0." + "0" * 400 + "1e400", "1.7976931348623157e308", "1" + "0" * 30]
    columns = "".join(f" x{k} obj {word}\n" for k, word in enumerate(words))
    assert read_text(tmp_path, tiny(columns=columns)).c.tolist() == list(map(float, words))


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("2.25", "2,25", 12, "'2,25' has a comma"),
        ("2.25", " NaN", 12, "'NaN' is not a number"),
        ("2.25", "2.5e", 12, "'2.5e' is not a number"),
        ("2.25", "   -", 12, "'-' is not a number"),
        ("2.25", "1e999", 12, "not finite"),
        ("-40", "inf", 19, "objective constant"),
        ("demand     ", "demnad     ", 13, "row 'demnad' is not declared"),
        ("demand     ", "flour      ", 13, "second entry in row 'flour'"),
        (" E  mix", " E  flour", 9, "row 'flour' is declared twice"),
        (" E  mix", " X  mix", 9, "row type"),
        ("    MAX", "    MAXX", 4, "MIN or MAX"),
        ("ROWS", "OBJNAME mix\nROWS", 5, "not an N row"),
        ("oven               900", "flour              900", 19, "two values in RHS"),
        ("    RHS       oven", "    RHS2      oven", 19, "second set"),
        ("10.5", "1e30", 18, "no value can meet"),
        ("900", "1e30", 21, "infinite side"),
        (" FR BND       waste", " UP BND bread 4", 25, "two bounds"),
        (" FR BND       waste", " FR BND       wast", 25, "column 'wast' is not declared"),
        (" FR BND       waste", " XX BND       waste", 25, "bound type"),
        ("  2.5\n", "\n", 24, "column 'BND' is not declared"),
        ("               1.5", "", 13, "a column, then"),
        ("RHS\n", "    a b c d\nRHS\n", 17, "a column, then"),
        ("RANGES", "RANGE", 20, "neither an MPS section"),
        ("RANGES", "RHS", 20, "second RHS section"),
        ("ENDATA\n", "", 25, "truncated"),
        ("ENDATA\n", "ENDA", 26, "truncated"),
        ("ENDATA", "QUADOBJ\n bread bread 1\nENDATA", 26, "QUADOBJ section: quadratic"),
        ("ENDATA", "QCMATRIX mix\n bread bread 1\nENDATA", 26, "quadratic"),
        ("ENDATA", "ENDATA\nNAME\nQSECTION\n bread bread 1\nENDATA", 28, "quadratic"),
        ("ENDATA", "SOS\n S1 SOS s 1\n bread 1\nENDATA", 26, "special ordered"),
        ("RHS\n", " S1 'MARKER' 'SOSORG'\nRHS\n", 17, "special ordered"),
        ("RHS\n", " S1 SET 'MARKER' 'SOSORG'\nRHS\n", 17, "special ordered"),
    ],
)
def test_faults_are_located(tmp_path, old, new, line, cause):
    assert_refused(tmp_path, edited(MPS, old, new), line, cause)


def test_errors_are_value_errors_that_pickle():
    error = pickle.loads(pickle.dumps(io.ReadError("a.mps", 3, "bad")))
    assert isinstance(error, ValueError)
    assert (str(error), error.line) == ("a.mps, line 3: bad", 3)
