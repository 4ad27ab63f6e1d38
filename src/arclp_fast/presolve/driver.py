"""From a linear program and a set of rules to its reduction.

`arclp_kernels.presolve.passes` has the method.
"""

import numpy as np

from arclp_fast.presolve.reduction import NoReduction, Reduction
from arclp_fast.presolve.rules import Rules
from arclp_fast.presolve.workspace import empty_model, with_entries
from arclp_kernels.arrays import LinearProgram
from arclp_kernels.presolve.dependent_rows import drop_dependent, eliminate, load_equations
from arclp_kernels.presolve.duplicates import SLOT
from arclp_kernels.presolve.model import SOURCED_RANGE, Model
from arclp_kernels.presolve.passes import reduce
from arclp_kernels.presolve.rules import DEPENDENT_ROWS, IMPLYING_EQUATIONS
from arclp_kernels.verify.rays import NO_FACTORS, NO_RAY, check_dual_ray, check_primal_ray
from arclp_kernels.verify.sums import new_sums

# The paper substitutes only where the entries of A span less than this ratio.
_PAPER_RATIO = 1e6
# The search for dependent rows stops, with those found so far, rather than outgrow a gigabyte.
_MOST_FILL_ENTRIES = 2**26


def presolve(lp: LinearProgram, rules: Rules | None) -> Reduction | NoReduction:
    """Reduce `lp`, a minimization without crossed bounds, and leave it unchanged.

    A ray in the result holds within the tolerance of verification.
    """
    if rules is None:
        return NoReduction(lp)
    allowed = rules.value
    if allowed & IMPLYING_EQUATIONS and not _is_well_scaled(lp):
        allowed &= ~IMPLYING_EQUATIONS
    model = empty_model(lp)
    lines = len(model.lines)
    table = np.empty(2 << lines.bit_length(), SLOT)
    summary = reduce(model, lp, allowed, table, np.empty(lines), np.empty(lines, SOURCED_RANGE))
    reduction = Reduction(model, len(lp.c), summary)
    if allowed & DEPENDENT_ROWS and reduction.dual_ray is None and reduction.primal_ray is None:
        reduction = _without_dependent_rows(model, len(lp.c), reduction)
    # If a ray fails, rounding error has taken over, and none of the reductions can be trusted.
    return reduction if _rays_hold(lp, reduction) else NoReduction(lp)


def _rays_hold(lp: LinearProgram, reduction: Reduction) -> bool:
    rows = len(lp.row_lower)
    if (ray := reduction.dual_ray) is not None:
        return check_dual_ray(lp, ray.copy(), np.zeros(len(lp.c)), False, NO_FACTORS) != NO_RAY
    if (ray := reduction.primal_ray) is not None:
        return (
            check_primal_ray(lp, ray.copy(), np.zeros(rows), False, NO_FACTORS, new_sums(rows))
            != NO_RAY
        )
    return True


def _is_well_scaled(lp: LinearProgram) -> bool:
    sizes = np.abs(lp.A.value)
    return bool(sizes.max(initial=0) < _PAPER_RATIO * sizes.min(initial=np.inf, where=sizes > 0))


def _without_dependent_rows(model: Model, columns: int, reduction: Reduction) -> Reduction:
    equations = _eliminated(reduction.lp)
    summary = drop_dependent(model, reduction.kept_rows, equations)
    if not equations.head["proven"][0]:
        return Reduction(model, columns, summary)
    ray = Reduction(equations, len(reduction.lp.c), summary).dual_ray
    assert ray is not None
    reduction.dual_ray = reduction.restore_dual_ray(ray)
    return reduction


def _eliminated(lp: LinearProgram) -> Model:
    equations = empty_model(lp)
    scale, dense = np.zeros((2, len(equations.lines)))
    load_equations(equations, lp, scale)
    while not eliminate(equations, scale, dense) and len(equations.entries) < _MOST_FILL_ENTRIES:
        equations = with_entries(equations, min(4 * len(equations.entries), _MOST_FILL_ENTRIES))
    return equations
