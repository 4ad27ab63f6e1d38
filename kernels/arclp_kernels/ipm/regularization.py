"""The primal regularization ρ, which is zero until rounding calls for it.

Rounding leaves a defect in A Δx = f that grows with the largest D. Adding ρ to 1 / D caps D, and
leaves ρ Δx in the dual equation instead. So ρ moves toward whichever residual can bear more.

A step should multiply each residual by 1 − sin α. What the residual has beyond that, in units of
its allowed defect, is its *excess*. ρ rises if the primal excess is the larger, and falls if the
dual one is. As a proximal term, ρ changes the directions but not the optimum (Altman and Gondzio,
"Regularized symmetric indefinite systems in interior point methods for linear and quadratic
optimization", Optim. Methods Softw. 11, 1999).
"""

from arclp_kernels.ipm.form import Form
from arclp_kernels.ipm.residuals import measure
from arclp_kernels.ipm.state import (
    ALLOWED_DEFECT,
    ALLOWED_DUAL_DEFECT,
    DUAL_RESIDUAL,
    DUAL_STEP,
    LEAST_INVERSE,
    PRIMAL_STEP,
    RHO,
    ROW_RESIDUAL,
    Point,
    Work,
)
from arclp_kernels.jit import routine
from arclp_kernels.jit.real import larger, smaller, where
from arclp_kernels.linalg.system import System

#: An excess up to this is ignored, so that ordinary rounding leaves ρ alone.
_HARMLESS_EXCESS = 3.0
#: One bad step may lower the cap on D by at most this factor.
_MOST_GROWTH = 1e3


@routine
def measure_step(form: Form, system: System, point: Point, work: Work) -> None:
    """Measure the new iterate, and adapt ρ to how far its residuals are above those expected."""
    scalars = work.scalars
    expected_r_b = (1.0 - scalars[PRIMAL_STEP]) * scalars[ROW_RESIDUAL]
    expected_r_c = (1.0 - scalars[DUAL_STEP]) * scalars[DUAL_RESIDUAL]
    allowed_in_r_b, allowed_in_r_c = scalars[ALLOWED_DEFECT], scalars[ALLOWED_DUAL_DEFECT]
    measure(form, system, point, work)
    primal_excess = (scalars[ROW_RESIDUAL] - expected_r_b) / allowed_in_r_b
    dual_excess = (scalars[DUAL_RESIDUAL] - expected_r_c) / allowed_in_r_c
    imbalance = larger(primal_excess, _HARMLESS_EXCESS) / larger(dual_excess, _HARMLESS_EXCESS)
    raised = scalars[LEAST_INVERSE] * smaller(10.0 * imbalance, _MOST_GROWTH)
    lowered = scalars[RHO] * where(imbalance < 1.0, 0.1, 1.0)
    scalars[RHO] = where(imbalance > 1.0, raised, lowered)
