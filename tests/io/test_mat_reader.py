import struct
from io import BytesIO

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from model_files import NO_STRAY_WARNINGS, assert_refused, assert_same, read_text, read_warned

from arclp_fast import Problem

pytestmark = NO_STRAY_WARNINGS
A = np.array([[1, 0, 200], [0, 3, 4]], np.uint8)
PLAIN = {"A": A, "b": np.array([5, 250], np.uint8), "c": np.array([1.5, -2, 0])}


def saved(variables, **options):
    file = BytesIO()
    scipy.io.savemat(file, variables, **options)
    return file.getvalue()


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("storage", [np.asarray, sp.csc_array])
def test_plain_arrays(tmp_path, compress, storage):
    variables = {name: storage(np.atleast_2d(array)) for name, array in PLAIN.items()}
    problem = read_text(tmp_path, saved(variables | {"notes": "text"}, do_compression=compress))
    assert_same(problem, Problem([1.5, -2, 0], A, [5, 250], [5, 250]))


def test_problem_struct(tmp_path):
    aux = {"c": PLAIN["c"], "lo": [-np.inf, 1, 0], "hi": [np.inf, 2, 1e30], "z0": 7}
    fields = {"name": "tiny", "A": sp.csc_array(A), "b": PLAIN["b"], "aux": aux}
    problem = read_text(tmp_path, saved({"Problem": fields}, oned_as="column"))
    assert_same(problem, Problem(aux["c"], A, [5, 250], [5, 250], aux["lo"], aux["hi"], 7))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (saved({"A": A, "b": PLAIN["b"]}), "c is missing"),
        (saved(PLAIN | {"b": [1, 2, 3]}), "b must hold 2 values"),
        (saved(PLAIN | {"b": [1, np.nan]}), r"b\[1\] is nan"),
        (saved(PLAIN | {"c": [1j, 0, 0]}), "c must hold real numbers"),
        (saved(PLAIN | {"Aeq": A}), "holds Aeq"),
        (saved(PLAIN | {"lo": 0, "lb": 1}), "both lo and lb"),
        (saved(PLAIN)[:-5], "truncated"),
        (saved(PLAIN, do_compression=True)[:-5], "truncated"),
        (saved(PLAIN, format="4"), "save it with -v7"),
        (b"MATLAB 7.3".ljust(124) + b"\0\2IM", "7.3"),
        (saved(PLAIN | {"Ae": A, "be": [1, 2]}), "holds Ae, be"),
        (saved(PLAIN | {"A_eq": A}), "holds A_eq"),
        (saved(PLAIN | {"osense": -1}), "holds osense"),
        (saved(PLAIN | {"ctype": "SU"}), "holds ctype"),
        (saved(PLAIN | {"modelsense": "max"}), "holds modelsense"),
        (saved(PLAIN | {"blc": [0, 0]}), "holds blc"),
        (saved(PLAIN | {"lb": "none"}), "lb must hold real numbers"),
        (saved({"model": PLAIN}), "A is missing.*holds model"),
        (saved({"Problem": PLAIN | {"aux": {"c": [0, 0, 1]}}}), "both Problem.c and Problem.aux.c"),
        (saved(PLAIN) + saved({"b": [1, 1]})[128:], "two variables named b"),
    ],
    ids=range(20),
)
def test_faults(tmp_path, content, cause):
    assert_refused(tmp_path, content, None, cause, "model.mat")


@pytest.mark.parametrize("names", [("l", "u"), ("LB", "UB"), ("lbounds", "hi")])
def test_spellings_of_the_bounds(tmp_path, names):
    problem = read_text(tmp_path, saved(PLAIN | {names[0]: [-1, 0, 1], names[1]: 9}))
    assert (problem.col_lower.tolist(), problem.col_upper.tolist()) == ([-1, 0, 1], [9, 9, 9])


@pytest.mark.parametrize("more", [{"osense": 1}, {"ctype": "SS"}, {"csense": ["E", "E"]}])
def test_other_conventions_that_agree_with_ours(tmp_path, more):
    assert_same(read_text(tmp_path, saved(PLAIN | more)), read_text(tmp_path, saved(PLAIN)))


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        (PLAIN | {"xmax": [1, 1, 1], "goal": "max"}, "ignored xmax, goal:"),
        (PLAIN | {"ub": np.inf, "u": [1, 2]}, "ignored u:"),
        ({"Problem": PLAIN, "lb": 1}, "ignored lb:"),
        ({"Problem": PLAIN | {"aux": {"upper": 1}}}, "ignored upper:"),
        (PLAIN | {"lb": []}, "lb is empty, which is taken as 0"),
    ],
)
def test_what_is_skipped_or_guessed_warns(tmp_path, variables, cause):
    problem = read_warned(tmp_path, saved(variables), None, cause)
    assert_same(problem, Problem([1.5, -2, 0], A, [5, 250], [5, 250]))


def test_an_object_is_not_passed_over(tmp_path):
    # SciPy writes no objects: an array of the opaque class 17, with its flags and its name.
    table = struct.pack("=6I2H4s", 14, 24, 6, 8, 17, 0, 1, 2, b"ub")
    assert_refused(tmp_path, saved(PLAIN) + table, None, "ub must hold real numbers")
