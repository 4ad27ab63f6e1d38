"""A masked entry is refused wherever it hides, since the value under the mask means nothing."""

import collections
import re
import types

import numpy as np
import pytest
import scipy.sparse as sp

import arclp_fast as al

pytestmark = pytest.mark.filterwarnings("error")

ARGUMENTS = dict(
    c=[3, 5],
    A=[[1, 4], [1, 2]],
    row_lower=[0, 0],
    row_upper=[4, 12],
    col_lower=[0, 0],
    col_upper=[9, 9],
)
VECTORS = [name for name in ARGUMENTS if name != "A"]
MASKED = np.ma.array([3, 999.0], mask=[0, 1])


class Lazy:
    """Like a variable in a netCDF file."""

    def __array__(self, dtype=None, copy=None):
        return MASKED


SPELLINGS = {
    "array": MASKED,
    "constant in a list": list(MASKED),
    "scalar in a tuple": (3, np.ma.array(999, mask=True)),
    "in an array of objects": np.fromiter(MASKED, object),
    "in a deque": collections.deque(MASKED),
    "from __array__": Lazy(),
}
each_spelling = pytest.mark.parametrize("vector", SPELLINGS.values(), ids=SPELLINGS)


def refused(place):
    return pytest.raises(ValueError, match=re.escape(f"{place} is masked"))


@each_spelling
@pytest.mark.parametrize("name", VECTORS)
def test_vectors(name, vector):
    problem = al.Problem(**ARGUMENTS)
    with refused(f"{name}[1]"):
        al.Problem(**ARGUMENTS | {name: vector})
    with refused(f"{name}[1]"):
        al.Solver(problem).solve(**{name: vector})
    with refused(f"{name}[2, 1]"):
        al.solve_batch(problem, **{name: [[1, 1], np.ones(2), vector]})
    setattr(problem, name, vector)
    with refused(f"{name}[1]"):
        al.solve(problem)


@each_spelling
def test_matrices(vector):
    problem, matrix = al.Problem(**ARGUMENTS), [[1, 1], vector]
    for call in (
        lambda: al.Problem(**ARGUMENTS | {"A": matrix}),
        lambda: al.Solver(problem).add_rows(matrix, 0, 1),
        lambda: al.Solver(problem).add_columns([1, 1], matrix),
        lambda: al.arclp(matrix, [1, 1], [1, 1]),
    ):
        with refused("A[1, 1]"):
            call()
    with refused("A[0, 1, 1]"):
        al.solve_batch(problem, A=[matrix])
    with refused("A[1][1, 1]"):
        al.solve_batch(problem, A=[problem.A, matrix])
    with refused("A_values[0, 1]"):
        al.solve_batch(al.Problem([1, 1], [[1, 1]], 0, 1), A_values=[vector])


@each_spelling
def test_linprog_and_a_basis(vector):
    with refused("bounds[1, 1]"):
        al.linprog([1, -1], bounds=[(0, 1), vector])
    with refused("bounds.ub[1]"):
        al.linprog([1, -1], bounds=types.SimpleNamespace(lb=0, ub=vector))
    with refused("A_ub[0, 1]"):
        al.linprog([1, 1], [vector], [1])
    with refused("basis.rows[1]"):
        al.solve(al.Problem(**ARGUMENTS), basis=al.Basis([1, 1], vector))


def test_a_scalar_and_the_data_of_a_sparse_matrix():
    with refused("offset"):
        al.Problem(**ARGUMENTS, offset=np.ma.masked)
    A = sp.csc_array(np.eye(2))
    A.data = MASKED
    with refused("A.data[1]"):
        al.Problem(**ARGUMENTS | {"A": A})


def test_a_mask_that_hides_nothing_is_harmless():
    c = np.ma.array([3, 5.0], mask=False)
    batch = al.solve_batch(al.Problem(**ARGUMENTS, maximize=True), c=[c, 2 * c])
    assert batch.objective == pytest.approx([12, 24])


def test_a_list_that_holds_itself_is_an_ordinary_error():
    endless = []
    endless.append(endless)
    with pytest.raises(ValueError, match="regular array"):
        al.Problem(endless, None, None, None)
