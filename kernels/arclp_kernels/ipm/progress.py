"""When an iterate deserves the driver's attention."""

import numpy as np

from arclp_kernels.arrays import Floats, Real
from arclp_kernels.ipm.state import (
    BEST_ERROR,
    DUAL_ERROR,
    ERROR,
    GAP,
    GAP_MARK,
    IDLE_ITERATIONS,
    INFEASIBILITY,
    MU,
    NU,
    PRIMAL_ERROR,
    RESIDUAL_MARK,
    UNBOUNDEDNESS,
)
from arclp_kernels.jit import routine
from arclp_kernels.real import larger, where

#: Signals, which add up. Only the driver's checks turn one into a status.
CONVERGED, SEEMS_INFEASIBLE, SEEMS_UNBOUNDED, STALLED = 1, 2, 4, 8

_PATIENCE = 20
_SUSPICIOUS = 1e4


@routine
def forget_progress(gauges: Floats) -> None:
    gauges[BEST_ERROR] = gauges[RESIDUAL_MARK] = gauges[GAP_MARK] = np.inf
    gauges[IDLE_ITERATIONS], gauges[NU] = 0.0, 1.0


@routine
def signals(gauges: Floats, tol: float) -> Real:
    """Judge the iterate that was just measured, and count it if it has brought no progress."""
    residuals = larger(gauges[PRIMAL_ERROR], tol) * larger(gauges[DUAL_ERROR], tol)
    is_nearer = residuals < 0.7 * gauges[RESIDUAL_MARK]
    has_progressed = is_nearer | ((gauges[GAP] < 0.7 * gauges[GAP_MARK]) & (gauges[ERROR] > tol))
    gauges[RESIDUAL_MARK] = where(is_nearer, residuals, gauges[RESIDUAL_MARK])
    gauges[GAP_MARK] = where(has_progressed, gauges[GAP], gauges[GAP_MARK])
    # Once μ has collapsed, the iteration rarely recovers.
    has_collapsed = (gauges[MU] > 0.0) & (gauges[MU] < 1e-12 * gauges[GAP])
    idle = gauges[IDLE_ITERATIONS] + where(has_collapsed, 5.0, 1.0)
    gauges[IDLE_ITERATIONS] = idle = where(has_progressed, 0.0, idle)
    return (
        where(gauges[ERROR] <= tol, CONVERGED, 0)
        + where(gauges[INFEASIBILITY] > _SUSPICIOUS, SEEMS_INFEASIBLE, 0)
        + where(gauges[UNBOUNDEDNESS] > _SUSPICIOUS, SEEMS_UNBOUNDED, 0)
        + where((idle >= _PATIENCE) | (gauges[ERROR] > 1e100), STALLED, 0)
    )
