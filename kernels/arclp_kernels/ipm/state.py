"""What the iteration keeps between its steps. The notation is that of `iterate` and `newton`."""

from typing import NamedTuple

from arclp_kernels.arrays import FloatRows, Floats, Real
from arclp_kernels.jit import routine
from arclp_kernels.jit.struct import Table
from arclp_kernels.linalg.vectors import shared_add, shared_assign

#: Places in `Work.scalars`. The first LOGGED of them make a line of the history.
(
    PRIMAL_OBJECTIVE,
    DUAL_OBJECTIVE,
    PRIMAL_RESIDUAL,  # ‖r_b‖ with the bounds' residual
    DUAL_RESIDUAL,  # ‖r_c‖
    MU,
    PRIMAL_STEP,  # the share of the residual that the last step removed: sin α on an arc
    DUAL_STEP,
    SIGMA,
    ROW_RESIDUAL,  # ‖r_b‖ alone
    GAP,  # xᵀs, plus what the residuals could hide of it
    PRIMAL_ERROR,  # the residuals, relative to the data and the iterate
    DUAL_ERROR,
    ERROR,  # the largest of these three, with the gap relative to the objective
    INFEASIBILITY,  # no feasible x is shorter than this many times the current one
    UNBOUNDEDNESS,  # likewise for y
    ALLOWED_DEFECT,  # in A Δx = f
    ALLOWED_DUAL_DEFECT,  # in Aᵀ Δy + Δs = g
    FIRST_DEFECT,  # of the first solve with the current factor
    OFFSET,  # the constant of the objective
    COST_UNIT,  # takes the place of 1 beside costs, duals and objectives
    B_NORM,
    C_NORM,
    PRIMAL_SIZE,  # of a typical variable at the start
    DUAL_SIZE,
    DELTA,  # the dual regularization δ, relative to the diagonal
    IGNORED_RESIDUAL,  # a relative residual below this is taken for zero
    RHO,  # added to every 1 / D
    LEAST_INVERSE,  # of 1 / D, with ρ
    NU,  # the share of the first residuals that is left, in the published method
    BEST_ERROR,
    BEST_OBJECTIVE,
    IDLE_ITERATIONS,
    RESIDUAL_MARK,  # what the next progress is measured from
    GAP_MARK,
) = range(34)
SCALARS, LOGGED = 34, 8

#: The most steps that refine one solve. Each costs another solve, and stores three vectors.
REFINEMENT_DEPTH = 8


class Point(NamedTuple):
    """An iterate or a direction. `x` is (w, x) and `s` is (z, s), so that pairs line up.

    The free variables end `x` and have no partner in `s`.
    """

    x: Floats
    s: Floats
    y: Floats


class Work(NamedTuple):
    team: Table  # shares the loops over these vectors
    scalars: Floats
    primal_residual: Floats  # r_b
    dual_residual: Floats  # r_c
    bound_residual: Floats  # ±x + w − u
    inverse_x: Floats  # of each pair
    inverse_s: Floats
    weight: Floats  # D
    kept_inverse: Floats  # 1 / D for the kept columns
    kept_rhs: FloatRows  # their part of each of two right-hand sides
    defect: Floats  # what a solve misses of its right-hand side
    delta_ceiling: Floats  # of each row's regularization, where there are kept columns
    first: Point  # the first derivative
    second: Point  # the curvature q, and then the second derivative
    spare: Point  # the centering direction p, and then each corrector
    search_x: FloatRows  # the directions of refinement, one a row
    search_y: FloatRows
    search_image: FloatRows
    critical: FloatRows  # shape (3, 2 · pairs): the components that can decide the search for σ


@routine
def add_direction(
    team: Table, target: Point, primal_factor: Real, dual_factor: Real, source: Point
) -> None:
    shared_add(team, target.x, primal_factor, source.x)
    shared_add(team, target.s, dual_factor, source.s)
    shared_add(team, target.y, dual_factor, source.y)


@routine
def copy_point(team: Table, target: Point, source: Point) -> None:
    shared_assign(team, target.x, 1.0, source.x)
    shared_assign(team, target.s, 1.0, source.s)
    shared_assign(team, target.y, 1.0, source.y)
