"""The order in which the reductions are tried."""

import numpy as np

from arclp_fast.presolve.reduction import Reduction
from arclp_fast.presolve.rules import Rules
from arclp_kernels.arrays import LinearProgram
from arclp_kernels.presolve import rules as bits
from arclp_kernels.presolve.dominated_column import DUAL_RANGE, pin_dominated
from arclp_kernels.presolve.duplicates import SLOT, combine_duplicates
from arclp_kernels.presolve.model import ENTRY, HEAD, LINE, STEP, Model
from arclp_kernels.presolve.simplify import simplify
from arclp_kernels.presolve.substitute import substitute
from arclp_kernels.presolve.transfer import load

_SUBSTITUTIONS = bits.IMPLYING_EQUATIONS | bits.DOUBLETON_EQUATIONS | bits.IMPLIED_FREE_COLUMNS
_DUPLICATES = bits.DUPLICATE_ROWS | bits.DUPLICATE_COLUMNS
_MOST_PASSES = 12
# Another pass is made only if the last one took a step for this share of the remaining lines.
_WORTHWHILE_SHARE = 0.02
# The paper substitutes only where the entries of A span less than this ratio.
_PAPER_RATIO = 1e6
_MOST_ENTRIES = 2**31 - 1


def presolve(lp: LinearProgram, rules: Rules) -> Reduction:
    """Reduce `lp`, a minimization without crossed bounds, and leave it unchanged."""
    allowed = rules.value
    if allowed & bits.IMPLYING_EQUATIONS and not _is_well_scaled(lp):
        allowed &= ~bits.IMPLYING_EQUATIONS
    model = _empty_model(lp)
    load(model, lp, allowed)
    proven = _reduce(model, len(lp.row_lower), allowed)
    return Reduction(model, len(lp.c), proven)


def _is_well_scaled(lp: LinearProgram) -> bool:
    sizes = np.abs(lp.A.value)
    return bool(sizes.max(initial=0) < _PAPER_RATIO * sizes.min(initial=np.inf, where=sizes > 0))


def _empty_model(lp: LinearProgram) -> Model:
    lines, nonzeros = len(lp.c) + len(lp.row_lower), len(lp.A.value)
    if 2 * nonzeros > _MOST_ENTRIES:
        raise ValueError(f"presolve takes at most {_MOST_ENTRIES // 2} nonzeros, not {nonzeros}")
    # Two entries a nonzero, and room for lines that grow. Memory that is never used costs nothing.
    entries = min(6 * nonzeros + 256, _MOST_ENTRIES)
    # Each step removes a line, except that an exchange leaves this to the next step.
    steps = 2 * lines
    return Model(
        np.empty(lines, LINE), np.empty(entries, ENTRY), np.empty(steps, STEP), np.empty(1, HEAD)
    )


def _reduce(model: Model, rows: int, allowed: int) -> bool:
    """Make passes while they pay. Returns whether a ray was found."""
    lines = len(model.lines)
    steps, compared = simplify(model), -lines
    for _ in range(_MOST_PASSES):
        if steps < 0:
            break
        before, enough = steps, _WORTHWHILE_SHARE * max(lines - steps, lines // 8)
        if allowed & _SUBSTITUTIONS:
            substitute(model)
        # These searches read the whole matrix, so they are repeated only after much has changed.
        if steps - compared > 5 * enough:
            compared = steps
            if allowed & _DUPLICATES:
                table = np.zeros(2 << lines.bit_length(), SLOT)
                combine_duplicates(model, table, np.empty(lines))
            if allowed & bits.DOMINATED_COLUMNS:
                pin_dominated(model, np.empty(rows, DUAL_RANGE))
        steps = simplify(model)
        if steps - before <= enough:
            break
    return steps < 0
