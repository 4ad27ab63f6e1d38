"""The answers that an attempt proposes, before any is verified."""

import enum
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from arclp_fast.presolve import NoReduction, Reduction
from arclp_kernels.arrays import Floats, Statuses
from arclp_kernels.verify.rays import RAY_CUTS


class Claim(enum.Enum):
    SOLUTION = enum.auto()
    ITERATE = enum.auto()  # worth keeping, but not to be trusted as optimal
    PAPER_SOLUTION = enum.auto()
    FEASIBLE_VERTEX = enum.auto()
    DUAL_RAY = enum.auto()  # in y, with the iterate in x
    PRIMAL_RAY = enum.auto()  # in x, with the iterate in y


class Vertex(NamedTuple):
    basis: Statuses
    z: Floats  # more exact than y can give them
    has_real_miss: bool = False  # as twice the precision shows


class ReducedOptimum(NamedTuple):
    """A solution as the presolved problem has it."""

    reduction: Reduction
    x: Floats
    y: Floats
    basis: Statuses | None  # None for an interior point


class Candidate(NamedTuple):
    claim: Claim
    x: Floats
    y: Floats
    vertex: Vertex | None = None
    is_exact: bool = (
        False  # a ray whose signs the simplex method has checked in twice the precision
    )
    origin: ReducedOptimum | None = None
    is_slow: bool = False  # the iteration has not found the optimal face yet


def restored_solution(
    reduction: Reduction | NoReduction, x: Floats, y: Floats, basis: Statuses | None = None
) -> Candidate:
    """The postsolved point, which remembers where it came from in case a vertex is wanted."""
    origin = ReducedOptimum(reduction, x, y, basis) if isinstance(reduction, Reduction) else None
    return Candidate(Claim.SOLUTION, *reduction.restore(x, y), origin=origin)


def without_small_entries(vector: Floats) -> Iterator[Floats]:
    """`vector` near unit size, with ever more of its small entries set to zero."""
    size = np.abs(vector)
    largest, kept_before = size.max(initial=0.0), -1
    if 0 < largest < np.inf:
        for cut in RAY_CUTS:
            kept = size > cut * largest
            if (count := np.count_nonzero(kept)) != kept_before:
                yield np.where(kept, np.ldexp(vector, -math.frexp(largest)[1]), 0.0)
            kept_before = int(count)
