"""Loops that a team shares, against NumPy."""

import numpy as np
import pytest

from arclp_fast.linalg.team import with_helpers, yield_function
from arclp_kernels.jit import dense_routine, kernel
from arclp_kernels.jit.shared_loops import SHARED_LENGTH, shared_maximum, shared_minimum, shared_sum
from arclp_kernels.jit.team import STRIDE, Team


@dense_routine
def scale(source, factor, target):
    total = 0.0
    for i in range(len(source)):
        target[i] += factor * source[i]
        total += source[i]
    return total, 1.0


@dense_routine
def ends(values):
    return values[0], values[len(values) - 1]


summed, largest_ends, least_ends = shared_sum(scale), shared_maximum(ends), shared_minimum(ends)
scale_in_parts = kernel(lambda team, source, target: summed(team, source, 2.0, target))
extreme_ends = kernel(lambda team, values: (least_ends(team, values), largest_ends(team, values)))


def team_of(parts):
    team = Team.allocate(states=STRIDE * parts)
    team.head["parts"], team.head["yield_function"] = parts, yield_function()
    return team


@pytest.mark.parametrize("parts", [1, 2, 3, 20])
@pytest.mark.parametrize("length", [0, SHARED_LENGTH - 1, SHARED_LENGTH, 3 * SHARED_LENGTH + 5])
def test_each_entry_is_visited_once_and_the_sums_add_up(length, parts):
    team, source, target = team_of(parts), np.arange(1.0, length + 1), np.ones(length + 9)
    scale_in_parts(team.table, source[:0], target)
    total, calls = with_helpers(team, lambda: scale_in_parts(team.table, source, target))
    np.testing.assert_array_equal(target, np.r_[1 + 2 * source, np.ones(9)])
    assert total == source.sum()
    assert calls == (min(parts, 16) if length >= SHARED_LENGTH else 1)


@pytest.mark.parametrize("sign", [1, -1])
def test_extremes_are_taken_over_all_parts(sign):
    team, values = team_of(3), sign * np.arange(1.0, 2 * SHARED_LENGTH)
    least, largest = extreme_ends(team.table, values)
    assert (min(least), max(largest)) == (values.min(), values.max())
