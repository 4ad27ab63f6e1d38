"""From an optimal vertex to the middle of the optimal face: the reverse of a crossover.

`arclp_kernels.simplex.face` describes the primal and the dual face as LPs without an objective.
The interior method goes to about the analytic center of each, which does not depend on the vertex.
A face is mostly a small part of the problem, and takes few iterations.
"""

import contextlib

import numpy as np

from arclp_fast.ipm.starts import centered_start
from arclp_fast.options import Options
from arclp_fast.presolve import Rules
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving.attempt import Attempt
from arclp_fast.solving.candidates import Claim
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.strategy import Strategy
from arclp_kernels.arrays import Floats, LinearProgram, SparseColumns
from arclp_kernels.simplex.face import Face, describe_face, step_into_face

#: A step's residuals must stay below the simplex method's tolerance. Few faces take 20 iterations.
_OPTIONS = Options(tol=1e-10, threads=1, max_iterations=40)
#: The other rules would put each variable that has no cost on a bound.
_STRATEGY = Strategy(rules=Rules.COST_FREE, start=centered_start)


class Middle:
    """For the optima of problems with this shape and count of entries."""

    def __init__(self, lp: LinearProgram) -> None:
        variables, entries = len(lp.c) + len(lp.row_lower) + 1, len(lp.A.index)
        start, index = np.empty(variables, np.uint32), np.empty(entries, np.uint32)
        A = SparseColumns(start, index, np.empty(entries))
        room = LinearProgram(np.zeros(variables), A, *np.empty((4, variables)))
        self._face = Face(room, *np.empty((2, variables), np.int32), *np.empty((2, variables)))
        self._entries = entries

    def move(self, engine: SimplexEngine, most_share: float) -> int | None:
        """Take the x and y of an engine's optimum there, and return the iterations.

        None if a face has over `most_share` of the entries, or if its iteration fails.
        """
        if not engine.is_at_optimum:
            return None
        iterations = 0
        for is_dual in (False, True):
            if (lp := self._face_around(engine, is_dual)) is not None:
                monitor = Monitor(_OPTIONS, False)
                if (
                    len(lp.A.index) > most_share * self._entries
                    or (step := _inside(lp, monitor)) is None
                ):
                    return None
                engine.call(step_into_face, is_dual, self._face, step)
                iterations += len(monitor.history)
        return iterations

    def _face_around(self, engine: SimplexEngine, is_dual: bool) -> LinearProgram | None:
        """None if it is a point. The next face overwrites it."""
        rows, columns = engine.call(describe_face, is_dual, self._face)
        if columns == 0:
            return None
        c, (start, index, value), row_lower, row_upper, col_lower, col_upper = self._face.lp
        A = SparseColumns(start[: columns + 1], index[: start[columns]], value[: start[columns]])
        sides = row_lower[:rows], row_upper[:rows]
        return LinearProgram(c[:columns], A, *sides, col_lower[:columns], col_upper[:columns])


def _inside(lp: LinearProgram, monitor: Monitor) -> Floats | None:
    """It is not verified here, since the answer that it leads to will be."""
    with contextlib.closing(Attempt(_STRATEGY, monitor).candidates(lp, 0.0)) as candidates:
        first = next(candidates, None)
    return first.x if first is not None and first.claim is Claim.SOLUTION else None
