"""The tests behind `infeasible` and `unbounded`: Farkas's lemma, with its rounding accounted for.

A dual ray y needs each entry of Aᵀy to face a finite bound of its column, and a primal ray d needs
each entry of Ad to face no finite bound of its row. An entry of the wrong sign is a *flaw*. A flaw
of 10⁻¹⁰ is undone by a point of size 10¹⁰, and rare events do give such points. So a ray is only
a proof if its flaws are the rounding of their sums.

Even rounding can hide a true flaw. That is forgiven where the data are themselves rounded, as when
one row is a computed multiple of another. It is not forgiven where the data are exact, or where the
ray's own entries span more digits than a sum can hold. The signs must then hold in twice the
precision: for the ray as it is, or for the row or column of a basis's inverse that it was rounded
from.
"""

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.jit import kernel, sparse_routine
from arclp_kernels.verify.rounding import SINGLE_ROUNDING, bound_rounding, largest_bound, rounding
from arclp_kernels.verify.solution import FEASIBLE, cost_unit
from arclp_kernels.verify.sums import column_sums, row_sums, subtract_product

#: What a ray is worth. A doubtful one holds within the tolerance, but is no proof. A narrow one
#: proves only what the rounding of the data may have caused. A decisive one shows that every
#: point misses some row by over `FEASIBLE`.
NO_RAY, DOUBTFUL, NARROW, PROOF, DECISIVE = range(5)

#: A diverging iterate is a ray plus a bounded rest. To remove that rest, the entries below each of
#: these shares of the largest are set to zero in turn.
RAY_CUTS = (0.0, 1e-13, 1e-10, 1e-7, 1e-4)
NO_FACTORS: Floats = np.zeros(0)
#: The share of its terms that a flaw may be: in any ray, and in a proof, where it is a
#: few roundings.
_DOUBTFUL_FLAW, _ROUNDED_FLAW = 1e-9, 2e-15
#: A ray whose least entry is below this share of its largest may hide a flaw in rounding.
_WIDE_SPAN = 1e-13
#: What a ray proves must survive its flaws at points this many times longer than the iterate.
_SAFETY = 1e4
#: It must also exceed this share of the terms that were summed for it,
_MARGIN = 1e-11
#: or else the tolerance of the rows, and this share of those terms for the rounding of the data.
_DATA_ROUNDING = 2e-14
#: The relative error of one operation, about 2⁻⁵².
_ROUNDING = 2e-16


@sparse_routine
def _may_hide_flaw(lp: LinearProgram, ray: Floats, is_dual: bool, factors: Floats) -> bool:
    """Whether the ray spans many digits, or meets only entries of A that have few."""
    least, largest, fits_single = np.inf, 0.0, True
    for k in range(len(ray)):
        size = abs(ray[k]) * (factors[k] if len(factors) else 1.0)
        least, largest = min(least, size or np.inf), max(largest, size)
    for j in range(len(lp.c)):
        for k in range(lp.A.start[j], lp.A.start[j + 1]):
            weight = ray[lp.A.index[k]] if is_dual else ray[j]
            fits_single &= (weight == 0.0) | (np.float32(lp.A.value[k]) == lp.A.value[k])
    return fits_single or least < _WIDE_SPAN * largest


@sparse_routine
def _precise_product(lp: LinearProgram, y: Floats, j: int) -> float:
    high = low = 0.0
    for k in range(lp.A.start[j], lp.A.start[j + 1]):
        high, low = subtract_product(high, low, -lp.A.value[k], y[lp.A.index[k]])
    return high + low


@sparse_routine
def _has_exact_columns(lp: LinearProgram, y: Floats) -> bool:
    for j in range(len(lp.c)):
        product = _precise_product(lp, y, j)
        if product != 0.0 and abs(lp.col_upper[j] if product > 0 else lp.col_lower[j]) == np.inf:
            return False
    return True


@sparse_routine
def _has_exact_rows(lp: LinearProgram, ray: Floats, sums: Floats) -> bool:
    for i in range(len(lp.row_lower)):
        sums[i, 0] = sums[i, 1] = 0.0
    for j in range(len(ray)):
        for k in range(lp.A.start[j], lp.A.start[j + 1]):
            i = lp.A.index[k]
            sums[i, 0], sums[i, 1] = subtract_product(
                sums[i, 0], sums[i, 1], -lp.A.value[k], ray[j]
            )
    for i in range(len(lp.row_lower)):
        change = sums[i, 0] + sums[i, 1]
        if change != 0.0 and abs(lp.row_upper[i] if change > 0 else lp.row_lower[i]) < np.inf:
            return False
    return True


@sparse_routine
def _play_of_conflict(lp: LinearProgram, y: Floats, x: Floats) -> float:
    """How much of a dual ray's margin the rounding of the data could take away, near x."""
    play, largest = 0.0, largest_bound(lp)
    for i in range(len(y)):
        if y[i] != 0.0:
            faced = lp.row_lower[i] if y[i] > 0 else lp.row_upper[i]
            play += abs(y[i]) * bound_rounding(faced, largest)
    for j in range(len(x)):
        product, size = column_sums(lp, y, j)
        lower, upper = lp.col_lower[j], lp.col_upper[j]
        faced, value = upper if product > 0 else lower, min(max(x[j], lower), upper)
        if abs(product) > _ROUNDED_FLAW * size and abs(faced) < np.inf:
            play, value = play + abs(product) * bound_rounding(faced, largest), faced
        if size != 0.0 and value != 0.0:
            for k in range(lp.A.start[j], lp.A.start[j + 1]):
                play += abs(y[lp.A.index[k]] * value) * rounding(lp.A.value[k])
    return play


