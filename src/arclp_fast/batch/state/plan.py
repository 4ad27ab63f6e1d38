"""The plan of a batch: all that a thread or a remote worker needs, besides its members."""

import math
from collections.abc import Callable
from typing import NamedTuple

from arclp_fast.batch.inputs.keep import Keep
from arclp_fast.batch.state.base import Base
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.presolves import Presolve
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.options import Options
from arclp_fast.reoptimize.pivoting import Pivoting
from arclp_fast.shapes.choosing import Shape
from arclp_fast.solving.strategy import Strategy, first_strategy
from arclp_kernels.arrays import Integers

#: Answers those of the listed members that it can, and returns the others. See `batch/routes`.
Route = Callable[["Plan", OpenChunk, Integers, Workspace], Integers]


class Plan(NamedTuple):
    """`batch/plan/planning` makes it once. It does not depend on the workers."""

    base: Base
    options: Options  # for one member
    keep: Keep
    varied: frozenset[str]  # the arguments that have a row for every member
    #: Tried in turn, in kernels. The single solver takes whatever they leave.
    routes: tuple[Route, ...] = ()
    reason: str = ""
    presolves: tuple[Presolve, ...] = ()  # for the interior method from cold, the strongest first
    near_presolves: tuple[Presolve, ...] = ()  # likewise for members near the base
    pivoting: Pivoting | None = None  # where the simplex route starts
    shape: Shape | None = None  # if the members have a method of their own
    favourites: Integers | None = None  # the known optimum that each member prefers
    price: float = 0.0  # of solving a member afresh, if its pivots give way
    first_credit: float = 0.0  # of a chunk's first member, in such solves
    chunk_length: float = 1.0  # the most members in a chunk
    rival_work: float = 0.0  # for a member, by the best route that the simplex was preferred to
    races: bool = True  # whether a member that is solved afresh tries the simplex from the slacks
    cutoff: float = math.inf  # on the minimization
    collects_optima: bool = False  # whether chunks hand back the optima that they remember

    @property
    def strategy(self) -> Strategy:
        """For a member that is solved afresh."""
        strategy = first_strategy(self.options)
        return strategy if self.races else strategy._replace(races=False)

    @property
    def has_vertices(self) -> bool:
        return self.options.wants_vertex or self.chains_members

    @property
    def chains_members(self) -> bool:
        """Whether they may start from one another's bases."""
        return self.pivoting is not None or self.shape is not None

    def __str__(self) -> str:
        names = [route.__name__.replace("_", " ") for route in self.routes]
        way = ", then ".join([*names, "the single solver"])
        return (
            f"Members differ in {', '.join(sorted(self.varied))}, and go to {way}: {self.reason}."
        )
