"""Two columns of which one is a multiple of the other, such as a split free variable.

If column j is r times column k, the rows see only x_k + r·x_j. If the costs have the same ratio,
that sum becomes one variable, and postsolve splits it. Otherwise it pays to trade one for the
other. Where only one of them meets a bound in this trade, it is fixed there, and where neither
does, the trade is an improving ray.
"""

import math

from arclp_kernels.arrays import Record, Records
from arclp_kernels.jit import routine
from arclp_kernels.presolve.model import MERGE, Model, pin, record_ray, remove
from arclp_kernels.presolve.point import bound, zero_if_cancelled
from arclp_kernels.presolve.tolerances import (
    DECISIVE,
    ROUNDING,
    clipped,
    divided_range,
    scaled_range,
)


@routine
def combine_columns(model: Model, column: Record, kept: Record, ratio: float) -> None:
    """`column` is `ratio` times `kept`. Merge them if their costs agree, or fix the dearer one."""
    excess = column.cost - ratio * kept.cost
    size = abs(column.cost) + abs(ratio * kept.cost)
    if abs(excess) <= ROUNDING * size:
        remove(model, column, MERGE, kept, ratio)
        least, most = scaled_range(column.lower, column.upper, ratio)
        kept.lower += least
        kept.upper += most
        kept.changes += 1
        return
    # Where each ends up if they are traded against each other for as long as that pays.
    end = column.lower if excess > 0 else column.upper
    kept_end = kept.upper if excess * ratio > 0 else kept.lower
    if math.isfinite(end) and math.isinf(kept_end):
        pin(column, end)
    elif math.isinf(end) and math.isfinite(kept_end):
        pin(kept, kept_end)
    elif math.isinf(end) and abs(excess) > DECISIVE * (size + column.size + abs(ratio) * kept.size):
        direction = math.copysign(1.0, end)
        record_ray(model.head[0], column, direction, kept, -direction * ratio)


@routine
def undo_merge(points: Records, step: Record, ray: bool) -> None:
    """Split the sum so that the removed column is as near zero as the bounds of both allow."""
    column, kept, ratio = points[step.line], points[step.other], step.ratio
    lower, upper = bound(step.other_lower, ray), bound(step.other_upper, ray)
    least, most = divided_range(kept.primal - upper, kept.primal - lower, ratio)
    x = clipped(clipped(0.0, least, most), bound(step.lower, ray), bound(step.upper, ray))
    column.primal, column.dual, column.size = x, ratio * kept.dual, abs(ratio) * kept.size
    rest = zero_if_cancelled(kept.primal - ratio * x, abs(kept.primal), ray)
    kept.primal = clipped(rest, lower, upper)
