"""Solves members that are networks, each from the tree of the one before, and verifies them."""

from arclp_kernels.arrays import FloatRows, Integers
from arclp_kernels.batch.certificates import proves_infeasible, proves_unbounded
from arclp_kernels.batch.members import (
    IS_INFEASIBLE,
    IS_UNBOUNDED,
    SEEMS_WITHOUT_OPTIMUM,
    UNSOLVED,
    Answers,
    Members,
    columns_vary,
    member,
    record_if_clear,
)
from arclp_kernels.batch.run import Vertices
from arclp_kernels.jit import fixed_kernel
from arclp_kernels.jit.struct import Table
from arclp_kernels.network.graph import Graph
from arclp_kernels.network.loading import load
from arclp_kernels.network.optimize import run_network
from arclp_kernels.network.state import INFEASIBLE, OPTIMAL, PAUSED, UNBOUNDED, open_network
from arclp_kernels.network.unloading import unload, unload_cut
from arclp_kernels.verify.rays import DECISIVE, PROOF
from arclp_kernels.verify.solution import INTERIOR_SHARE, VERTEX_SHARE


@fixed_kernel
def solve_networks(
    table: Table,
    graph: Graph,
    members: Members,
    queue: Integers,
    tol: float,
    answers: Answers,
    vertices: Vertices,
    sums: FloatRows,
    most_work: int,
    resumes: bool,
) -> None:
    """Each may take `most_work`. If it `resumes`, the one member goes on where it has paused.

    One that stays UNSOLVED has a basis near its optimum. Others are best solved afresh: those that
    have run out of work, and those with a slight conflict that rounding may explain.
    """
    s, is_later = open_network(table), False
    for number in queue:
        lp, basis = member(members, number), vertices.basis[min(number, len(vertices.basis) - 1)]
        x, y, z = answers.x[number], answers.y[number], answers.z[number]
        has_costs, has_bounds = len(members.c) == 1, not columns_vary(members)
        if not resumes:
            load(s, graph, lp, is_later and has_costs, is_later and has_bounds)
        s.head.pause_at_work = s.head.work + most_work
        ended, is_later, causes = run_network(s, graph, lp, z), True, vertices.causes[number]
        unload(s, graph, lp, x, y, basis)
        vertices.pivots[number], s.head.is_paused = s.head.pivots, ended == PAUSED
        answers.outcome[number] = (
            UNSOLVED if ended in (OPTIMAL, UNBOUNDED) else SEEMS_WITHOUT_OPTIMUM
        )
        if ended == OPTIMAL and not s.head.has_real_miss:
            # What the tree has excused is the data's rounding, as in a vertex that is settled.
            share = INTERIOR_SHARE if s.head.is_lenient or s.head.is_unbalanced else VERTEX_SHARE
            record_if_clear(members, number, tol, share, basis, answers, sums)
        elif ended == INFEASIBLE:
            grade = DECISIVE if s.head.is_rounded else PROOF
            for way in (1.0, -1.0):
                unload_cut(s, graph, way, y)
                if proves_infeasible(lp, x, y, z, True, grade, causes):
                    answers.outcome[number] = IS_INFEASIBLE
                    break
        elif ended == UNBOUNDED and proves_unbounded(lp, x, y, z, causes, sums):
            answers.outcome[number] = IS_UNBOUNDED