@sparse_routine
def _to_unit_size(ray: Floats) -> None:
    """This comes last, since it rounds a ray that may have been exact."""
    largest = 0.0
    for k in range(len(ray)):
        largest = max(largest, abs(ray[k]))
    for k in range(len(ray)):
        ray[k] /= largest


@sparse_routine
def judge_dual_ray(lp: LinearProgram, y: Floats, x: Floats, is_exact: bool, factors: Floats) -> int:
    """Entries of y that face a missing side are set to zero. A ray is left at unit size.

    `x` shows how large a feasible point might be. If y `is_exact`, the simplex method has found
    its signs right in twice the precision. `factors`, unless empty, take the ray into the units
    of the equilibrated problem, where its span says more.
    """
    margin = weights = row_terms = column_terms = flaws = cancelled_terms = all_terms = 0.0
    has_flaw = relies_on_rounding = False
    for i in range(len(y)):
        faced = lp.row_lower[i] if y[i] > 0 else lp.row_upper[i]
        if abs(faced) == np.inf:
            y[i] = 0.0
        else:
            margin, row_terms = margin + y[i] * faced, row_terms + abs(y[i] * faced)
            weights += abs(y[i])
    for j in range(len(x)):
        product, size = column_sums(lp, y, j)
        if size == 0.0:
            continue
        lower, upper = lp.col_lower[j], lp.col_upper[j]
        faced, value = upper if product > 0 else lower, abs(min(max(x[j], lower), upper))
        is_rounded, all_terms = abs(product) <= _ROUNDED_FLAW * size, all_terms + size * value
        if abs(faced) < np.inf:
            margin -= product * faced + 4 * _ROUNDING * size * abs(faced)
            column_terms += abs(product * faced)
        elif not abs(product) <= _DOUBTFUL_FLAW * size:
            return NO_RAY
        elif not (is_rounded and is_exact):
            flaws, has_flaw = flaws + abs(product) * (1.0 + value), has_flaw or not is_rounded
        if is_rounded and upper - lower < np.inf:  # it may truly face the other bound
            hidden = _precise_product(lp, y, j)
            margin -= max(-hidden if product > 0 else hidden, 0.0) * (upper - lower)
        if is_rounded:
            cancelled_terms += size * (value if is_exact else 1.0 + value)
            relies_on_rounding |= upper - lower == np.inf and not is_exact
    margin, terms = margin - _SAFETY * flaws, row_terms + column_terms
    is_decisive = margin > FEASIBLE * weights + _DATA_ROUNDING * (terms + cancelled_terms)
    hidden = (_DATA_ROUNDING if is_exact else _SAFETY * _ROUNDING) * cancelled_terms
    if not (is_decisive or margin > _MARGIN * terms + hidden):
        return NO_RAY
    if relies_on_rounding and not has_flaw and _may_hide_flaw(lp, y, True, factors):
        has_flaw = not _has_exact_columns(lp, y)
    may_be_narrow = not is_decisive or margin <= SINGLE_ROUNDING * (terms + all_terms)
    is_narrow = may_be_narrow and margin <= _play_of_conflict(lp, y, x)
    _to_unit_size(y)
    return DOUBTFUL if has_flaw else NARROW if is_narrow else DECISIVE if is_decisive else PROOF


@sparse_routine
def judge_primal_ray(
    lp: LinearProgram, ray: Floats, y: Floats, is_exact: bool, factors: Floats, sums: Floats
) -> int:
    """Whether `ray` improves the objective for ever. Entries that meet a bound are zeroed first.

    `y` shows how large a dual solution might be. The next two are as for a dual ray.
    """
    gain = terms = flaws = play = 0.0
    unit, has_flaw, relies_on_rounding = cost_unit(lp.c), False, False
    for j in range(len(ray)):
        if abs(lp.col_upper[j] if ray[j] > 0 else lp.col_lower[j]) < np.inf:
            ray[j] = 0.0
        gain, terms = gain - lp.c[j] * ray[j], terms + abs(lp.c[j] * ray[j])
        play += abs(ray[j]) * rounding(lp.c[j]) if ray[j] else 0.0
    row_sums(lp, ray, sums)
    for i in range(len(y)):
        change, size, lower, upper = sums[i, 0], sums[i, 1], lp.row_lower[i], lp.row_upper[i]
        is_rounded = abs(change) <= _ROUNDED_FLAW * size
        if is_rounded and (is_exact or size == 0.0):
            continue
        if abs(upper if change > 0 else lower) < np.inf:
            if not abs(change) <= _DOUBTFUL_FLAW * size:
                return NO_RAY
            flaws, has_flaw = flaws + abs(change) * (unit + abs(y[i])), has_flaw or not is_rounded
        if is_rounded and (lower > -np.inf or upper < np.inf):
            flaws, relies_on_rounding = flaws + _ROUNDING * size * (unit + abs(y[i])), True
    if not gain > _MARGIN * terms + _SAFETY * flaws:
        return NO_RAY
    if relies_on_rounding and not has_flaw and _may_hide_flaw(lp, ray, False, factors):
        has_flaw = not _has_exact_rows(lp, ray, sums)
    _to_unit_size(ray)
    return DOUBTFUL if has_flaw else NARROW if gain <= play else PROOF


@kernel
def check_dual_ray(lp: LinearProgram, y: Floats, x: Floats, is_exact: bool, factors: Floats) -> int:
    return judge_dual_ray(lp, y, x, is_exact, factors)


@kernel
def check_primal_ray(
    lp: LinearProgram, ray: Floats, y: Floats, is_exact: bool, factors: Floats, sums: Floats
) -> int:
    return judge_primal_ray(lp, ray, y, is_exact, factors, sums)
