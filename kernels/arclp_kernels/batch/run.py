"""The settings, state and arrays of a warm simplex, on its run from problem to problem."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arclp_kernels.arrays import (
    Bytes,
    FloatRows,
    Floats,
    Integers,
    LinearProgram,
    Records,
    Statuses,
)
from arclp_kernels.batch.differences import Differences
from arclp_kernels.batch.members import Answers, Members
from arclp_kernels.batch.memory import Memory
from arclp_kernels.batch.presolved import SharedPresolve
from arclp_kernels.jit import routine

#: The row of `Starts.found` that holds the last optimum. Its snapshot is the engine itself.
LAST = 0

#: Remembering costs a copy. So beyond the first few, it goes on only while optima are used again.
#: A member that comes back to its own optimum shows that many others will.
EARNED_BY_A_USE, EARNED_BY_A_RETURN = 2, 16

RUN = np.dtype(
    [
        ("tol", "f8"),
        ("reuses_bases", "?"),  # a member may start from another's
        ("moves_optima", "?"),  # see `moving`
        ("prefers_dual", "?"),
        ("may_trust_updates", "?"),  # see `simplex/optimize`
        ("is_presolved", "?"),
        ("is_probing", "?"),  # each member starts from the first known basis, and has a bound
        ("has_limit", "?"),  # `most_steps` is the user's
        ("cutoff", "f8"),
        ("varies_costs", "?"),
        ("varies_bounds", "?"),
        ("varies_matrix", "?"),
        ("keeps", "u1", (4,)),  # x, y, z and the basis
        ("most_steps", "i8"),  # for each member
        ("member_work", "i8"),  # of loading and verifying one
        ("price", "f8"),  # the work of a fresh solve, which is the unit of credit
        ("most_credit", "f8"),
        ("on_trust", "i8"),  # the optima that it remembers before any has been of use
        ("most_by_use", "i8"),  # and at most, unless members come back
        ("known", "i8"),  # the rows of `Starts.known` that are in use
        # What follows changes during the run.
        ("credit", "f8"),  # what the next member may spend
        ("place", "i8"),  # in the queue
        ("has_given_up", "?"),  # on the member before that place
        ("must_load_basis", "?"),  # the next member starts from `Starts.basis`
        ("is_loaded", "?"),  # the engine has this run's costs and bounds
        ("has_places", "?"),  # see `simplex/new_matrix`
        ("has_last", "?"),
        ("found", "i8"),  # the rows of `Starts.found` that are in use
        ("origin", "i8"),  # the remembered optimum that has the last one's basis, or NONE
        ("restored", "i8"),  # the optimum whose factors were last copied into the engine,
        ("factorizations", "i8"),  # and the engine's count of those at the time
        ("uses", "i8"),  # starts from an optimum that was found in this run
        ("returns", "i8"),  # members whose own optimum from an earlier run has served them
        ("misplaced_trust", "i8"),  # rises when updated values fail verification, and else falls
        ("has_bounds", "?"),  # optima give useful bounds on this member's objective
        ("unit", "f8"),  # of the primal tolerance
    ],
    align=True,
)


@routine
def credit_after(credit: float, spent: float, most: float) -> float:
    """What the next problem may spend, in fresh solves. See `arclp_fast.reoptimize.budget`."""
    return min(max(credit - spent, 0.0) + 1.0, most)


class Vertices(NamedTuple):
    """More answers, with a row for every member. `basis` may have one row that nobody reads."""

    basis: Statuses
    pivots: Integers
    causes: Records
    bound: Floats  # of a run that is probing
    #: The remembered optimum to prefer as a start, and afterwards the one with the member's basis.
    #: Those of `Starts.found` are numbered after those of `Starts.known`.
    origin: Integers


class Starts(NamedTuple):
    """All that a problem may start from."""

    base: LinearProgram
    varies: Bytes  # a flag for each of `differences.VARIABLE_PARTS`
    differences: Differences  # of the present problem from the base
    known: Memory  # from before the run, and only read
    candidates: Integers  # those of its rows that every problem considers
    found: Memory
    numbers: Integers  # 0, 1, 2 and on, for as many of its rows as problems consider
    basis: Statuses  # the start where no optimum is remembered; empty for the slacks
    values: Floats  # unless empty, its x, from which crossover repairs it
    weights: Floats  # unless empty, those of the dual steepest edge at the first known optimum


class Turns(NamedTuple):
    """The objectives that follow c, and room to work on them. See `in_turn`."""

    costs: FloatRows
    optima: Floats  # of each
    lower: Floats  # of the columns and then the rows, on the optimal face so far
    upper: Floats


class Job(NamedTuple):
    """Many members, and where their answers go."""

    members: Members
    has_point: NDArray[np.bool_]  # in `answers`, to cross over from
    has_basis: NDArray[np.bool_]  # of its own in `vertices`, to start from
    needs_refinement: NDArray[np.bool_]  # see `verify/resolution`
    answers: Answers
    vertices: Vertices
    turns: Turns
    presolve: SharedPresolve
    x: Floats  # these two are scratch
    places: Integers
    sums: Floats  # the verifier's
