"""A small named problem whose batches have every kind of answer, and a strict comparison."""

import dataclasses

import numpy as np

import arclp_fast as al

#: For `row_upper` of `workshop`: optimal, infeasible, unbounded, an error, and optimal.
MIXED = [[4, 12, 18], [4, -1, 18], [None, 12, None], [np.nan, 1, 1], [4, 6, 18]]
ROWS, COLUMNS = ["cutting", "welding", "painting"], ["doors", "windows", "gates", "sheds"]


def workshop(named=True):
    A = [[1, 0, 1, 2], [0, 2, 1, 1], [3, 2, 4, 0]]
    names = {"row_names": ROWS, "col_names": COLUMNS} if named else {}
    upper = [np.inf, np.inf, 2, 1]
    return al.Problem([3, 5, 1, 4], A, None, [4, 12, 18], 0, upper, maximize=True, **names)


def assert_same_members(batch, expected):
    """Bit for bit, in all but the time taken."""
    for name in ("status", "objective", "x", "row_duals", "reduced_costs", "iterations"):
        np.testing.assert_array_equal(getattr(batch, name), getattr(expected, name), strict=True)
    for one, other in zip(batch, expected, strict=True):
        np.testing.assert_equal(*(vars(dataclasses.replace(r, seconds=0)) for r in (one, other)))
