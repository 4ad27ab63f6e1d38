"""Runs the simplex methods on many members inside one kernel call. Several routes use this."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from arclp_fast.batch import route_names
from arclp_fast.batch.state.base import NO_VALUES
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.options import Options
from arclp_fast.presolve import Reduction
from arclp_fast.reoptimize.budget import MOST_CREDIT
from arclp_fast.reoptimize.optima import MOST_CANDIDATES
from arclp_fast.simplex import memory
from arclp_fast.simplex.engine import UNLIMITED, SimplexEngine
from arclp_kernels.arrays import NO_BASIS, Floats, Integers, LinearProgram, Statuses
from arclp_kernels.batch.certificates import KnownRays
from arclp_kernels.batch.differences import VARIABLE_PARTS, new_differences
from arclp_kernels.batch.memory import Memory
from arclp_kernels.batch.presolved import SharedPresolve
from arclp_kernels.batch.run import LAST, RUN, Job
from arclp_kernels.batch.simplex import solve_by_simplex
from arclp_kernels.presolve.model import ENTRY, HEAD, LINE, STEP, Model
from arclp_kernels.presolve.point import POINT
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.verify.sums import sums_for

#: Each remembered ray costs every later member a pass over A, so only a few are kept.
_KNOWN_RAYS = 4
#: The memory for the optima that a chunk finds, unless they are kept for later batches.
_FOUND_BYTES = 2**25
#: It remembers one for so many members, and at most so many, before any has been of use.
_MEMBERS_FOR_EACH, _MOST_ON_TRUST = 12, 6
BOUNDS = frozenset(VARIABLE_PARTS[1:5])


class Pivoting(NamedTuple):
    """How the simplex goes through members."""

    base: LinearProgram  # from which they differ, at most in these keywords:
    varied: frozenset[str]
    basis: Statuses = NO_BASIS  # the start where none is remembered; empty for the slacks
    values: Floats = NO_VALUES  # of that basis, if it may need repair
    presolve: Reduction | None = None  # the basis is then one of the reduced problem
    reuses_bases: bool = False  # whether a member may start from another's basis
    prefers_dual: bool = False  # the dual simplex, after new costs too
    moves_optima: bool = False  # whether they get directions, which presolve rules out
    known: Memory | None = None
    candidates: Integers | None = None  # its rows that all members consider, if not all
    most_found: int | None = None  # if a chunk is to remember every optimum, up to this many
    later_members: int = 0  # that the optima of this run may serve too
    favourites: Integers | None = None  # the known optimum to prefer, for each member of the batch
    room: int = 0  # for the factors
    allowance: int = UNLIMITED  # the work that members may take on average,
    first_credit: int = UNLIMITED  # and the first of them
    shares_credit: bool = True  # whether a member may take what others have saved

    @property
    def lp(self) -> LinearProgram:
        return self.base if self.presolve is None else self.presolve.lp


def member_work(base: LinearProgram, presolve: Reduction | None) -> int:
    """Of loading and verifying a member, and of taking it through presolve and back.

    That is about seven passes over the variables and two over A, and twice as many with presolve.
    """
    variables, entries = len(base.c) + len(base.row_lower), len(base.A.index)
    if presolve is None:
        return 14 * variables + 2 * entries + 500
    reduced = len(presolve.lp.c) + len(presolve.lp.row_lower)
    return 24 * variables + 4 * entries + 6 * reduced + 500


class MemberSimplex:
    """An engine with the arrays that a run needs. A run does not depend on those before it."""

    def __init__(self, pivoting: Pivoting) -> None:
        base = pivoting.base
        self.engine = SimplexEngine(pivoting.lp, least_room=pivoting.room)
        self._room, rows = self.engine.room, len(base.row_lower)
        self._found = memory.new_memory(LAST + 1, memory.widths(len(base.c) + rows, 0))
        self._numbers = np.arange(MOST_CANDIDATES + LAST + 1, dtype=np.int32)
        self._presolve = _own_presolve(base, pivoting.presolve)
        self._differences = new_differences(base, "A_values" in pivoting.varied)
        self._rays = np.empty((_KNOWN_RAYS, rows))
        self._scratch = np.empty(len(base.c)), np.empty(len(base.A.index), np.int32), sums_for(base)
        self._runs = np.zeros(1, RUN)
        self.run = self._runs[0]

    @property
    def is_reusable(self) -> bool:
        """More room puts refactorizations off, and so would change the answers of later runs."""
        return self.engine.room == self._room

    @property
    def found(self) -> Memory:
        """The optima that this run has remembered. The next run overwrites them."""
        return memory.rows_of(self._found, LAST + 1, self.run["found"])

    def begin(
        self, pivoting: Pivoting, options: Options, chunk: OpenChunk, queue: Integers
    ) -> None:
        varied, known = pivoting.varied, pivoting.known or memory.rows_of(self._found, 0, 0)
        steps = self.engine.most_steps if options.max_iterations is None else options.max_iterations
        found = self._room_for(pivoting, len(queue))
        served = len(queue) + pivoting.later_members
        most_credit = pivoting.allowance * (MOST_CREDIT if pivoting.shares_credit else 1)
        settings = dict(
            tol=options.tol,
            reuses_bases=pivoting.reuses_bases,
            on_trust=pivoting.most_found or min(served // _MEMBERS_FOR_EACH, _MOST_ON_TRUST),
            moves_optima=pivoting.moves_optima,
            prefers_dual=pivoting.prefers_dual,
            may_trust_updates=options.method == "auto" and not options.wants_vertex,
            is_presolved=pivoting.presolve is not None,
            varies_costs="c" in varied,
            varies_bounds=bool(varied & BOUNDS),
            varies_matrix="A_values" in varied,
            keeps=chunk.keeps,
            most_steps=min(steps, UNLIMITED),
            member_work=member_work(pivoting.base, pivoting.presolve),
            allowance=min(pivoting.allowance, UNLIMITED // 4),
            credit=min(pivoting.first_credit, UNLIMITED // 4),
            most_credit=min(most_credit, UNLIMITED // 4),
            known=len(known.optima),
            found=LAST + 1,
            origin=NONE,
            restored=NONE,
        )
        self._runs[0] = tuple(settings.get(name, 0) for name in RUN.names or ())
        keeps_rays = pivoting.reuses_bases and "A_values" not in varied
        rays = KnownRays(self._rays, np.zeros(_KNOWN_RAYS * keeps_rays, np.int32))
        candidates = pivoting.candidates
        if candidates is None:
            candidates = self._numbers[: len(known.optima)]
        x, places, sums = self._scratch
        self._job = Job(
            members=chunk.members,
            has_point=chunk.has_point,
            needs_refinement=chunk.needs_vertex,
            base=pivoting.base,
            varies=np.array([name in varied for name in VARIABLE_PARTS], np.uint8),
            basis=pivoting.basis,
            values=pivoting.values,
            presolve=self._presolve,
            known=known,
            candidates=candidates,
            found=found,
            numbers=self._numbers,
            rays=rays,
            differences=self._differences,
            answers=chunk.answers,
            vertices=chunk.vertices,
            x=x,
            places=places,
            sums=sums,
        )
        self._chunk, self._queue = chunk, queue
        has_start = len(pivoting.basis) or pivoting.reuses_bases
        chunk.name_route(queue, route_names.FROM_BASIS if has_start else route_names.FROM_SLACKS)

    def _room_for(self, pivoting: Pivoting, members: int) -> Memory:
        """For the last optimum, and for those that this run may remember."""
        if pivoting.known is None:
            return memory.rows_of(self._found, 0, LAST + 1)
        usual = min(max(memory.rows_within(_FOUND_BYTES, pivoting.known), 1), MOST_CANDIDATES)
        widths = memory.widths_of(pivoting.known)
        rows = LAST + 1 + min(pivoting.most_found or usual, members)
        if len(self._found.optima) < rows or memory.widths_of(self._found) != widths:
            self._found = memory.new_memory(rows, widths)
        return memory.rows_of(self._found, 0, rows)

    def go_on(self, basis: Statuses = NO_BASIS, values: Floats = NO_VALUES) -> bool:
        """Return whether it stopped at a member that was too far. With a basis, solve only one."""
        job, queue, before = self._job, self._queue, self.engine.work
        if len(basis):
            job, queue = job._replace(basis=basis, values=values), queue[: self.run["place"] + 1]
            self.run["must_load_basis"] = True
        self.engine.call(solve_by_simplex, self._runs, queue, job)
        self._chunk.simplex_work += self.engine.work - before
        return bool(self.run["has_given_up"])

    def end(self) -> None:
        """Let go of the chunk, and of more optima than a usual run writes."""
        del self._job, self._chunk, self._queue
        if self.run["found"] > LAST + 2 + memory.rows_within(_FOUND_BYTES, self._found):
            self._found = memory.new_memory(LAST + 1, memory.widths_of(self._found))


@contextlib.contextmanager
def running(
    pivoting: Pivoting, options: Options, chunk: OpenChunk, queue: Integers, workspace: Workspace
) -> Iterator[MemberSimplex]:
    kind = (
        "simplex",
        pivoting.presolve is None,
        max(pivoting.room, SimplexEngine.first_room(pivoting.lp)),
    )
    with workspace.borrow(kind, lambda: MemberSimplex(pivoting)) as simplex:
        simplex.begin(pivoting, options, chunk, queue)
        yield simplex
        simplex.end()


def pivot_through(
    pivoting: Pivoting, options: Options, chunk: OpenChunk, queue: Integers, workspace: Workspace
) -> None:
    """Members that take too much work are passed over."""
    if len(queue):
        with running(pivoting, options, chunk, queue, workspace) as simplex:
            while simplex.go_on():
                pass


def _own_presolve(base: LinearProgram, reduction: Reduction | None) -> SharedPresolve:
    """Each member's numbers are written into the model and into the reduced problem."""
    if reduction is None:
        model, lp = Model(*(np.empty(0, kind) for kind in (LINE, ENTRY, STEP, HEAD))), base
        columns = rows = 0
    else:
        lines, entries, steps, head = reduction.model
        model, lp = Model(lines.copy(), entries, steps.copy(), head), reduction.lp
        lp = LinearProgram(lp.c.copy(), lp.A, *(bounds.copy() for bounds in lp[2:]))
        columns, rows = len(lp.c), len(lp.row_lower)
    both, x, y, z = map(np.empty, (len(model.lines), columns, rows, columns))
    points, basis = np.empty(len(model.lines), POINT), np.empty(columns + rows, np.int8)
    return SharedPresolve(model, lp, points, both, x, y, z, basis)
