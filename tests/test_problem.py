import copy
import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp

import arclp_fast as al

DENSE = np.array([[1.0, 0, 2], [0, 3, 1]])
GOOD = {"c": [1, 2, 3], "A": DENSE, "row_lower": [2, 3], "row_upper": np.inf}


def read_only(array):
    array = np.array(array, float)
    array.flags.writeable = False
    return array


SPELLINGS = {
    **{
        name: getattr(sp, f"{name}_array")(DENSE)
        for name in ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"]
    },
    "matrix class": sp.csr_matrix(DENSE),
    "lists": DENSE.tolist(),
    "float32": DENSE.astype(np.float32),
    "unsigned": sp.csc_array(DENSE.astype(np.uint8)),
    "read-only": read_only(DENSE),
    "strided": np.repeat(DENSE, 2, axis=1)[:, ::2],
    "duplicates": sp.coo_array(([1, 2, 1, 2, 1], ([0, 0, 1, 1, 1], [0, 2, 1, 1, 2]))),
    "unsorted, with a zero": sp.csc_array(([0, 1, 3, 1, 2], [1, 0, 1, 1, 0], [0, 2, 3, 5])),
    "64-bit indices": sp.csc_array(([1, 3, 2, 1], np.int64([0, 1, 0, 1]), np.int64([0, 1, 2, 4]))),
}


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_of_a_matrix_is_the_same_problem(spelling, presolve):
    A = SPELLINGS[spelling]
    before = copy.deepcopy(A)
    problem = al.Problem(read_only([1, 2, 3]), A, np.int8([2, 0, 3])[::2], np.inf)
    assert problem.A.nnz == 4
    np.testing.assert_array_equal(problem.A.toarray(), DENSE)
    assert al.solve(problem, presolve=presolve).objective == pytest.approx(4)
    if sp.issparse(A) and A.format == "csc":
        np.testing.assert_array_equal(A.indices, before.indices)
        np.testing.assert_array_equal(A.data, before.data)


def test_inputs_are_copied_and_a_solve_changes_nothing():
    upper = np.array([1e30, 5.0, 5.0])
    problem = al.Problem(**GOOD, col_upper=upper, maximize=True)
    before = copy.deepcopy(problem)
    al.solve(problem)
    assert upper[0] == 1e30 and problem.col_upper[0] == np.inf
    for name in ("c", "row_lower", "row_upper", "col_lower", "col_upper"):
        np.testing.assert_array_equal(getattr(problem, name), getattr(before, name))
    assert (problem.A != before.A).nnz == 0


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"c": [1, np.nan, 3]}, r"c\[1\] is nan"),
        ({"c": [1, 2, np.inf]}, r"c\[2\] is inf"),
        ({"c": [1, 2]}, "A must be a matrix with 2 columns"),
        ({"c": np.ones((3, 3))}, "c must be a vector"),
        ({"c": ["a", "b", "c"]}, "c must hold real numbers"),
        ({"c": [1j, 2, 3]}, "c must hold real numbers"),
        ({"c": np.ma.masked_equal([1, 2, 3], 2)}, r"c\[1\] is masked"),
        ({"A": [[1, 0, 2], [0, np.inf, 1]]}, r"A\[1, 1\] is inf"),
        ({"A": sp.csr_array([[1, 0, np.nan], [0, 1, 1]])}, r"A\[0, 2\] is nan"),
        ({"A": [[1, 0, 2], [0, 1]]}, "A must be a regular array"),
        ({"A": sp.csc_array(([1.0], [7], [0, 1, 1, 1]), (2, 3))}, "A is not a valid sparse"),
        ({"A": sp.coo_array((2**31, 3))}, "A is too large"),
        ({"row_lower": [1, 2, 3]}, "row_lower must be a scalar or 2 values"),
        ({"row_upper": [9, np.nan]}, r"row_upper\[1\] is nan"),
        ({"col_lower": [0, np.inf, 0]}, r"col_lower\[1\] is inf"),
        ({"col_upper": -1e20}, r"col_upper\[0\]"),
        ({"offset": np.nan}, "offset"),
        ({"maximize": "yes"}, "maximize"),
        ({"row_names": ["one"]}, "row_names must hold 2 names"),
    ],
)
def test_bad_input_is_named(change, complaint):
    with pytest.raises(ValueError, match=complaint):
        al.Problem(**GOOD | change)


@pytest.mark.parametrize("spell", [list, tuple, np.array, lambda row: [row]])
def test_none_among_bounds_is_no_bound(spell):
    upper = spell([4, None, 18])
    problem = al.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], None, upper, [None, 0], maximize=True)
    assert problem.row_upper.tolist() == [4, np.inf, 18]
    assert problem.col_lower.tolist() == [-np.inf, 0]
    assert np.ravel(upper)[1] is None
    with pytest.raises(ValueError, match=r"row_upper\[1\] is nan"):
        al.Problem(**GOOD | {"row_upper": spell([None, np.nan])})


def test_edits_count_and_are_checked_again():
    problem = al.Problem(**GOOD)
    problem.c[0] = 10
    problem.row_lower = [4, 3]
    assert al.solve(problem).objective == pytest.approx(6 + 2 / 3)
    problem.c[1] = np.nan
    with pytest.raises(ValueError, match=r"c\[1\] is nan"):
        al.solve(problem)
    problem = al.Problem(**GOOD)
    problem.A.indices[0] = 99
    with pytest.raises(ValueError, match="not a valid sparse matrix"):
        al.solve(problem)


@pytest.mark.parametrize(
    "option",
    [
        {"method": "ellipsoid"},
        {"backend": "mumps"},
        {"tol": 0},
        {"tol": np.nan},
        {"presolve": "off"},
        {"threads": 0},
        {"max_iterations": 2.5},
        {"time_limit": -1},
        {"callback": 3},
    ],
)
def test_bad_options_are_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        al.solve(al.Problem(**GOOD), **option)


def test_unknown_options_are_named():
    with pytest.raises(TypeError, match="tolerance"):
        al.solve(al.Problem(**GOOD), tolerance=1e-6)
    with pytest.raises(TypeError, match="did you mean 'max_iterations'"):
        al.Solver(al.Problem(**GOOD), max_iteration=3)


CAPPED = """
import resource, numpy as np, scipy.sparse as sp, arclp_fast as al
from random_lps import dense_column_problem
rng = np.random.default_rng(0)
al.solve(dense_column_problem(50, rng))
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 2**30, size + 2**30))
print(al.solve(dense_column_problem(60_000, rng), backend="native").status)
rows, columns = 100_000, 300_000
places = rng.integers(0, rows, 4 * columns), np.repeat(np.arange(columns), 4)
A = sp.coo_array((rng.uniform(1, 2, 4 * columns), places))
try:
    al.solve(al.Problem(rng.random(columns), A, 1, 1, 0, 1), presolve=False)
except MemoryError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs an address-space limit")
def test_under_a_memory_cap_dense_columns_solve_and_a_dense_factor_is_refused(request):
    folder = request.path.parent / "support"
    run = subprocess.run([sys.executable, "-c", CAPPED], cwd=folder, capture_output=True, text=True)
    assert run.stdout.startswith("optimal\nthe factor of this problem needs"), run.stderr
