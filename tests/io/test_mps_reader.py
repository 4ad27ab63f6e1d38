import pickle
import re

import numpy as np
import pytest
from model_files import (
    BAKERY,
    MPS,
    NO_STRAY_WARNINGS,
    assert_refused,
    assert_same,
    edited,
    read_text,
    read_warned,
)

from arclp_fast import io

pytestmark = NO_STRAY_WARNINGS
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
        edited(MPS, "NAME          BAKERY\n", ""),
        edited(MPS, "1200", "1.2D+3"),
        edited(MPS, "    bread     demand", "              demand"),
        edited(MPS, " L  oven", "LAZYCONS\n L  oven"),
        edited(MPS, "ENDATA", "SOS\nENDATA\n* written on Monday"),
        edited(edited(MPS, " E  mix", "LAZYCONS\n E  mix"), " L  oven", "LAZYCONS 3\n L  oven"),
        re.sub(r"(?m)^( .*)$", r"\1   $a remark of 2 parts", MPS),
        re.sub(r"(?m)^( .*)$", r"\1 $remark 2", MPS),
        edited(MPS, "    crème ", "    bread     $no more\n              $remark\n    crème "),
        edited(MPS, "RANGES", "    RHS       $ no more\nRANGES"),
        MPS.replace("    RHS ", "    $RHS").replace("BND ", "$BND"),
        edited(MPS, "waste\nENDATA", "waste 1e30\nENDATA"),
        "* Source:     Pyomo MPS Writer\n* Format:     Free MPS\n*\n" + MPS,
    ],
    ids=range(22),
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
    problem = read_warned(tmp_path, text, 7, "'x' has no bounds, so it is taken as binary", True)
    assert problem.col_upper.tolist() == [1, INF, INF]
    assert_refused(tmp_path, text, 7, "column 'x' is an integer")


def test_only_the_first_set_applies(tmp_path):
    text = edited(MPS, "RANGES", " OTHER flour 1 mix 2\nRANGES")
    with pytest.warns(io.ReadWarning, match="'OTHER' is ignored"):
        assert_same(read_text(tmp_path, text), BAKERY)


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("    RHS       oven", "    RHS2      oven", 19),
        ("    RNG       oven", " first flour 1e30\n second oven", 22),
        (" LO BND       crème              2.5\n FR BND", " LO B2 crème 2.5\n FR B3", 24),
        (" FR BND       waste", " MI BND waste\n PL other waste\n LO last bread 0", 26),
    ],
)
def test_all_sets_apply_if_no_number_is_given_twice(tmp_path, old, new, line):
    assert_same(read_warned(tmp_path, edited(MPS, old, new), line, "all sets apply"), BAKERY)


def test_the_two_bounds_of_a_column_under_two_set_names(tmp_path):
    text = edited(MPS, " FR BND ", " UP second crème 4\n FR third ")
    problem = read_warned(tmp_path, text, 25, "'second' is a second set")
    assert problem.col_lower.tolist() == [0, 2.5, -np.inf]
    assert problem.col_upper.tolist() == [500, 4, np.inf]


@pytest.mark.parametrize("bound", ["UP B bread 7", "FX B crème 7", "MI B crème", "LO B waste 1"])
def test_sets_that_give_one_side_twice_are_alternatives(tmp_path, bound):
    text = edited(MPS, "ENDATA", f" {bound}\n LO B bread 3\nENDATA")
    assert_same(read_warned(tmp_path, text, 26, "'B' is ignored"), BAKERY)


def test_objective_is_the_named_or_first_n_row(tmp_path):
    text = tiny("RHS\n b r 5\n", "N", " x obj 1 r 2\n")
    first = read_warned(tmp_path, text, 4, "N row 'r' is dropped")
    named = read_warned(tmp_path, edited(text, "ROWS", "OBJNAME\n r\nROWS"), 5, "'obj' is dropped")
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
        ("    RHS       oven", " B oven 1\n C oven", 19, "'B' is a second set"),
        ("10.5", "1e30", 18, "no value can meet"),
        ("900", "1e30", 21, "infinite side"),
        (" FR BND       waste", " UP BND bread 4", 25, "two bounds"),
        (" FR BND       waste", " BV spare 1", 25, "column '1' is not declared"),
        (" FR BND", " $FR BND", 25, "bound type"),
        ("1200", "$1200", 18, "row 'RHS' is not declared"),
        ("RANGES", "    mix       $1200\nRANGES", 20, "optional set name"),
        ("RHS\n", "RHS $remark\n", 17, "a column, then"),
        (" N  profit", " N  profit 2 1 1e-06 0", 6, "multiple objectives"),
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


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("OBJSENSE\n    MAX\n", "*SENSE:Maximize\n", 3, "maximized, as this comment says"),
        ("ENDATA", "ENDATA\n UP BND bread 1", 27, "after ENDATA is ignored"),
        ("ROWS", "ROWS N cost", 5, "'N cost' after ROWS is ignored"),
        ("BOUNDS", " RNG profit 3\nBOUNDS", 22, "range '3' of an N row"),
        ("waste\nENDATA", "waste 7\nENDATA", 25, "value '7' is ignored"),
        (" FR BND", " UP BND waste 4\n FR BND", 25, "bound on 'waste' is dropped"),
        (" UP BND", " FX BND bread 0\n UP BND", 23, "bound on 'bread' is dropped"),
    ],
)
def test_what_is_skipped_or_guessed_warns(tmp_path, old, new, line, cause):
    assert_same(read_warned(tmp_path, edited(MPS, old, new), line, cause), BAKERY)


