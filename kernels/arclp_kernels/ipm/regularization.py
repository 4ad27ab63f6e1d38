"""The primal regularization ρ, which is zero until rounding calls for it.

Rounding leaves a defect in A Δx = f that grows with the largest D. Adding ρ to 1 / D caps D, and
leaves ρ Δx in the dual equation instead. So ρ moves toward whichever residual can bear more.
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
    imbalance = larger(primal_excess, 3.0) / larger(dual_excess, 3.0)
    raised = scalars[LEAST_INVERSE] * smaller(10.0 * imbalance, 1e3)
    lowered = scalars[RHO] * where(imbalance < 1.0, 0.1, 1.0)
    scalars[RHO] = where(imbalance > 1.0, raised, lowered)
