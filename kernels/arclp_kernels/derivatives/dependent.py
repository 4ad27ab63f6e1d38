"""Equations that depend on others. They are left out, with a dual of zero.

The duals would otherwise drift with the rounding, and have no derivative. A tiny pivot marks such a
row, but also one that differs from the others by a small coefficient. A point may miss either kind:
rounded data leave the first missed by the same amount everywhere. So if a row is missed, it must
stay as it is along a step that changes none of the others.
"""

from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.ipm.form import Form, Layout, signed_scale
from arclp_kernels.ipm.newton import solve_reduced
from arclp_kernels.ipm.state import Work
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.jit.real import anywhere, where
from arclp_kernels.linalg.system import System
from arclp_kernels.linalg.vectors import fill
from arclp_kernels.verify.rounding import rounding
from arclp_kernels.verify.sums import row_sums

#: With D = 1, a pivot below this share of its diagonal entry is rounding: its row is dependent.
_DEPENDENT = 1e-11
#: A dependent row changes along a step by less than this share of the step.
_CONSTANT = 1e-11


@sparse_routine
def mark_dependent(system: System, is_used: Floats) -> bool:
    """From the factor of A Aᵀ. Return whether there is a new one."""
    lower, has_new = system.lower, False
    for node in range(len(is_used)):
        ratio = system.factor.inverse_pivot[node] * lower.value[lower.start[node]]
        is_dependent = (ratio <= 0.0) | (ratio * _DEPENDENT > 1.0)
        has_new |= anywhere(is_dependent & (is_used[node] > 0.0))
        is_used[node] = where(is_dependent, 0.0, is_used[node])
    return has_new


@routine
def find_neutral_step(form: Form, system: System, work: Work, step: Floats) -> None:
    """Project scattered numbers, which no model's structure cancels, by the factor of A Aᵀ."""
    for j in range(len(step)):
        step[j] = (j * j * 7919 + 1) % 1009
    solve_reduced(form.A, system, work, 0.0, work.spare.y, step, step[:0], step[:0])


@sparse_routine
def are_dependent(
    lp: LinearProgram, layout: Layout, is_used: Floats, step: Floats, spare: Floats, sums: Floats
) -> bool:
    """Whether the rows that were left out stay as they are along `step`."""
    n, length = len(lp.c), 0.0
    fill(spare, 0.0)
    for j in range(len(step)):
        v = layout.variable[j]
        spare[v] = step[j] * signed_scale(lp, layout, v)
        length = max(length, abs(spare[v]) / layout.scale[v])
    row_sums(lp, spare[:n], sums)
    are_constant = True
    for i in range(len(layout.node)):
        if is_used[layout.node[i]] == 0.0:
            are_constant &= abs(sums[i, 0]) < _CONSTANT * length * layout.scale[n + i]
    return are_constant


@sparse_routine
def is_unexplained(lp: LinearProgram, layout: Layout, is_used: Floats, sums: Floats) -> bool:
    """Whether a row that was left out is missed by more than the rounding of all equations' sides.

    `sums` holds the activities. Less is common in float32, and too dear to settle for each member.
    """
    miss = explained = 0.0
    for i in range(len(layout.node)):
        side, scale = lp.row_lower[i], layout.scale[len(lp.c) + i]
        if side == lp.row_upper[i]:
            explained += rounding(side) / scale
        if is_used[layout.node[i]] == 0.0:
            miss = max(miss, abs(sums[i, 0] - side) / scale)
    return miss > explained
