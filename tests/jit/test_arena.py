"""Arrays that kernels take from an arena, and tuples that they leave there."""

import gc
import itertools
from typing import NamedTuple

import numpy as np
import pytest

from arclp_kernels.arrays import FloatRows, Indices
from arclp_kernels.jit import kernel
from arclp_kernels.jit.arena import Arena, empty, zeros
from arclp_kernels.jit.handle import hold, opener, view


class Inner(NamedTuple):
    numbers: Indices
    size: int


class Outer(NamedTuple):
    share: float
    inner: Inner
    table: FloatRows
    last: Indices


open_outer = opener(Outer)


@kernel
def make(size, arena):
    numbers = empty(arena, size, np.uint32)
    for i in range(size):
        numbers[i] = i
    table, last = zeros(arena, (3, size), np.float64), zeros(arena, 5, np.uint32)
    return hold(arena, Outer(0.25, Inner(numbers, size), table, last))


@kernel
def total(handle):
    outer, summed = open_outer(handle), 0.0
    for i in range(outer.inner.size):
        summed += outer.inner.numbers[i] * outer.table[2, i]
    return outer.share * summed


@pytest.mark.parametrize("size", [0, 1, 600, 100_000])
def test_python_and_later_kernels_see_the_same_arrays(size, monkeypatch):
    monkeypatch.setattr(np, "empty", lambda count, dtype: np.full(count, 255, dtype))
    handle = make(size, arena := Arena())
    outer = view(Outer, handle, arena)
    del arena
    gc.collect()
    arrays = outer.inner.numbers, outer.table, outer.last
    assert outer.table.shape == (3, size) and not (outer.table.any() or outer.last.any())
    assert not any(np.shares_memory(*pair) for pair in itertools.combinations(arrays, 2))
    assert all(array.ctypes.data % 64 == 0 for array in arrays if array.size)
    outer.table[2] = 8.0
    assert total(handle) == size * (size - 1) and outer.share == 0.25


def test_lack_of_memory_leaves_the_kernel_as_an_exception():
    with pytest.raises(MemoryError):
        make(2**58, Arena())
