"""What a call keeps of some consecutive members, so that it can be differentiated later."""

import dataclasses

import numpy as np

from arclp_fast.batch.inputs.request import Request
from arclp_fast.batch.state.members import OpenChunk, stacked
from arclp_fast.problem import Problem, minimization
from arclp_kernels.arrays import FloatRows, Integers
from arclp_kernels.batch.members import Members
from arclp_kernels.derivatives.loss import Adjoints


@dataclasses.dataclass(frozen=True, eq=False)
class Tape:
    """All is for minimizations. It shares no array with the user, and nothing ever writes to it.

    This class itself serves where no member is solved.
    """

    members: Members
    solved: Integers  # the members that have derivatives
    x: FloatRows
    y: FloatRows

    def solve(self, adjoints: Adjoints) -> int:
        """Fill p and q of the solved members. Return how many of them may be inaccurate."""
        return 0

    def share(self, side: str, variables: slice) -> FloatRows:
        """The part that the "lower" or "upper" bound has in the gradient for moving both.

        The variables are the columns and then the rows.
        """
        return np.zeros((len(self.x), 1))

    def known_duals(self) -> tuple[FloatRows, FloatRows] | None:
        """z and y, if they are the objective's derivatives, as at an optimum."""
        return None


def bytes_of_tape(request: Request) -> int:
    """What every kind of tape holds of a member: its own numbers, x and y."""
    own = sum(rows.shape[1] for rows in request.stacks.values())
    return 8 * (own + sum(request.problem.A.shape))


def own_members(chunk: OpenChunk) -> Members:
    """The chunk's may be the user's arrays, which a training step changes in place."""
    copies = {name: getattr(chunk.members, name).copy() for name in chunk.stacks}
    return chunk.members._replace(**copies)


def blank_tape(problem: Problem, count: int) -> Tape:
    members, (rows, columns) = stacked(minimization(problem), np.zeros(count)), problem.A.shape
    return Tape(members, np.zeros(0, np.int32), np.zeros((count, columns)), np.zeros((count, rows)))
