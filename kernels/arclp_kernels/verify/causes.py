"""The rows and variables that weigh most in a ray, for the message that goes with it."""

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram, Record, Records
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.verify.sums import column_sums

#: A message stays readable with this many names. The rest are only counted.
MOST_NAMED = 5
#: A ray has two of these: for the rows, and for the columns. The heaviest line comes first.
CAUSES = np.dtype(
    [
        ("count", "i8"),
        ("line", "i4", (MOST_NAMED,)),
        ("weight", "f8", (MOST_NAMED,)),  # positive on a lower bound, or where a variable grows
        ("bound", "f8", (MOST_NAMED,)),
    ],
    align=True,
)
#: A line with less than this share of the largest weight is noise, and is not counted as a cause.
_LEAST_WEIGHT = 1e-6
#: A column whose terms cancel to this share takes no part in the ray.
_CANCELLED = 1e-9


@sparse_routine
def _list_heaviest(weights: Floats, lower: Floats, upper: Floats, causes: Record) -> None:
    largest = 0.0
    for i in range(len(weights)):
        if abs(lower[i] if weights[i] > 0 else upper[i]) < np.inf:
            largest = max(largest, abs(weights[i]))
    causes.count, line, weight, bound = 0, causes.line, causes.weight, causes.bound
    for i in range(len(weights)):
        faced = lower[i] if weights[i] > 0 else upper[i]
        if abs(faced) < np.inf and abs(weights[i]) > _LEAST_WEIGHT * largest:
            k = min(causes.count, MOST_NAMED)
            causes.count += 1
            while k > 0 and abs(weight[k - 1]) < abs(weights[i]):
                if k < MOST_NAMED:
                    line[k], weight[k], bound[k] = line[k - 1], weight[k - 1], bound[k - 1]
                k -= 1
            if k < MOST_NAMED:
                line[k], weight[k], bound[k] = i, weights[i], faced


@sparse_routine
def weigh_dual_ray(lp: LinearProgram, ray: Floats, on_columns: Floats, causes: Records) -> None:
    """`on_columns` is scratch."""
    for j in range(len(on_columns)):
        product, size = column_sums(lp, ray, j)
        on_columns[j] = -product if abs(product) > _CANCELLED * size else 0.0
    _list_heaviest(ray, lp.row_lower, lp.row_upper, causes[0])
    _list_heaviest(on_columns, lp.col_lower, lp.col_upper, causes[1])


@routine
def weigh_primal_ray(lp: LinearProgram, ray: Floats, causes: Records) -> None:
    best = 0
    for j in range(len(ray)):
        best = j if lp.c[j] * ray[j] < lp.c[best] * ray[best] else best
    causes[0].count, causes[1].count = 0, 1
    causes[1].line[0], causes[1].weight[0] = best, ray[best]


@kernel
def weigh_ray(
    lp: LinearProgram, is_dual: bool, ray: Floats, scratch: Floats, causes: Records
) -> None:
    if is_dual:
        weigh_dual_ray(lp, ray, scratch, causes)
    else:
        weigh_primal_ray(lp, ray, causes)
