"""Two columns of which one is a multiple of the other, such as a split free variable.

If column j is r times column k, the rows see only x_k + r·x_j. If the costs have the same ratio,
that sum becomes one variable, and postsolve splits it. Otherwise it pays to trade one for the
other. Where only one of them meets a bound in this trade, it is fixed there, and where neither
does, the trade is an improving ray.
"""

import math

from arclp_kernels.arrays import AT_ZERO, BASIC, Record, Records, Statuses
from arclp_kernels.jit import routine
from arclp_kernels.presolve.model import MERGE, Model, pin, record_ray, remove
from arclp_kernels.presolve.point import bound, zero_if_cancelled
from arclp_kernels.presolve.status import mirrored, named_value, nearer_end, resting, within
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
        pin(column, end, column)
    elif math.isinf(end) and math.isfinite(kept_end):
        pin(kept, kept_end, kept)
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


@routine
def find_resting_values(model: Model, points: Records) -> None:
    """Give each column the value that it takes if it is free and nonbasic.

    That is zero, except for a sum, whose parts must then be on their own bounds.
    """
    for j in range(model.head[0].columns):
        points[j].primal = 0.0
    for k in range(model.head[0].steps):
        step = model.steps[k]
        if step.kind == MERGE:
            column, kept = points[step.line], points[step.other]
            x = _resting_value(column, step.lower, step.upper)
            kept.primal = _resting_value(kept, step.other_lower, step.other_upper) + step.ratio * x


@routine
def _resting_value(point: Record, lower: float, upper: float) -> float:
    return named_value(resting(lower, upper), lower, upper, point.primal)


@routine
def undo_merge_at_vertex(points: Records, basis: Statuses, step: Record) -> bool:
    """A nonbasic sum has both columns on bounds, and a basic one has one of them on a bound.

    Returns False if their values do not add up to that of a nonbasic free sum.
    """
    column, kept, ratio = points[step.line], points[step.other], step.ratio
    lower, upper, total = step.other_lower, step.other_upper, kept.primal
    of_sum, x = basis[step.other], column.primal
    if of_sum == BASIC:
        least, most = divided_range(total - upper, total - lower, ratio)
        end, side, is_blocked = nearer_end(least, most, step.lower, step.upper)
        of_column, of_kept = (BASIC, mirrored(side, -ratio)) if is_blocked else (side, BASIC)
        x = x if side == AT_ZERO else end
    elif of_sum == AT_ZERO:
        of_column, of_kept = resting(step.lower, step.upper), resting(lower, upper)
    else:
        of_column, of_kept = mirrored(of_sum, ratio), of_sum
    column.dual, column.size = ratio * kept.dual, abs(ratio) * kept.size
    basis[step.line] = within(of_column, column.dual, step.lower, step.upper)
    basis[step.other] = within(of_kept, kept.dual, lower, upper)
    column.primal = named_value(basis[step.line], step.lower, step.upper, x)
    remainder = total - ratio * column.primal
    kept.primal = named_value(basis[step.other], lower, upper, remainder)
    size = abs(total) + abs(kept.primal)
    return of_sum != AT_ZERO or abs(kept.primal - remainder) <= ROUNDING * size
