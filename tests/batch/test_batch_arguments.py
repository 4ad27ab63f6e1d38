"""What `solve_batch` takes and gives: matrices, sparse rows, labels, `keep` and selections."""

import dataclasses
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import arclp_fast as al
from reference import assert_agrees
from updates import production_problem

INF = np.inf
both_modes = pytest.mark.parametrize("vertex", [False, True])


def factory():
    names = {"row_names": ["cutting", "welding", "painting"], "col_names": ["doors", "windows"]}
    return al.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], None, [4, 12, 18], maximize=True, **names)


def mixed_batch(**options):
    upper = [[4, 12, 18], [4, -1, 18], [None, 12, None], [np.nan, 1, 1], [4, 6, 18]]
    return al.solve_batch(factory(), row_upper=upper, **options)


@both_modes
@pytest.mark.parametrize("form", [np.array, lambda M: list(map(sp.csr_array, M)), list])
def test_whole_matrices_may_differ_in_their_pattern(form, vertex):
    rng = np.random.default_rng(0)
    matrices = rng.integers(0, 4, (20, 3, 2)).astype(float)
    matrices[:, 0, 0] = 0
    batch = al.solve_batch(factory(), A=form(matrices), vertex=vertex)
    for A, result in zip(matrices, batch, strict=True):
        assert_agrees(dataclasses.replace(factory(), A=A), result)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"A": np.ones((4, 2, 3))}, r"A must have the shape \(members, 3, 2\)"),
        ({"A": [sp.eye_array(3, 2), sp.eye_array(2)]}, r"A\[1\] must have the shape \(3, 2\)"),
        ({"A": np.ones((4, 3, 2)), "A_values": np.ones((4, 4))}, "not both"),
        ({"A": np.ones((4, 3, 2)), "c": np.ones((5, 2))}, "A has 4, c has 5"),
        ({"A_values": np.ones((4, 3, 2))}, "pass whole matrices as A"),
        ({"c": np.ones((4, 2)), "keep": ["duals"]}, "keep takes names from x, row_duals"),
    ],
)
def test_bad_arguments_are_named(arguments, complaint):
    with pytest.raises(ValueError, match=complaint):
        al.solve_batch(factory(), **arguments)


def test_values_row_by_row_draw_a_warning():
    matrices = np.array([[[1.0, 2], [3, 4]]] * 3)
    with pytest.warns(UserWarning, match="column by column") as caught:
        al.solve_batch(al.Problem([1, 1], matrices[0], 1, INF), A_values=matrices.reshape(3, -1))
    assert caught[0].filename == __file__


def test_a_list_of_problems_is_pointed_to_solve_many():
    with pytest.raises(TypeError, match="solve_many"):
        al.solve_batch([factory(), factory()])


@both_modes
def test_sparse_rows_mean_what_dense_ones_do(vertex):
    costs, upper = np.array([[0, 1], [2, 0], [0, 0]]), np.array([[3, 0], [1, 5], [0, 2]])
    dense = al.solve_batch(factory(), c=costs, col_upper=upper, vertex=vertex)
    sparse = al.solve_batch(
        factory(), c=sp.coo_array(costs), col_upper=sp.csc_matrix(upper), vertex=vertex
    )
    np.testing.assert_array_equal(sparse.x, dense.x)
    np.testing.assert_allclose(sparse.objective, [0, 2, 0], atol=1e-7)
    alone = al.solve_batch(factory(), c=sp.csr_array(costs), method="mehrotra", vertex=vertex)
    np.testing.assert_allclose(alone.objective, [6, 8, 0], atol=1e-7)


@both_modes
def test_keep_stores_only_what_is_named(vertex):
    whole, bare = mixed_batch(vertex=vertex), mixed_batch(vertex=vertex, keep=())
    some = mixed_batch(vertex=vertex, keep=("x", "dual_ray"))
    assert bare.status.tolist() == ["optimal", "infeasible", "unbounded", "error", "optimal"]
    np.testing.assert_allclose(bare.objective, [36, np.nan, INF, np.nan, 27])
    assert bare.x is bare.basis is bare[0].x is bare[1].dual_ray is bare[2].primal_ray is None
    assert [each.message for each in bare] == [each.message for each in whole]
    np.testing.assert_array_equal(some.x, whole.x)
    assert some.row_duals is None and some[1].dual_ray is not None


@both_modes
def test_without_vectors_memory_hardly_grows_with_the_batch(vertex):
    problem, peaks = production_problem(), []
    for count in (10, 6_000, 24_000):
        costs = sp.vstack([sp.eye_array(10, 70)] * (count // 10), format="csr")
        tracemalloc.start()
        al.solve_batch(problem, c=costs, keep=(), threads=1, vertex=vertex)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 18_000 * 200


@both_modes
@pytest.mark.parametrize("key", [slice(1, None), slice(None, None, -2), [4, 1, 1, -2], [], "mask"])
def test_a_selection_is_a_batch_of_those_members(key, vertex):
    batch = mixed_batch(vertex=vertex)
    key = batch.status != "optimal" if key == "mask" else key
    selected, numbers = pickle.loads(pickle.dumps(batch[key])), np.arange(5)[key]
    assert isinstance(selected, al.BatchResult)
    for number, result in zip(numbers, selected, strict=True):
        np.testing.assert_equal(dataclasses.astuple(result), dataclasses.astuple(batch[number]))


def test_frames_are_aligned_by_label_and_label_the_result():
    prices = pd.DataFrame({"windows": [5, 1], "doors": [3, 9]}, index=["usual", "boom"])
    capacity = pd.Series({"painting": 18, "cutting": 4, "welding": 12})
    batch = al.solve_batch(factory(), c=prices, row_upper=capacity, vertex=True)
    assert batch.to_frame()["objective"].to_dict() == {"usual": 36, "boom": 39}
    assert batch[1:].to_frame("x").to_dict("index") == {"boom": {"doors": 4, "windows": 3}}
    assert batch[0].to_frame("rows").loc["welding", "dual"] == 1.5
    with pytest.raises(ValueError, match="lacks 'doors'"):
        al.solve_batch(factory(), c=prices.rename(columns={"doors": "gates"}))
    with pytest.raises(ValueError, match="x was not kept"):
        al.solve_batch(factory(), c=prices, keep=()).to_frame("x")