def test_entries_of_a_column_may_lie_apart(tmp_path):
    text = edited(edited(MPS, "   oven               1.5", ""), "RHS\n", " bread oven 1.5\nRHS\n")
    assert_same(read_warned(tmp_path, text, 17, "'bread' comes a second time"), BAKERY)


def test_missing_rhs_header(tmp_path):
    problem = read_warned(tmp_path, tiny(" RHS1 r 4\n"), 7, "'RHS1' is read as a column")
    assert problem.col_names == ["x", "RHS1"]


@pytest.mark.parametrize("head", ["NAME plan (MAX)", "NAME PLAN( MAX)", "* OBJSENSE MAX\nNAME"])
def test_hint_at_the_sense(tmp_path, head):
    assert not read_warned(tmp_path, edited(tiny(), "NAME", head), 1, "is minimized").maximize
    assert not read_text(tmp_path, edited(tiny(), "NAME", "NAME MAX")).maximize


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_constant_has_the_other_sign_under_glpk_s_heading(tmp_path, ending):
    head = "* Problem: p\n* Class: MIP\n* Rows: 1\n* Columns: 1 (0 integer)\n* Non-zeros: 1\n"
    text = (head + tiny("RHS\n b obj -2.5\n")).replace("\n", ending)
    assert read_warned(tmp_path, text, 13, "constant is -2.5 as GLPK").offset == -2.5
    assert read_text(tmp_path, text.replace("-2.5", "0")).offset == 0


def test_names_may_start_as_comments_do(tmp_path):
    text = re.sub(r"(?m)^( .*)$", r"\1 $a remark", MPS)
    text = re.sub("(bread|waste|oven|flour) ", r"$\1 ", text).replace("mix", "m$x")
    problem = read_text(tmp_path, text)
    assert_same(problem, BAKERY, names=False)
    assert problem.row_names == ["$flour", "demand", "m$x", "$oven"]
    assert problem.col_names == ["$bread", "crème", "$waste"]
    assert_refused(tmp_path, edited(text, "1   $oven", "1   $ovne"), 13, "ovne' is not declared")
    assert_refused(tmp_path, edited(text, "1.5", "1,5"), 13, "has a comma")


def test_columns_that_only_bounds_declares(tmp_path):
    text = tiny("BOUNDS\n UP B y 4\n FR B z\n LO B y 1\n UP B x 2\n")
    problem = read_warned(tmp_path, text, 8, r"'y' is not declared.*\(1 more like it\)")
    assert (problem.col_names, problem.c.tolist()) == (["x", "y", "z"], [1, 0, 0])
    assert problem.A.toarray().tolist() == [[1, 0, 0]]
    assert (problem.col_lower.tolist(), problem.col_upper.tolist()) == ([0, 1, -INF], [2, 4, INF])


def test_fixed_format_fault_above_the_first_name_with_a_space(tmp_path):
    text = MPS.replace("crème", "cr me").replace("2.25", "2.2x")
    assert_refused(tmp_path, text, 12, "'2.2x' is not a number")


def test_failed_reading_leaves_no_warning(tmp_path):
    text = edited(MPS, " L  oven", " L  oven\n N  spare").replace("    RNG  ", "    RNG 1")
    assert_same(read_warned(tmp_path, text, 11, "'spare' is dropped"), BAKERY)


def test_errors_are_value_errors_that_pickle():
    error = pickle.loads(pickle.dumps(io.ReadError("a.mps", 3, "bad")))
    assert isinstance(error, ValueError)
    assert (str(error), error.line) == ("a.mps, line 3: bad", 3)
