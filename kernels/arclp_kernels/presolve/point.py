"""The solution or ray while postsolve carries it back through the steps.

A column has its value and its reduced cost, a row its activity and its dual value. After each undo
they belong to the problem as it stood before that step.
"""

import math

import numpy as np

from arclp_kernels.arrays import Record, Records
from arclp_kernels.jit import routine
from arclp_kernels.presolve.model import span

#: `size` is the sum of the absolute terms in a row's activity or a column's reduced cost.
POINT = np.dtype([("primal", "f8"), ("dual", "f8"), ("size", "f8")], align=True)

# A ray is judged by its signs, so what cancellation leaves of a sum must become an exact zero.
_RAY_NOISE = 1e-11
#: The rounding of terms this large shows in the duality gap. The margin, a share of those terms, is
#: well above that rounding.
_LARGE_TERMS, _SIGN_MARGIN = 1e6, 1e-14


@routine
def sign_margin(column: Record, ray: bool) -> float:
    """How far past zero to take a reduced cost, so that rounding cannot turn its sign.

    Along a chain of forcing rows such as x[t + 1] ≤ x[t] + x[t − 1] from x[0] = 0, the duals must
    grow exponentially. A reduced cost that is merely cancelled is then left with a huge error,
    which may face the bound that the column is not at.
    """
    return _SIGN_MARGIN * column.size if column.size > _LARGE_TERMS and not ray else 0.0


@routine
def zero_if_cancelled(value: float, size: float, ray: bool) -> float:
    """`value`, or zero if it is what cancellation left of terms as large as `size`."""
    return 0.0 if abs(value) <= (_RAY_NOISE if ray else 2e-16) * size else value


@routine
def bound(value: float, ray: bool) -> float:
    """A ray sees every finite bound at zero."""
    return 0.0 if ray and math.isfinite(value) else value


@routine
def restore_column(entries: Records, points: Records, column: Record, x: float, ray: bool) -> None:
    """Give a column its value and its reduced cost, and add it to the activity of its rows."""
    reduced_cost = 0.0 if ray else column.cost
    size = abs(reduced_cost)
    for k in span(column):
        entry = entries[k]
        row = points[entry.line]
        row.primal += entry.value * x
        row.size += abs(entry.value * x)
        reduced_cost -= entry.value * row.dual
        size += abs(entry.value * row.dual)
    point = points[column.number]
    point.primal, point.dual, point.size = x, reduced_cost, size


@routine
def restore_row(entries: Records, points: Records, row: Record, y: float) -> None:
    """Give a row its dual value and its activity, and take it off its columns' reduced costs."""
    activity = size = 0.0
    for k in span(row):
        entry = entries[k]
        column = points[entry.line]
        column.dual -= entry.value * y
        column.size += abs(entry.value * y)
        activity += entry.value * column.primal
        size += abs(entry.value * column.primal)
    point = points[row.number]
    point.primal, point.dual, point.size = activity, y, size
