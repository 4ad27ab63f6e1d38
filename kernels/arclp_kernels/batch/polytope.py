"""Solves members that are dense polytopes, and verifies them.

With one matrix for all, each starts from the vertex of the one before.
"""

from arclp_kernels.arrays import FloatRows, Integers
from arclp_kernels.batch.certificates import proves_infeasible
from arclp_kernels.batch.members import (
    IS_INFEASIBLE,
    SEEMS_WITHOUT_OPTIMUM,
    UNSOLVED,
    Answers,
    Members,
    member,
    record_if_clear,
)
from arclp_kernels.batch.run import Vertices
from arclp_kernels.jit import fixed_kernel
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.jit.reference import by_reference
from arclp_kernels.polytope.loading import load_matrix, load_vectors, start
from arclp_kernels.polytope.pivots import run_dual, run_primal
from arclp_kernels.polytope.refining import unload_conflict, unload_optimum
from arclp_kernels.polytope.state import INFEASIBLE, OPTIMAL, Polytope
from arclp_kernels.verify.rays import DECISIVE
from arclp_kernels.verify.solution import VERTEX_SHARE


@fixed_kernel
def solve_polytopes(
    arrays: Polytope,
    members: Members,
    queue: Integers,
    tol: float,
    answers: Answers,
    vertices: Vertices,
    sums: FloatRows,
) -> None:
    p, has_matrix, has_vertex, work = by_reference(arrays), False, False, 0
    for number in queue:
        lp, basis = member(members, number), vertices.basis[min(number, len(vertices.basis) - 1)]
        x, y, z = answers.x[number], answers.y[number], answers.z[number]
        if not has_matrix:
            load_matrix(p, lp)
        load_vectors(p, lp)
        start(p, has_vertex)
        ended, unmet = run_dual(p)
        if ended == INFEASIBLE:
            unload_conflict(p, unmet, x, y)
            holds = proves_infeasible(lp, x, y, z, False, DECISIVE, vertices.causes[number])
            answers.outcome[number] = IS_INFEASIBLE if holds else SEEMS_WITHOUT_OPTIMUM
        elif ended == OPTIMAL and run_primal(p) == OPTIMAL and unload_optimum(p, lp, x, y, basis):
            record_if_clear(members, number, tol, VERTEX_SHARE, basis, answers, sums)
        has_matrix, vertices.pivots[number] = len(members.A_values) == 1, p.head[0].pivots
        has_vertex = has_matrix and answers.outcome[number] < UNSOLVED
        work = checkpoint(work + (5 + p.head[0].pivots) * len(lp.A.index))
