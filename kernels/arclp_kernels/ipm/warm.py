"""A start from the path that a similar problem, the *base*, has taken to its optimum.

The later an iterate of that path, the more iterations it saves, but the less room it has to absorb
a change of the data. A change adds |Δc|ᵀx + |Δb|ᵀ|y| + |Δu|ᵀz + |y|ᵀ|ΔA|x to what the residuals can
hide of the gap. The start is the last iterate at which that is no more than about xᵀs (Yildirim and
Wright, "Warm-start strategies in interior-point methods for linear programming", SIAM J. Optim. 12,
2002). If there is none, the start is the cold one.

Three things then give the iterate room. Each x and s grows by as much as its least-squares value
has moved, a little of the cold start is mixed in, and products far below the mean are raised.

Where the change has made the optimal face larger, this start lies at the edge of it, and long steps
would stay there. So σ is kept from vanishing, and one step near the end mostly centers.
"""

from typing import NamedTuple

from arclp_kernels.arrays import FloatRows, Floats, Real
from arclp_kernels.ipm.form import Form
from arclp_kernels.ipm.start import shift_inside
from arclp_kernels.ipm.state import DUAL_SIZE, ERROR, LEAST_SIGMA, PRIMAL_SIZE, Point, Work
from arclp_kernels.ipm.workspace import open_workspace
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.jit.handle import Handle
from arclp_kernels.jit.real import anywhere, larger, root, smaller, where
from arclp_kernels.jit.reference import by_reference
from arclp_kernels.linalg.vectors import dot

#: From this size on, a bound of the form stands for none.
_NO_BOUND = 1e14
#: No product stays below this share of the mean. Without that, degenerate problems often jam.
_LEAST_PRODUCT = 0.3
#: A start that needs so much room that it has this share of the cold one's xᵀs is no better.
_NEARLY_COLD = 0.1
#: Nor is one whose xᵀs is this many times the geometric mean of the cold one's and the iterate's.
#: That happens if a far bound has come near, which the weights of the change do not show.
_SWAMPED = 10.0
#: The least σ before the one step that centers, in that step, and after it. Without the first, that
#: step gets nowhere, and without the last it may end at the far edge of the face.
_BEFORE, _CENTERING, _AFTER = 0.05, 0.6, 0.03
#: The error at which that step is due. The optimal face has taken its shape by then.
_CENTERED_AT = 3e-4


class Path(NamedTuple):
    """Of the base, in the form's order and scale. The tables have a row for each kept iterate."""

    A_values: Floats
    b: Floats
    c: Floats
    bound: Floats
    fit: Point  # the result of `least_squares`
    x: FloatRows
    s: FloatRows
    y: FloatRows
    reach: FloatRows  # each column's distance from its nearest bound
    tolerated: Floats  # the largest change that an iterate is chosen for
    cold_share: Floats


@routine
def _bound_change(path: Path, form: Form, k: int) -> Real:
    """Zero if either has no such bound: `_fit_new_bounds` sees to those."""
    is_real = larger(form.bound[k], path.bound[k]) < _NO_BOUND
    return where(is_real, form.bound[k] - path.bound[k], 0.0)


@routine
def _weigh(change: Real, table: FloatRows, place: int, sums: Floats) -> None:
    if anywhere(abs(change) > 0.0):
        for row in range(len(table)):
            sums[row] += abs(change) * abs(table[row, place])


@sparse_routine
def _choose_iterate(path: Path, form: Form, sums: Floats) -> Real:
    """Its row, or −1."""
    for row in range(len(path.x)):
        sums[row] = 0.0
    for i in range(len(form.b)):
        _weigh(form.b[i] - path.b[i], path.y, i, sums)
    for k in range(len(form.bound)):
        _weigh(_bound_change(path, form, k), path.s, k, sums)
    for j in range(len(form.c)):
        _weigh(form.c[j] - path.c[j], path.reach, j, sums)
        for k in range(form.A.start[j], form.A.start[j + 1]):
            change = abs(form.A.value[k] - path.A_values[k])
            if anywhere(change > 0.0):
                for row in range(len(path.x)):
                    weight = path.y[row, form.A.index[k]] * path.x[row, len(form.bound) + j]
                    sums[row] += change * abs(weight)
    chosen = -1.0
    for row in range(len(path.x)):
        chosen = where(sums[row] < path.tolerated[row], float(row), chosen)
    return chosen


@sparse_routine
def _subtract(minuend: Floats, subtrahend: Floats, difference: Floats) -> None:
    for i in range(len(difference)):
        difference[i] = minuend[i] - subtrahend[i]


@sparse_routine
def _copy_where(is_wanted: Real, source: Floats, target: Floats) -> None:
    for i in range(len(target)):
        target[i] = where(is_wanted, source[i], target[i])


