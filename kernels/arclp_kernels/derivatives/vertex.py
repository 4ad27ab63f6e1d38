"""The derivative of an optimal vertex, from the simplex's factors of its basis.

It is the limit of `adjoint` where H is zero for basic variables and infinite for the others. With
the basis B among the columns of M, that leaves B p = −h and Bᵀq = g on the basic variables.
"""

import numpy as np
from numpy.typing import NDArray

from arclp_kernels.arrays import FloatRows, Floats, Integers
from arclp_kernels.batch.members import Members, member
from arclp_kernels.derivatives.loss import Adjoints
from arclp_kernels.jit import kernel
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.jit.struct import Table
from arclp_kernels.linalg.scaling import scale_geometrically
from arclp_kernels.simplex.basis import refactor
from arclp_kernels.simplex.lu.solve import (
    NEARLY_NOTHING,
    add_to_row,
    set_slot,
    solve,
    solve_transposed,
)
from arclp_kernels.simplex.lu.state import clear
from arclp_kernels.simplex.state import open_simplex
from arclp_kernels.simplex.transfer import forget_history, load_basis, load_matrix


@kernel
def solve_with_bases(
    table: Table,
    members: Members,
    queue: Integers,
    bases: NDArray[np.int8],
    scaling_passes: int,
    scale: Floats,
    extremes: FloatRows,
    adjoints: Adjoints,
) -> None:
    """The state has loaded the problem, and `scale` is its own. `extremes` is (2, rows) scratch."""
    s, unpolled = open_simplex(table), 0
    lu, vector, n, m = s.lu, s.dense, s.head.columns, s.head.rows
    for row in queue:
        unpolled = checkpoint(unpolled + 100 * (n + m))
        if len(members.A_values) > 1:
            lp = member(members, row)
            scale_geometrically(lp.A, scaling_passes, scale, extremes)
            load_matrix(s, lp)
        load_basis(s, bases[row])
        # The basis is known to be regular, and a gradient may have any size.
        lu.head.least_pivot = lu.head.negligible = NEARLY_NOTHING
        refactor(s, False)
        forget_history(s)
        clear(vector)
        for i in range(m):
            add_to_row(lu, vector, i, -adjoints.h[row, i] / s.scale[n + i])
        solve(lu, vector, False)
        for slot in range(m):
            j = lu.variable_of_slot[slot]
            if j < n:
                adjoints.p[row, j] = vector.value[slot] * s.scale[j]
                set_slot(lu, slot, adjoints.g[row, j] * s.scale[j])
        solve_transposed(lu, vector, False)
        for i in range(m):
            adjoints.q[row, i] = vector.value[i] / s.scale[n + i]
