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
from arclp_kernels.verify.sums import new_sums

_KNOWN_RAYS = 4
_NO_POINTS = np.zeros(0, bool)


class Pivoting(NamedTuple):
    basis: Statuses = NO_BASIS  # of the base problem; empty for the slacks
    hands_on: bool = False  # whether a member may start from another's basis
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
    limits = min(most_steps, UNLIMITED), pivoting.most_work, pivoting.total_work
    run = np.array([(options.tol, 1.0, pivoting.hands_on, *limits, 0, NONE, NONE)], RUN)
    remembered = _KNOWN_RAYS if pivoting.hands_on and len(members.A_values) == 1 else 0
    known = KnownRays(np.empty((remembered, rows)), np.zeros(remembered, np.int32))
    start = base, pivoting.basis, has_point, known
    engine.call(solve_by_simplex, run, members, queue, *start, answers, vertices, new_sums(rows))
    return engine.work