@sparse_routine
def _fit_new_bounds(path: Path, form: Form, point: Point) -> None:
    """Where a bound has come or gone, w follows from x, and z keeps their product."""
    for k in range(len(form.bound)):
        is_new = abs(form.bound[k] - path.bound[k]) > _NO_BOUND
        slack = form.bound[k] - form.bound_sign[k] * point.x[len(form.bound) + form.bound_column[k]]
        w = where(is_new, larger(slack, 1e-3 * abs(form.bound[k]) + 1e-9), point.x[k])
        point.x[k], point.s[k] = w, point.s[k] * (point.x[k] / w)


@sparse_routine
def _make_room(path: Path, form: Form, point: Point, move: Point) -> None:
    """Add the size of `move` to each pair, and `move` itself to what has no sign."""
    bounds, pairs = len(form.bound), len(point.s)
    for k in range(bounds):
        j = bounds + form.bound_column[k]
        point.x[k] += abs(_bound_change(path, form, k) - form.bound_sign[k] * move.x[j])
        if j < pairs:
            # The two duals of a boxed column share its move, in proportion to their sizes.
            part = move.s[j] * point.s[k] / (point.s[k] + point.s[j])
            point.s[k] += abs(part)
            move.s[j] -= part
    for j in range(bounds, pairs):
        point.x[j] += abs(move.x[j])
        point.s[j] += abs(move.s[j])
    for j in range(pairs, len(point.x)):
        point.x[j] += move.x[j]
    for i in range(len(point.y)):
        point.y[i] += move.y[i]


@sparse_routine
def _mix_in(share: Real, source: Floats, target: Floats) -> None:
    for i in range(len(target)):
        target[i] += share * (source[i] - target[i])


@sparse_routine
def _raise_small_products(point: Point, primal_size: Real, dual_size: Real) -> None:
    """By raising the partner that is nearer to zero, which adds the least to the residuals."""
    x, s, total = point.x, point.s, 0.0
    for i in range(len(s)):
        total += x[i] * s[i]
    least = _LEAST_PRODUCT * total / max(len(s), 1)
    for i in range(len(s)):
        factor, is_x_less = (
            larger(least / (x[i] * s[i]), 1.0),
            x[i] * dual_size < s[i] * primal_size,
        )
        x[i], s[i] = x[i] * where(is_x_less, factor, 1.0), s[i] * where(is_x_less, 1.0, factor)


@routine
def shift_toward_path(path: Path, form: Form, point: Point, work: Work, sums: Floats) -> None:
    """In place of `shift_inside`. `sums` is scratch, with a number for each row of the path."""
    scalars, move, warm, chosen = work.scalars, work.first, work.second, -1.0
    if len(path.x):
        chosen = _choose_iterate(path, form, sums)
    is_warm, cold_share = chosen > -0.5, 0.0
    if anywhere(is_warm):
        for part in range(3):
            _subtract(point[part], path.fit[part], move[part])
    shift_inside(form, point, work, 1.0)
    scalars[LEAST_SIGMA] = 0.0
    if not anywhere(is_warm):
        return
    for row in range(len(path.x)):
        is_chosen = abs(larger(chosen, 0.0) - float(row)) < 0.5
        if anywhere(is_chosen):
            cold_share = where(is_chosen, path.cold_share[row], cold_share)
            _copy_where(is_chosen, path.x[row], warm.x)
            _copy_where(is_chosen, path.s[row], warm.s)
            _copy_where(is_chosen, path.y[row], warm.y)
    cold_gap = dot(point.s, point.x)
    most = smaller(_NEARLY_COLD * cold_gap, _SWAMPED * root(cold_gap * dot(warm.s, warm.x)))
    _fit_new_bounds(path, form, warm)
    _make_room(path, form, warm, move)
    for part in range(3):
        _mix_in(cold_share, point[part], warm[part])
    _raise_small_products(warm, scalars[PRIMAL_SIZE], scalars[DUAL_SIZE])
    is_used = is_warm & (dot(warm.s, warm.x) < most)
    scalars[LEAST_SIGMA] = where(is_used, _BEFORE, 0.0)
    for part in range(3):
        _copy_where(is_used, warm[part], point[part])


@routine
def plan_centering(scalars: Floats) -> None:
    """After each iteration, set the least σ of the next. A cold start has none."""
    least = scalars[LEAST_SIGMA]
    is_due = (least > _AFTER) & (scalars[ERROR] < _CENTERED_AT)
    scalars[LEAST_SIGMA] = where(least > _BEFORE, _AFTER, where(is_due, _CENTERING, least))


@kernel
def plan_next_step(scalars: Floats) -> None:
    """For one problem."""
    plan_centering(scalars)


@kernel
def start_near_path(path: Path, handle: Handle, point: Point, sums: Floats) -> None:
    """For one problem in a `Workspace`, between `iterate`'s FIT and its MEASURE."""
    space = open_workspace(handle)
    shift_toward_path(path, space.form, point, by_reference(space.work), sums)
