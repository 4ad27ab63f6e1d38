from io import BytesIO

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from model_files import assert_refused, assert_same, read_text

from arclp_fast import Problem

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
    problem = read_text(tmp_path, saved(variables | {"note": "text"}, do_compression=compress))
    assert_same(problem, Problem([1.5, -2, 0], A, [5, 250], [5, 250]))


def test_problem_struct(tmp_path):
    aux = {"c": PLAIN["c"], "lo": [-np.inf, 1, 0], "hi": [np.inf, 2, 1e30], "z0": 7}
    struct = {"name": "tiny", "A": sp.csc_array(A), "b": PLAIN["b"], "aux": aux}
    problem = read_text(tmp_path, saved({"Problem": struct}, oned_as="column"))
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
    ],
    ids=range(10),
)
def test_faults(tmp_path, content, cause):
    assert_refused(tmp_path, content, None, cause, "model.mat")
