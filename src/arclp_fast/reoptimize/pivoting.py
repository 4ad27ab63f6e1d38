"""What a warm simplex is told before a run: where problems start, and where their answers go."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arclp_fast.presolve import Reduction
from arclp_fast.simplex.engine import Size
from arclp_kernels.arrays import NO_BASIS, Floats, Integers, LinearProgram, Statuses
from arclp_kernels.batch.differences import VARIABLE_PARTS
from arclp_kernels.batch.members import Answers, Members
from arclp_kernels.batch.memory import Memory
from arclp_kernels.batch.presolved import SharedPresolve
from arclp_kernels.batch.run import Turns, Vertices
from arclp_kernels.presolve.model import ENTRY, HEAD, LINE, STEP, Model
from arclp_kernels.presolve.point import POINT

BOUNDS = frozenset(VARIABLE_PARTS[1:5])
NO_VALUES: Floats = np.zeros(0)
_NO_MODEL = Model(*(np.empty(0, kind) for kind in (LINE, ENTRY, STEP, HEAD)))
_NO_POINTS = np.empty(0, POINT), NO_VALUES, NO_VALUES, NO_VALUES, NO_VALUES, NO_BASIS


def member_work(lp: LinearProgram) -> int:
    """Of loading and verifying a member: about seven passes over the variables, and two over A."""
    return 14 * (len(lp.c) + len(lp.row_lower)) + 2 * len(lp.A.index) + 500


class Pivoting(NamedTuple):
    """How the simplex goes from problem to problem."""

    base: LinearProgram  # from which they differ, at most in these keywords:
    varied: frozenset[str]
    basis: Statuses = NO_BASIS  # the start where none is remembered; empty for the slacks
    values: Floats = NO_VALUES  # of that basis, if it may need repair
    presolve: Reduction | None = None  # the basis is then one of the reduced problem
    reuses_bases: bool = False  # whether a problem may start from another's basis
    prefers_dual: bool = False  # the dual simplex, after new costs too
    moves_optima: bool = False  # whether they get directions, which presolve rules out
    known: Memory | None = None
    candidates: Integers | None = None  # its rows that all problems consider, if not all
    most_found: int | None = None  # if later runs take over optima: the most that it may remember
    on_trust: int | None = None  # how many it remembers in any case, if not the usual few
    later_members: int = 0  # that the optima of this run may serve too
    room: int = 0  # for the factors
    #: Where the first known optimum comes from another simplex: that one's, so that it fits.
    capacity: Size | None = None
    scale: Floats | None = None
    weights: Floats = NO_VALUES
    #: Unless None, every member starts from that optimum and has a bound, up to this one.
    cutoff: float | None = None

    @property
    def lp(self) -> LinearProgram:
        return self.base if self.presolve is None else self.presolve.lp

    @property
    def has_start(self) -> bool:
        """Other than the slacks."""
        return len(self.basis) > 0 or self.reuses_bases or self.cutoff is not None

    @property
    def member_work(self) -> int:
        """As the function of that name, but with presolve and back it is about twice as much."""
        if self.presolve is None:
            return member_work(self.base)
        variables, entries = len(self.base.c) + len(self.base.row_lower), len(self.base.A.index)
        return 24 * variables + 4 * entries + 6 * (len(self.lp.c) + len(self.lp.row_lower)) + 500

    def own_presolve(self) -> SharedPresolve:
        """A copy, since each member's numbers are written into it."""
        if self.presolve is None:
            return SharedPresolve(_NO_MODEL, self.base, *_NO_POINTS)
        lines, entries, steps, head = self.presolve.model
        model, lp = Model(lines.copy(), entries, steps.copy(), head), self.presolve.lp
        lp = LinearProgram(lp.c.copy(), lp.A, *(bounds.copy() for bounds in lp[2:]))
        columns, rows = len(lp.c), len(lp.row_lower)
        both, x, y, z = map(np.empty, (len(model.lines), columns, rows, columns))
        points, basis = np.empty(len(model.lines), POINT), np.empty(columns + rows, np.int8)
        return SharedPresolve(model, lp, points, both, x, y, z, basis)


class Task(NamedTuple):
    """Members to solve and verify. The first seven are as in `arclp_kernels.batch.run.Job`."""

    members: Members
    has_point: NDArray[np.bool_]
    has_basis: NDArray[np.bool_]
    needs_refinement: NDArray[np.bool_]
    answers: Answers
    vertices: Vertices
    turns: Turns
    keeps: list[bool]  # whether x, y, z and the basis are needed
    tol: float
    most_pivots: int | None  # for each member
    takes_any_optimum: bool  # it need not be a refined vertex
