"""Runs the simplex methods on many members inside one kernel call. Several routes use this."""

from typing import NamedTuple

import numpy as np

from arclp_fast.batch.base import Base
from arclp_fast.batch.members import OpenChunk
from arclp_fast.options import Options
from arclp_fast.simplex.engine import UNLIMITED, SimplexEngine
from arclp_kernels.arrays import NO_BASIS, Integers, Statuses
from arclp_kernels.batch.certificates import KnownRays
from arclp_kernels.batch.simplex import RUN, solve_by_simplex
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.verify.sums import new_sums

#: Each remembered ray costs every later member a pass over A, so only a few are kept.
_KNOWN_RAYS = 4
#: For each variable and entry. A member that needs more after lockstep is better off alone.
_WORK_AFTER_LOCKSTEP = 3000


class Pivoting(NamedTuple):
    basis: Statuses = NO_BASIS  # of the base problem; empty for the slacks
    reuses_bases: bool = False  # whether a member may start from another's basis
    most_work: int = UNLIMITED  # for one member
    total_work: int = UNLIMITED


def after_lockstep(base: Base, chunk: OpenChunk, queue: Integers) -> Pivoting:
    """A member starts from its interior point, or else from the base, and so affects no other."""
    size = base.problem.A.nnz + sum(base.problem.A.shape) + 1000
    needs_basis = "A_values" not in chunk.stacks and not chunk.has_point[queue].all()
    basis = base.feasible_basis if needs_basis else NO_BASIS
    return Pivoting(basis, False, _WORK_AFTER_LOCKSTEP * size)


def pivot_through(
    base: Base, options: Options, pivoting: Pivoting, chunk: OpenChunk, queue: Integers
) -> None:
    """Each call has a new engine, so that it repeats on any thread."""
    if len(queue) == 0:
        return
    engine, members, rows = SimplexEngine(base.lp), chunk.members, len(base.lp.row_lower)
    most_steps = engine.most_steps if options.max_iterations is None else options.max_iterations
    limits = min(most_steps, UNLIMITED), pivoting.most_work, pivoting.total_work
    run = np.array([(options.tol, 1.0, pivoting.reuses_bases, *limits, 0, NONE, NONE)], RUN)
    remembered = _KNOWN_RAYS if pivoting.reuses_bases and len(members.A_values) == 1 else 0
    known = KnownRays(np.empty((remembered, rows)), np.zeros(remembered, np.int32))
    start = base.lp, pivoting.basis, chunk.has_point, known
    outputs = chunk.answers, chunk.vertices, new_sums(rows)
    engine.call(solve_by_simplex, run, members, queue, *start, *outputs)
    chunk.simplex_work += engine.work
