"""How a batch's members resemble the base and one another, judged from a few of them."""

import math

import numpy as np
from numpy.typing import NDArray

from arclp_fast import steering
from arclp_fast.batch.inputs.stacks import Chunk, dense, size_of
from arclp_fast.batch.state.plan import Plan
from arclp_fast.problem import Problem
from arclp_fast.reoptimize.pivoting import BOUNDS
from arclp_kernels.arrays import Floats
from arclp_kernels.batch.memory import MOST_LISTED

#: A sequence is told from the steps at this many places.
_PLACES_COMPARED = 3


def differences(base: Problem, members: Chunk) -> NDArray[np.bool_]:
    vectors = {name: base.A.data if name == "A_values" else getattr(base, name) for name in members}
    return np.hstack([dense(base, name, rows) != vectors[name] for name, rows in members.items()])


def has_few_parameters(plan: Plan, first: Chunk, count: int) -> bool:
    """Whether members differ in the same few bounds, and so are likely to share their bases.

    Most then only move a remembered optimum, which needs the factors of the problem as given.
    """
    must_refine = plan.options.wants_vertex and plan.base.later is None
    if must_refine or not plan.varied <= BOUNDS:
        return False
    differs = differences(plan.base.problem, first)
    places = np.count_nonzero(differs.any(axis=0))
    if places > 2 * np.count_nonzero(differs, axis=1).max():
        return False
    # Bases multiply with each parameter, but a member of a series mostly keeps its own.
    most = (
        MOST_LISTED if plan.collects_optima else math.log2(count / steering.MEMBERS_PER_MOVED_BASIS)
    )
    return bool(places <= most)


def is_sequence(base: Problem, stacks: Chunk) -> bool:
    """Whether the members move away step by step, as in a sweep."""
    if (count := size_of(stacks)) < 2 * _PLACES_COMPARED:
        return False
    steps = ways = 0.0
    ends = [count - k * count // (2 * _PLACES_COMPARED) for k in range(_PLACES_COMPARED)]
    for name, rows in stacks.items():
        pairs = np.array([dense(base, name, rows[end - 2 : end]) for end in ends])
        steps += _distance(pairs[:, 1], pairs[:, 0])
        ways += _distance(pairs[:, 1], dense(base, name, rows[:1]))
    return steps < steering.SEQUENCE_NEARNESS * ways


def _distance(left: Floats, right: Floats) -> float:
    """The sum of the finite numbers' relative differences."""
    with np.errstate(all="ignore"):
        return float(np.fmax(np.abs(left - right) / (np.abs(left) + np.abs(right)), 0.0).sum())
