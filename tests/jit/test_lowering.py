"""The kernels' own lowering must mean what the same function means in Python."""

import itertools

import numpy as np
import pytest

from arclp_kernels.jit import kernel


@kernel
def _list_range(start, stop, step, listed):
    count = 0
    for value in range(start, stop, step):
        listed[count] = value
        count += 1
    return count


@pytest.mark.parametrize("integer", [np.int32, np.int64])
def test_ranges_count_up_and_down(integer):
    listed = np.zeros(20, np.int64)
    for bounds in itertools.product(range(-4, 5), range(-4, 5), (-3, -2, -1, 1, 2, 3)):
        count = _list_range(*map(integer, bounds), listed)
        assert listed[:count].tolist() == list(range(*bounds))


@pytest.mark.parametrize("integer", [np.uint32, np.uint64])
def test_an_unsigned_range_that_ends_before_its_start_is_empty(integer):
    listed = np.zeros(20, np.int64)
    for bounds in itertools.product(range(5), range(5), (1, 3)):
        count = _list_range(*map(integer, bounds), listed)
        assert listed[:count].tolist() == list(range(*bounds))


@kernel
def _nested_loops(size):
    total = last = 0
    for i in range(size):
        for j in range(i, size):
            if j == 5:
                break
            total += i * j
            last = j
        size -= 1
    return total + 1000 * last


def test_a_loop_restarts_and_keeps_the_end_that_it_began_with():
    for size in range(9):
        assert _nested_loops(size) == _nested_loops.py_func(size)


@kernel
def _exchange(values, place, value):
    before = values[place]
    values[place] = value
    return before + len(values)


@pytest.mark.parametrize("place", [0, 3, -1, -4, np.int8(-2), np.uint8(200)])
@pytest.mark.parametrize("stride", [1, 2])
def test_indexing_counts_negative_places_from_the_end(place, stride):
    ours, pythons = (np.arange(500, dtype=np.int32)[::stride] for _ in range(2))
    assert _exchange(ours, place, -7) == _exchange.py_func(pythons, place, -7)
    np.testing.assert_array_equal(ours, pythons)


@kernel
def _arithmetic(whole, real, flags):
    flags[0] = whole > real
    real += whole // 4 + whole % 4 + (whole << 2) + whole / 8
    return real**2 + whole**3 + flags[0]


@pytest.mark.parametrize("whole", [-7, 0, 9])
def test_operators_convert_their_operands(whole):
    ours, pythons = np.zeros(1, bool), np.zeros(1, bool)
    assert _arithmetic(whole, 0.5, ours) == _arithmetic.py_func(whole, 0.5, pythons)
    assert ours[0] == pythons[0]
