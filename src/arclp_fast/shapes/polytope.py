"""Owns the arrays of the dense simplex method. See `arclp_kernels.polytope`."""

from typing import NamedTuple

import numpy as np

from arclp_fast import stages, steering
from arclp_kernels.arrays import FloatRows, Integers, LinearProgram
from arclp_kernels.batch.members import Answers, Members
from arclp_kernels.batch.polytope import solve_polytopes
from arclp_kernels.batch.run import Vertices
from arclp_kernels.polytope.state import HEAD, LONG_PADDING, SHORT_PADDING, Polytope


class PolytopeShape(NamedTuple):
    rows: int
    columns: int

    @classmethod
    def of(cls, lp: LinearProgram) -> "PolytopeShape | None":
        rows, columns = len(lp.row_lower), len(lp.c)
        is_narrow = 0 < columns <= min(steering.POLYTOPE_COLUMNS, rows / steering.POLYTOPE_ASPECT)
        is_dense = len(lp.A.index) >= steering.POLYTOPE_DENSITY * rows * columns
        return cls(rows, columns) if is_narrow and is_dense else None

    def new_engine(self) -> "PolytopeEngine":
        return PolytopeEngine(self)


class PolytopeEngine:
    stage, is_paused = stages.DENSE_SIMPLEX, False

    def __init__(self, shape: PolytopeShape) -> None:
        rows, columns = shape
        long = -(-(rows + columns) // LONG_PADDING) * LONG_PADDING
        short = -(-columns // SHORT_PADDING) * SHORT_PADDING
        factor, lower, upper, activity, rate = np.zeros((5, long))
        lower[:], upper[:] = -np.inf, np.inf
        self._arrays = Polytope._make(
            (
                *(np.zeros(1, HEAD), np.zeros((columns, long)), np.zeros((columns, short))),
                *(factor, lower, upper, activity, rate),
                np.zeros(columns, np.int32),
                *np.zeros((11, short)),
            )
        )

    def restart(self) -> None:
        """Each call of `solve` starts afresh anyway."""

    def solve(
        self,
        members: Members,
        queue: Integers,
        tol: float,
        answers: Answers,
        vertices: Vertices,
        sums: FloatRows,
        most_work: float,
        resumes: bool = False,
    ) -> None:
        """It needs no limit on its work, since it takes only a few pivots for each column."""
        solve_polytopes(self._arrays, members, queue, tol, answers, vertices, sums)
