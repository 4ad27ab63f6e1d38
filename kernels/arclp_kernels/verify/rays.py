"""The tests behind `infeasible` and `unbounded`."""

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.jit import kernel, sparse_routine
from arclp_kernels.verify.solution import cost_unit
from arclp_kernels.verify.sums import column_sums, row_sums

#: A diverging iterate is a ray plus a bounded rest. These shares of its largest entry cut that off.
RAY_CUTS = (0.0, 1e-13, 1e-10, 1e-7, 1e-4)
#: A ray may break a sign by this share of the terms that were summed to find the sign.
_RAY_TOLERANCE = 1e-9
#: What a ray proves must survive its flaws at points this many times longer than the iterate.
_SAFETY = 1e4
#: It must also exceed this share of the terms that were summed for it,
_MARGIN = 1e-11
#: or else what `optimal` would forgive: a share of the sides, and rounding in the other terms.
_FEASIBILITY, _FORGIVEN = 1e-6, 2e-14
_ROUNDING = 2e-16


@sparse_routine
def is_dual_ray(lp: LinearProgram, y: Floats, x: Floats) -> bool:
    """Whether y is a dual ray. Entries of y that face a missing side are set to zero first.

    `x` shows how large a feasible point might be.
    """
    margin = weights = row_terms = column_terms = flaws = unseen = 0.0
    for i in range(len(y)):
        faced = lp.row_lower[i] if y[i] > 0 else lp.row_upper[i]
        if abs(faced) == np.inf:
            y[i] = 0.0
        else:
            margin, row_terms = margin + y[i] * faced, row_terms + abs(y[i] * faced)
            weights += abs(y[i])
    for j in range(len(x)):
        product, size = column_sums(lp, y, j)
        lower, upper = lp.col_lower[j], lp.col_upper[j]
        faced, reach = upper if product > 0 else lower, 1.0 + abs(min(max(x[j], lower), upper))
        if abs(faced) < np.inf:
            margin -= product * faced + 4 * _ROUNDING * size * abs(faced)
            column_terms += abs(product * faced)
        elif abs(product) <= _RAY_TOLERANCE * size:
            flaws += abs(product) * reach
        else:
            return False
        if abs(product) <= _ROUNDING * size:
            unseen += size * reach
    margin -= _SAFETY * flaws
    is_clear = margin > _MARGIN * (row_terms + column_terms) + _SAFETY * _ROUNDING * unseen
    forgiven = _FEASIBILITY * (weights + row_terms) + _FORGIVEN * (column_terms + unseen)
    return is_clear or margin > forgiven


@sparse_routine
def is_primal_ray(lp: LinearProgram, ray: Floats, y: Floats, sums: Floats) -> bool:
    """Whether `ray` improves the objective for ever. Entries that meet a bound are zeroed first.

    `y` shows how large a dual solution might be.
    """
    gain = terms = flaws = 0.0
    unit = cost_unit(lp.c)
    for j in range(len(ray)):
        if abs(lp.col_upper[j] if ray[j] > 0 else lp.col_lower[j]) < np.inf:
            ray[j] = 0.0
        gain, terms = gain - lp.c[j] * ray[j], terms + abs(lp.c[j] * ray[j])
    row_sums(lp, ray, sums)
    for i in range(len(y)):
        change, size = sums[i, 0], sums[i, 1]
        if abs(lp.row_upper[i] if change > 0 else lp.row_lower[i]) < np.inf:
            if not abs(change) <= _RAY_TOLERANCE * size:
                return False
            flaws += abs(change) * (unit + abs(y[i]))
        if abs(change) <= _ROUNDING * size:
            flaws += _ROUNDING * size * (unit + abs(y[i]))
    return gain > _MARGIN * terms + _SAFETY * flaws


@kernel
def proves_infeasible(lp: LinearProgram, y: Floats, x: Floats) -> bool:
    return is_dual_ray(lp, y, x)


@kernel
def is_improving_ray(lp: LinearProgram, ray: Floats, y: Floats, sums: Floats) -> bool:
    return is_primal_ray(lp, ray, y, sums)
