"""Singleton rows and duplicate rows, which become bounds on a column or on another row.

If a row is r times its *target*, its bounds over r are intersected with the target's, and the row
goes. The target has *absorbed* it. In postsolve, the row takes over the target's multiplier if it
supplied the bound that this multiplier's sign refers to.
"""

import math

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, BASIC, Record, Records, Statuses
from arclp_kernels.jit import routine
from arclp_kernels.presolve.model import ABSORB, Model, mark_changed, record_ray, remove
from arclp_kernels.presolve.point import sign_margin, zero_if_cancelled
from arclp_kernels.presolve.status import mirrored, named_value, within
from arclp_kernels.presolve.tolerances import (
    DECISIVE,
    NEGLIGIBLE,
    ROUNDING,
    clipped,
    divided_range,
)


@routine
def absorb_row(model: Model, row: Record, target: Record, ratio: float) -> None:
    """Remove `row`, which is `ratio` times `target`, unless their bounds conflict."""
    head = model.head[0]
    onto_row = target.number >= head.columns
    lower, upper = divided_range(row.lower, row.upper, ratio)
    size = max(row.size / abs(ratio), target.size if onto_row else 0.0)
    above, below = lower - target.upper, target.lower - upper
    violation = max(above, below)
    if violation > 0:
        size += abs(lower if above > 0 else upper)
        if violation > DECISIVE * (size + 1 / abs(ratio)):
            sign = 1.0 if above > 0 else -1.0
            record_ray(head, row, sign / ratio, target if onto_row else row, -sign * onto_row)
        if violation > NEGLIGIBLE * size:
            return
    remove(model, row, ABSORB, target, ratio)
    if narrow(target, lower, upper):
        target.stale = True
        mark_changed(model.lines, head, target)


@routine
def narrow(target: Record, lower: float, upper: float) -> bool:
    """Give `target` these bounds too, and return whether that has changed it."""
    lower = clipped(lower, target.lower, target.upper)
    upper = clipped(upper, target.lower, target.upper)
    if upper - lower < ROUNDING * min(abs(lower), abs(upper)):
        lower = upper = lower if lower == target.lower else upper
    has_changed = lower != target.lower or upper != target.upper
    target.lower, target.upper = lower, upper
    return has_changed


@routine
def _restore_activity(row: Record, target: Record, ratio: float, onto_row: bool) -> None:
    row.primal = ratio * target.primal
    row.size = abs(ratio * (target.size if onto_row else target.primal))


@routine
def undo_absorb(points: Records, step: Record, onto_row: bool, ray: bool) -> None:
    """The row takes over the multiplier if it gave the bound which that multiplier faces."""
    row, target = points[step.line], points[step.other]
    _restore_activity(row, target, step.ratio, onto_row)
    lower, upper = divided_range(step.lower, step.upper, step.ratio)
    dual = target.dual if onto_row else zero_if_cancelled(target.dual, target.size, ray)
    if (dual > 0 and lower > step.other_lower) or (dual < 0 and upper < step.other_upper):
        # Only a column that sits on its other bound too may keep a multiplier for that.
        is_forced = not onto_row and (lower >= step.other_upper or upper <= step.other_lower)
        target.dual = -math.copysign(sign_margin(target, ray), dual) if is_forced else 0.0
        row.dual = (dual - target.dual) / step.ratio


@routine
def undo_absorb_at_vertex(points: Records, basis: Statuses, step: Record, onto_row: bool) -> None:
    """If the row gave the bound that holds the target, the target becomes basic in its place.

    An equation counts as giving both, which keeps its slack out of the basis.
    """
    row, target = points[step.line], points[step.other]
    _restore_activity(row, target, step.ratio, onto_row)
    basis[step.line] = BASIC
    if basis[step.other] == BASIC or step.other_lower == step.other_upper:
        return
    lower, upper = divided_range(step.lower, step.upper, step.ratio)
    side = within(basis[step.other], target.dual, step.other_lower, step.other_upper)
    gave_lower = side == AT_LOWER and lower > step.other_lower
    gave_upper = side == AT_UPPER and upper < step.other_upper
    if gave_lower or gave_upper or lower == upper:
        basis[step.line] = within(mirrored(side, step.ratio), 0.0, step.lower, step.upper)
        basis[step.other], row.dual, target.dual = BASIC, target.dual / step.ratio, 0.0
    else:
        basis[step.other] = side
        if not onto_row:
            target.primal = named_value(side, step.other_lower, step.other_upper, target.primal)
