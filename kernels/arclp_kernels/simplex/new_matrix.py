"""New values for a matrix whose pattern stays, without sorting its entries into rows again."""

from arclp_kernels.arrays import Integers, LinearProgram, u64
from arclp_kernels.jit import sparse_routine
from arclp_kernels.simplex.state import Simplex
from arclp_kernels.simplex.transfer import load_matrix


@sparse_routine
def reload_matrix(s: Simplex, lp: LinearProgram, places: Integers, has_places: bool) -> bool:
    """`places` says where each entry stands by rows, if it `has_places`. Return whether it now has.

    The engine stores no zeros, so one among the values changes its pattern.
    """
    if has_places and _replace_values(s, lp, places):
        return True
    load_matrix(s, lp)
    if s.columns.start[len(lp.c)] < len(places):
        return False
    cursor = s.order  # borrowed
    for i in range(s.head.rows):
        cursor[i] = s.rows.start[i]
    for k in range(len(places)):
        i = s.columns.index[k]
        places[k], cursor[i] = cursor[i], cursor[i] + 1
    return True


@sparse_routine
def _replace_values(s: Simplex, lp: LinearProgram, places: Integers) -> bool:
    n, has_zero = len(lp.c), False
    for j in range(n):
        for k in range(lp.A.start[j], lp.A.start[j + 1]):
            value = lp.A.value[k] * s.scale[j] / s.scale[n + s.columns.index[k]]
            s.columns.value[k] = s.rows.value[places[u64(k)]] = value
            has_zero |= lp.A.value[k] == 0.0
    s.lu.head.is_stale, s.head.has_exact_x, s.head.has_exact_z = True, False, False
    return not has_zero
