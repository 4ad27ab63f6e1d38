"""Signals that an iterate deserves the driver's attention: convergence, divergence or a stall.

An iteration makes progress if the product of the two relative residuals, or else the gap, has
fallen well below its *mark*, its value at the last such progress. A run of iterations without
progress is a stall. `residuals` computes the measures.
"""

import numpy as np

from arclp_kernels.arrays import Floats, Real
from arclp_kernels.ipm.state import (
    BEST_ERROR,
    DUAL_ERROR,
    DUAL_STEP,
    ERROR,
    GAP,
    GAP_MARK,
    IDLE_ITERATIONS,
    INFEASIBILITY,
    MU,
    NU,
    PRIMAL_ERROR,
    PRIMAL_STEP,
    RESIDUAL_MARK,
    UNBOUNDEDNESS,
)
from arclp_kernels.jit import routine
from arclp_kernels.jit.real import larger, where

#: Signals, which add up. Only the driver's checks turn one into a status.
CONVERGED, SEEMS_INFEASIBLE, SEEMS_UNBOUNDED, STALLED = 1, 2, 4, 8

#: Iterations without progress that make a stall. Fewer would give up on slow solves that recover,
#: and more would delay the recovery of the others.
_PATIENCE = 20
#: The iterate is tried as a ray once it shows that any feasible point would be this many times
#: longer than itself. A false alarm costs only the test of that ray.
_SUSPICIOUS = 1e4
#: Progress is a fall below this share of the mark. Smaller gains add up until they count.
_PROGRESS = 0.7
#: Once μ is below this share of the gap, the iteration rarely recovers. An iteration without
#: progress then counts as this many.
_COLLAPSED, _COLLAPSE_PENALTY = 1e-12, 5.0


@routine
def forget_progress(scalars: Floats) -> None:
    scalars[BEST_ERROR] = scalars[RESIDUAL_MARK] = scalars[GAP_MARK] = np.inf
    scalars[IDLE_ITERATIONS], scalars[NU] = 0.0, 1.0
    scalars[PRIMAL_STEP] = scalars[DUAL_STEP] = 1.0


@routine
def signals(scalars: Floats, tol: float) -> Real:
    """Judge the iterate that was just measured, and count it if it has brought no progress."""
    residuals = larger(scalars[PRIMAL_ERROR], tol) * larger(scalars[DUAL_ERROR], tol)
    is_nearer = residuals < _PROGRESS * scalars[RESIDUAL_MARK]
    has_progressed = is_nearer | (
        (scalars[GAP] < _PROGRESS * scalars[GAP_MARK]) & (scalars[ERROR] > tol)
    )
    scalars[RESIDUAL_MARK] = where(is_nearer, residuals, scalars[RESIDUAL_MARK])
    scalars[GAP_MARK] = where(has_progressed, scalars[GAP], scalars[GAP_MARK])
    has_collapsed = (scalars[MU] > 0.0) & (scalars[MU] < _COLLAPSED * scalars[GAP])
    idle = scalars[IDLE_ITERATIONS] + where(has_collapsed, _COLLAPSE_PENALTY, 1.0)
    scalars[IDLE_ITERATIONS] = idle = where(has_progressed, 0.0, idle)
    return (
        where(scalars[ERROR] <= tol, CONVERGED, 0)
        + where(scalars[INFEASIBILITY] > _SUSPICIOUS, SEEMS_INFEASIBLE, 0)
        + where(scalars[UNBOUNDEDNESS] > _SUSPICIOUS, SEEMS_UNBOUNDED, 0)
        + where((idle >= _PATIENCE) | (scalars[ERROR] > 1e100), STALLED, 0)
    )
