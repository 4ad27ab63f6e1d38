"""Whether a ray of the simplex method holds for the data as they are, beyond any rounding.

The basis makes most of a ray's sums zero by construction, and refinement gives the others to twice
the precision. A sum that vanishes even then is taken for zero, unless the ray has entries that are
themselves nearly so small, and could be all that is left of it. None of this holds on a basis so
ill-conditioned that refinement does not converge.
"""

import numpy as np

from arclp_kernels.arrays import BASIC, Floats
from arclp_kernels.jit import sparse_routine
from arclp_kernels.simplex.solution import CONVERGED, exact_reduced_cost
from arclp_kernels.simplex.state import EITHER_WAY, Simplex

#: Shares of a sum's terms: what rounding leaves of a zero in twice the precision, and what is too
#: small to show at all in ordinary double precision.
_VANISHED, _HIDDEN = 1e-27, 1e-17


@sparse_routine
def _magnitudes(ray: Floats, count: int) -> tuple[float, bool]:
    """The largest entry, and whether any lies between `_VANISHED` and `_HIDDEN` of it."""
    largest, has_tiny_entries = 0.0, False
    for k in range(count):
        largest = max(largest, abs(ray[k]))
    for k in range(count):
        has_tiny_entries |= _VANISHED * largest < abs(ray[k]) < _HIDDEN * largest
    return largest, has_tiny_entries


@sparse_routine
def is_dual_ray_exact(s: Simplex, violation: float) -> bool:
    """Whether the nonbasic variables together cannot mend the leaving variable's `violation`.

    Call this right after `solve_duals` has put the ray into `s.ray`.
    """
    A, (largest, has_tiny_entries) = s.columns, _magnitudes(s.ray, s.head.rows)
    mended = 0.0
    for j in range(s.head.variables):
        if s.move[j] == 0:
            continue
        size = 0.0
        for k in range(A.start[j], A.start[j + 1]):
            size += abs(A.value[k] * s.ray[A.index[k]])
        if size == 0.0:
            continue
        product = -exact_reduced_cost(s, j, 0.0, s.ray)
        if has_tiny_entries and abs(product) <= _VANISHED * size:
            return False
        helps = s.move[j] == EITHER_WAY or s.move[j] * product > 0.0
        if helps and (has_tiny_entries or abs(product) > _VANISHED * max(size, largest)):
            mended += abs(product) * (s.upper[j] - s.lower[j])
    return mended < (1.0 - 1e-12) * violation and s.head.dual_correction <= CONVERGED * largest


@sparse_routine
def is_primal_ray_exact(s: Simplex) -> bool:
    """`s.ray` has an entry for each row's activity too, so the sums are among its entries."""
    largest, has_tiny_entries = _magnitudes(s.ray, s.head.variables)
    for j in range(s.head.variables):
        if s.status[j] != BASIC:
            continue
        has_vanished = abs(s.ray[j]) <= _VANISHED * largest
        is_flaw = s.ray[j] != 0.0 and abs(s.upper[j] if s.ray[j] > 0.0 else s.lower[j]) < np.inf
        if has_tiny_entries and (is_flaw or (has_vanished and j >= s.head.columns)):
            return False
        if is_flaw and not has_vanished:
            return False
    return s.head.primal_correction <= CONVERGED * largest
