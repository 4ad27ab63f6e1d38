"""The one place that decides whether a problem or a batch is a network or a polytope."""

import numpy as np

from arclp_fast.shapes.network import NetworkEngine, NetworkShape
from arclp_fast.shapes.polytope import PolytopeEngine, PolytopeShape
from arclp_kernels.arrays import BASIC, FloatRows, LinearProgram
from arclp_kernels.batch.members import UNSOLVED, Answers, Members
from arclp_kernels.batch.run import Vertices
from arclp_kernels.verify.causes import CAUSES

Shape = NetworkShape | PolytopeShape
ShapedEngine = NetworkEngine | PolytopeEngine
_FIRST = np.zeros(1, np.int32)


def shape_of(lp: LinearProgram, varies_matrix: bool = False) -> Shape | None:
    """It depends on the matrix alone."""
    return (None if varies_matrix else NetworkShape.of(lp)) or PolytopeShape.of(lp)


def solve_one(
    engine: ShapedEngine, lp: LinearProgram, offset: float, tol: float, sums: FloatRows
) -> tuple[Answers, Vertices]:
    """As a batch of one. The basis is all slacks if the engine has left none."""
    (c, A, *bounds), rows, columns = lp, len(lp.row_lower), len(lp.c)
    vectors = (vector[None] for vector in (A.value, c, *bounds))
    members = Members(A.start, A.index, np.array([offset]), *vectors)
    pivots, counts = np.zeros((2, 1), np.int32)
    x, y, z = np.empty((1, columns)), np.empty((1, rows)), np.empty((1, columns))
    objective, unused = np.empty((2, 1))
    answers = Answers(np.array([UNSOLVED], np.uint8), x, y, z, objective, counts, unused)
    basis = np.zeros((1, columns + rows), np.int8)
    basis[0, columns:] = BASIC
    vertices = Vertices(basis, pivots, np.empty((1, 2), CAUSES), unused, counts)
    engine.solve(members, _FIRST, tol, answers, vertices, sums)
    return answers, vertices
