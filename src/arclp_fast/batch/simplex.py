"""Solves members by the simplex methods, inside one kernel call."""

from typing import Any, NamedTuple

import numpy as np

from arclp_fast.options import Options
from arclp_fast.simplex.engine import UNLIMITED, SimplexEngine
from arclp_kernels.arrays import NO_BASIS, Integers, LinearProgram, Statuses
from arclp_kernels.batch.certificates import KnownRays
from arclp_kernels.batch.members import Answers, Members
from arclp_kernels.batch.simplex import RUN, Vertices, solve_by_simplex
from arclp_kernels.simplex.lu.state import NONE

_KNOWN_RAYS = 4
_NO_POINTS = np.zeros(0, bool)


class Pivoting(NamedTuple):
    """Without a `basis` of the base problem, no member starts from another's."""

    basis: Statuses = NO_BASIS
    most_work: int = UNLIMITED  # for one member
    total_work: int = UNLIMITED


def pivot_through(
    base: LinearProgram,
    pivoting: Pivoting,
    options: Options,
    members: Members,
    queue: Integers,
    answers: Answers,
    vertices: Vertices,
    has_point: Any = _NO_POINTS,
) -> int:
    """Return the work done. Each call has a new engine, so that it repeats on any thread."""
    if len(queue) == 0:
        return 0
    engine, rows = SimplexEngine(base), len(base.row_lower)
    most_steps = engine.most_steps if options.max_iterations is None else options.max_iterations
    run = np.array(
        [(options.tol, 1.0, min(most_steps, UNLIMITED), *pivoting[1:], 0, NONE, NONE)], RUN
    )
    remembered = _KNOWN_RAYS if len(pivoting.basis) and len(members.A_values) == 1 else 0
    known = KnownRays(np.empty((remembered, rows)), np.zeros(remembered, np.int32))
    start = base, pivoting.basis, has_point, known
    engine.call(
        solve_by_simplex, run, members, queue, *start, answers, vertices, np.empty((rows, 2))
    )
    return engine.work
