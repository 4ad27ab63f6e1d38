"""What a loss gives to a derivative, and what it gets back. `adjoint` has the notation."""

from typing import NamedTuple

from arclp_kernels.arrays import FloatRows, Integers
from arclp_kernels.batch.members import Members, member
from arclp_kernels.jit import kernel
from arclp_kernels.verify.sums import column_sums


class Adjoints(NamedTuple):
    """A row for every member. `p` is for the columns alone, and starts as zeros, like `q`."""

    g: FloatRows
    h: FloatRows
    p: FloatRows
    q: FloatRows


@kernel
def price_columns(members: Members, queue: Integers, adjoints: Adjoints, prices: FloatRows) -> None:
    """g − Aᵀq, which is the gradient for moving both bounds of a column. For a row that is q."""
    for row in queue:
        lp, g, q = member(members, row), adjoints.g[row], adjoints.q[row]
        for j in range(len(g)):
            prices[row, j] = g[j] - column_sums(lp, q, j)[0]
