"""The arrays of the simplex method on a dense polytope in few dimensions.

With n columns and many more rows, nearly all basic variables are slacks, so the method keeps track
of the others. A *constraint* is the bounds of a column, or after those the bounds of a row. A
vertex has n *active* ones, each in a *place*. Column p of their inverse matrix is the *edge* along
which the constraint in place p rises by 1, while the others stay. Its *multiplier* is the cost of
that. This is the active-set form of the simplex method (Gill, Murray and Wright, "Numerical linear
algebra and optimization", 1991, chapter 7).

All numbers are scaled by powers of two, and all vectors are padded with zeros for SIMD.
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import FloatRows, Floats, Integers, Records

OPTIMAL, INFEASIBLE, FAILED = range(3)
#: In `way`, beside +1 and −1 for the one way that an active constraint can move, and 0 for none.
EITHER_WAY = 2.0
#: The vectors by constraint, and those by column or place, are padded to multiples of these.
LONG_PADDING, SHORT_PADDING = 32, 8

HEAD = np.dtype(
    [
        ("columns", "i8"),
        ("constraints", "i8"),
        ("pivots", "i8"),
        ("updates", "i8"),  # of the inverse, since it was the identity
        ("primal_tolerance", "f8"),
        ("dual_tolerance", "f8"),
    ]
)


class Polytope(NamedTuple):
    head: Records
    matrix: FloatRows  # a row for each column, with a place for each constraint
    inverse: FloatRows  # likewise, with a place for each edge
    # By constraint:
    factor: Floats  # its scale
    lower: Floats
    upper: Floats
    activity: Floats
    rate: Floats  # along an edge
    active: Integers  # by place
    # By column:
    unit: Floats
    cost: Floats
    x: Floats
    x_low: Floats  # the second half of twice the precision
    line: Floats  # an edge, a constraint's entries or a residual
    # By place:
    way: Floats
    value: Floats  # on which it rests
    multiplier: Floats
    alpha: Floats  # the rates of the entering constraint along the edges
    length: Floats  # of the edge, squared
    low: Floats  # like `x_low`, of what was last refined
