"""What the simplex methods keep.

They work on min cᵀx subject to Mx = 0 and bounds on x, with M = [A, −I] scaled by powers of two.
So variable n + i is the activity of row i, and its reduced cost is that row's dual.

B is the basis, the columns of M of the m basic variables. A basic variable is known by its *slot*
(see `lu/state`). Each nonbasic one sits on a bound, or at zero if it is free, and `move` says which
way it can go. The duals y solve Bᵀy = c_B, the reduced costs are z = c − Mᵀy, and the tableau is
B⁻¹M.

The methods may *shift* the working costs and bounds away from the true ones. *Work* is counted in
entries of sparse matrices read, and takes the place of a clock.
"""

from arclp_kernels.arrays import Floats, Integers, Record, Statuses
from arclp_kernels.jit.struct import Struct, array, opener, record
from arclp_kernels.simplex.lu.state import Lu, Matrix, Vector

#: How a kernel ends. After PAUSED, the same call goes on as if nothing had happened.
OPTIMAL, INFEASIBLE, UNBOUNDED, PAUSED, FAILED, CUT_OFF = range(6)
#: Phases.
CHECK, DUAL, PRIMAL, CRASH, REPAIR, DUAL_PUSH, PRIMAL_PUSH = range(7)
#: In `move`, beside +1 and −1 for the one way that a nonbasic variable can go, and 0 for none.
EITHER_WAY = 2
#: A count of steps or of work that is not reached.
NEVER = 2**62


class Row(Struct):
    """A row of the tableau B⁻¹M, packed. It lists the variables that can move."""

    head: Record = record(count="i8")
    variable: Integers = array("variables")
    value: Floats = array("variables")
    sums: Floats = array("variables", zeroed=True)


class Merits(Struct):
    """A priority for each candidate of pricing, and the best of each block and of each group."""

    value: Floats = array("priced")
    best: Floats = array("blocks")  # negative if out of date
    best_of_group: Floats = array("blocks")  # likewise


class Breakpoints(Struct):
    """Scratch of the dual ratio test. The primal one borrows it for slots and their bounds."""

    variable: Integers = array("variables")
    rate: Floats = array("variables")  # at which its reduced cost nears zero
    distance: Floats = array("variables")  # of its reduced cost from zero
    group_end: Integers = array("variables")


class Simplex(Struct):
    head: Record = record(
        rows="i8",
        columns="i8",
        variables="i8",
        cost_scale="f8",
        primal_tolerance="f8",
        dual_tolerance="f8",
        pivot_tolerance="f8",  # the ratio tests pass over smaller entries of the tableau
        refinements="i8",
        phase="i8",
        rounds="i8",  # of a method and the check after it
        pivots="i8",  # iterations of the simplex methods, bound flips included
        pushes="i8",
        pause_at_steps="i8",  # pivots and pushes
        pause_at_work="i8",
        polled_work="i8",
        recompute_from="i8",  # the work at which updated values have drifted for long enough
        has_exact_x="?",  # computed afresh, and nothing that it depends on has changed since
        has_exact_z="?",
        has_rough_x="?",  # near enough to be refined
        has_updated_x="?",  # near enough to pivot on
        has_updated_z="?",  # kept up by the pivots, but for the fixed variables
        is_optimal="?",  # the last run has ended so
        prefers_dual="?",
        has_edge_weights="?",  # so the dual method starts with steepest edge
        has_column_weights="?",  # likewise the primal method, in place of Devex
        may_perturb="?",
        trusts_updates="?",  # updated values pass for exact ones; see `optimize`
        degenerate_streak="i8",
        rejections="i8",  # of pivots, since the last that was taken
        devex_errors="i8",
        steepest_from="i8",  # the count of pivots at which dual Devex gives way to steepest edge
        seed="i8",
        cursor="i8",  # in `order`
        are_costs_shifted="?",
        are_bounds_shifted="?",
        has_primal_ray="?",
        has_exact_ray="?",  # its signs hold in twice the precision
        has_tried_free="?",
        has_relaxed_bounds="?",  # `dual` has changed the true ones
        has_refined_y="?",  # so `y_low` belongs to it
        primal_correction="f8",  # the largest change in the last step of refinement
        dual_correction="f8",
        narrow_from="i8",  # these three are of `narrowing`
        awake="i8",
        is_narrowed="?",
        is_bounding="?",  # these three are of `bounding`
        bound="f8",
        next_look="i8",  # another count of steps at which to pause
    )
    columns: Matrix
    rows: Matrix
    awake_rows: Matrix
    scale: Floats = array("variables")
    true_cost: Floats = array("variables")
    true_lower: Floats = array("variables")
    true_upper: Floats = array("variables")
    cost: Floats = array("variables")  # these three may be shifted or perturbed
    lower: Floats = array("variables")
    upper: Floats = array("variables")
    status: Statuses = array("variables")
    move: Statuses = array("variables")
    x: Floats = array("variables")
    x_low: Floats = array("variables")  # what rounding has dropped from its last refinement
    z: Floats = array("variables", zeroed=True)  # not updated for fixed variables
    y: Floats = array("slots", zeroed=True)
    y_low: Floats = array("slots")  # what rounding has dropped from the last solve for duals
    ray: Floats = array("variables")  # a primal one by variable, or a dual one by row
    dual_weight: Floats = array("variables")  # of each basic variable
    primal_weight: Floats = array("variables")  # between solves, it is scratch
    column_weight: Floats = array("variables")  # where it waits meanwhile, if it is exact
    is_reference: Statuses = array("variables")  # in the primal method's Devex framework
    order: Integers = array("variables")  # of the pushes
    sort_places: Integers = array("sort_keys")
    sum_high: Floats = array("variables")  # scratch for sums in twice the precision
    sum_low: Floats = array("slots")
    column: Vector  # B⁻¹ times the entering column
    inverse_row: Vector  # the leaving row of B⁻¹
    edge: Vector  # B⁻¹ times that
    flips: Vector
    dense: Vector
    row: Row
    merits: Merits
    breakpoints: Breakpoints
    lu: Lu


open_simplex = opener(Simplex)
