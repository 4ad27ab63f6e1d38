"""Products by slices, against SciPy's."""

import numpy as np
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

from arclp_kernels.arrays import SparseColumns
from arclp_kernels.jit import kernel
from arclp_kernels.jit.arena import Arena
from arclp_kernels.linalg.slices import (
    WIDTH,
    add_sliced_products,
    fill_slices,
    new_slices,
    subtract_from_sliced_products,
)


@kernel
def _multiply(A, columns, weight, x, sums, y, image, arena):
    slices = new_slices(A, columns, len(y), np.float64, arena)
    for _ in range(2):  # as when a solver loads new values
        fill_slices(A, slices)
    add_sliced_products(slices.by_row, slices.row, x, sums)
    subtract_from_sliced_products(slices.by_column, weight, y, image)


@given(
    seed=st.integers(0, 2**32 - 1),
    rows=st.integers(0, 13),
    slices=st.integers(0, 5),
    density=st.sampled_from([0.0, 0.05, 0.3, 1.0]),
    is_weighted=st.booleans(),
)
def test_both_products_take_just_the_sliced_columns(seed, rows, slices, density, is_weighted):
    rng, columns = np.random.default_rng(seed), WIDTH * slices
    dense = rng.normal(size=(rows, columns + 3)) * (rng.random((rows, columns + 3)) < density)
    dense = dense[:, np.argsort(np.count_nonzero(dense, axis=0))]
    matrix = sp.csc_array(dense)
    A = SparseColumns(
        matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data
    )
    (weight, x, image), (sums, y) = rng.normal(size=(3, columns + 3)), rng.normal(size=(2, rows))
    expected_sums, expected_image = sums + dense[:, :columns] @ x[:columns], image.copy()
    expected_image[:columns] = ((weight if is_weighted else 1) * (y @ dense) - image)[:columns]

    _multiply(A, columns, weight if is_weighted else weight[:0], x, sums, y, image, Arena())
    np.testing.assert_allclose(sums, expected_sums, atol=1e-12)
    np.testing.assert_allclose(image, expected_image, atol=1e-12)
