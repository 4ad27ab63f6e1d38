"""Gives a member without a central path the bounds with which it has one, and the same optimum.

Two kinds of bound stand in the way. A *forced* one is active at every feasible point, so its
variable or row is fixed there. A *loose* one can be left behind without end and at no cost, so it
is dropped. This is facial reduction, of the primal and of the dual. It is exact: no data move, so
there is no amount to choose, and none for a small coefficient to magnify.

An optimal vertex turns both questions into one about a cone of directions d, with M d = 0 for
M = [A, −I]. An active bound is forced unless some feasible direction leaves it. A bound is loose if
some ray leaves it that moves nothing with a multiplier. Directions add up, so one leaves all the
bounds that any can. An LP finds it: maximize Σ t, where d_k ≥ t_k and 0 ≤ t_k ≤ 1 for each bound in
question. It holds only the matrix and signs, so the units of bounds and costs play no part.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from arclp_fast.batch.inputs.keep import Keep
from arclp_fast.batch.inputs.request import Request
from arclp_fast.batch.result import BatchResult
from arclp_fast.derivatives.exact import solve_plainly
from arclp_fast.options import Options
from arclp_fast.problem import Problem
from arclp_fast.result import Status
from arclp_kernels.arrays import FloatRows, Floats, Integers
from arclp_kernels.batch.members import Members
from arclp_kernels.derivatives.path import CENTRED, Points

#: A vertex's slack or multiplier is zero below this share of its own terms, plus this share of the
#: largest of all, whose rounding reaches it.
_ZERO, _NOISE = 1e-11, 1e-14
#: Bounds or costs are scaled so that the least is 1, as long as the largest then stays below this.
_SPREAD = 1e6
#: The path would take a loose variable to infinity. It goes this many times the size of x instead.
_FAR_OUT = 1e3
_KEEP = Keep(frozenset({"x", "row_duals"}))

Flags = NDArray[np.bool_]
Places = NDArray[np.integer]


class _Matrices(NamedTuple):
    """One for each member, or one for all."""

    pattern: sp.csc_array
    values: FloatRows

    def of(self, places: Places) -> "_Matrices":
        return self if len(self.values) == 1 else self._replace(values=self.values[places])

    def times(self, x: FloatRows, transposed: bool = False) -> tuple[FloatRows, FloatRows]:
        """The products with each member's vector, and the sums of their absolute terms."""
        A = self.pattern
        row, column = A.indices, _column_of_entries(A.indptr)
        source, target = (row, column) if transposed else (column, row)
        shape = A.shape[transposed], A.nnz
        adder = sp.csc_array((np.ones(A.nnz), target, np.arange(A.nnz + 1)), shape)
        terms = (self.values * x[:, source]).T
        return (adder @ terms).T, (adder @ abs(terms)).T

    def solve(self, options: Options, **tables: FloatRows) -> BatchResult:
        """The tables have a row for each member."""
        problem = Problem(tables["c"][0], self.pattern.copy(), None, None)
        problem.A.data[:] = self.values[0]
        stacks = {"A_values": self.values} if len(self.values) > 1 else {}
        if not stacks:
            problem.A.eliminate_zeros()
        for name, rows in tables.items():
            setattr(problem, name, rows[0].copy())
            if (rows != rows[0]).any():
                stacks[name] = rows
        return solve_plainly(Request(problem, options, _KEEP, stacks or {"c": tables["c"]}, None))


class Faces(NamedTuple):
    """Arrays have a row for every member of the chunk, and a place for each column and row."""

    members: Members  # with the new bounds
    queue: Integers  # those whose bounds were all decided
    optimum: Floats
    leeway: Floats  # in the objective, for the tolerance
    lower: FloatRows  # as given
    upper: FloatRows
    forced: FloatRows  # 1 at the lower bound, −1 at the upper, and otherwise 0
    ray: FloatRows  # that leaves every loose bound
    scale: Floats

    def beside_optimum(self, centred: Integers, points: Points, mu: float) -> Integers:
        """Those whose objective no point of the path can have."""
        lower, upper = self.lower[centred], self.upper[centred]
        bounds = np.where(lower < upper, np.isfinite([lower, upper]).sum(axis=0), 0).sum(axis=1)
        excess, leeway = points.objective[centred] - self.optimum[centred], self.leeway[centred]
        return centred[(excess < -leeway) | (excess > mu * bounds + leeway)]

    def restore(self, x: FloatRows, points: Points) -> None:
        """Take x back within its loose bounds, and give a forced bound its variable's gradient."""
        is_used = points.at_lower > 0
        points.at_upper[is_used & (self.forced > 0)] = 0.0
        points.at_lower[is_used & (self.forced < 0)] = 0.0
        some = np.flatnonzero((points.outcome == CENTRED) & self.ray.any(axis=1))
        if len(some) == 0:
            return
        ray, columns = self.ray[some], x.shape[1]
        v = np.hstack([x[some], _matrices(self.members).of(some).times(x[some])[0]])
        bound = np.where(ray > 0, self.lower[some], self.upper[some])
        is_loose = (ray != 0) & np.isfinite(bound)
        needed = np.divide(bound - v, ray, out=np.zeros(v.shape), where=is_loose).max(axis=1)
        size = (abs(v) / self.scale).max(axis=1)
        x[some] += (needed + _FAR_OUT * size)[:, np.newaxis] * ray[:, :columns]


def find_faces(members: Members, queue: Integers, scale: Floats, options: Options) -> Faces:
    count, columns = len(members.offset), members.c.shape[1]
    lower = _side_by_side(count, members.col_lower, members.row_lower)
    upper = _side_by_side(count, members.col_upper, members.row_upper)
    given, costs = _matrices(members).of(queue), _side_by_side(count, members.c)[queue]
    # The digits of a number tell whether it is rounded, so only the data as given decide whether
    # a conflict is real. Scaling would make fractions of their integers.
    plain = given.solve(options, c=costs, **_bound_tables(lower[queue], upper[queue], columns))
    # Powers of two add no rounding, and bring the tolerances of a solve to the data's size.
    factors = scale[_column_of_entries(members.start)] / scale[columns:][members.index]
    A, c = given._replace(values=given.values * factors), costs * scale[:columns]
    low, high = lower[queue] / scale, upper[queue] / scale
    unit, cost_unit = _unit(np.hstack([low, high])), _unit(c)
    c, low, high = c / cost_unit, low / unit, high / unit
    near = plain.x / scale[:columns] / unit
    is_known, x, y, conflict = _vertices(A, options, c, low, high, plain.status, near)
    some, worth = np.flatnonzero(is_known), (unit * cost_unit)[is_known, 0]
    c, x, y, queue = c[some], x[some], y[some], queue[some]
    forced, ray, is_loose = *np.zeros((2, *lower.shape)), np.zeros(lower.shape, bool)
    is_known, forced[queue], is_loose[queue], ray[queue] = _forced_and_loose(
        A.of(some), options, c, low[some], high[some], x, y, conflict[some]
    )
    optimum, leeway = np.zeros((2, count))
    noise = _ZERO * abs(x).max(axis=1, initial=1.0) * abs(c).sum(axis=1)
    optimum[queue] = worth * (c * x).sum(axis=1)
    leeway[queue] = worth * (options.tol * abs(c * x).sum(axis=1) + noise)
    new_lower = np.where(is_loose, -np.inf, np.where(forced < 0, upper, lower))
    new_upper = np.where(is_loose, np.inf, np.where(forced > 0, lower, upper))
    reduced = members._replace(**_bound_tables(new_lower, new_upper, columns))
    return Faces(
        reduced, queue[is_known], optimum, leeway, lower, upper, forced, ray * scale, scale
    )


def _vertices(
    A: _Matrices,
    options: Options,
    c: FloatRows,
    low: FloatRows,
    high: FloatRows,
    plain_status: Any,
    near: FloatRows,
) -> tuple[Flags, FloatRows, FloatRows, FloatRows]:
    """Who has an optimal vertex, its x and y, and by how much the rows conflict in all.

    Rows that conflict within the tolerance may have a plain optimum, `near`, but no vertex. They
    get the one for bounds that take that optimum in.
    """
    columns, conflict = c.shape[1], np.zeros((len(c), 1))
    found = A.solve(_for_vertices(options), c=c, **_bound_tables(low, high, columns))
    is_optimal, x, y = found.status == Status.optimal, found.x, found.row_duals
    is_optimal &= plain_status != Status.infeasible
    has_conflict = (found.status == Status.infeasible) & (plain_status == Status.optimal)
    if len(some := np.flatnonzero(has_conflict)):
        A, low, high, near = A.of(some), low[some], high[some], near[some]
        v = np.hstack([near, A.times(near)[0]])
        conflict[some, 0] = abs(np.clip(v, low, high) - v).sum(axis=1)
        tables = _bound_tables(np.minimum(low, v), np.maximum(high, v), columns)
        found = A.solve(_for_vertices(options), c=c[some], **tables)
        is_optimal[some] = found.status == Status.optimal
        x[some], y[some] = found.x, found.row_duals
    return is_optimal, x, y, conflict


def _forced_and_loose(
    A: _Matrices,
    options: Options,
    c: FloatRows,
    low: FloatRows,
    high: FloatRows,
    x: FloatRows,
    y: FloatRows,
    conflict: FloatRows,
) -> tuple[Flags, FloatRows, Flags, FloatRows]:
    """Whether both LPs were solved, `Faces.forced`, the loose bounds, and their ray."""
    (activity, row_terms), (price, column_terms) = A.times(x), A.times(y, transposed=True)
    v, zero = np.hstack([x, activity]), _zero(np.hstack([abs(x), row_terms])) + conflict
    active = np.where(v - low <= high - v, 1.0 * (v - low <= zero), -1.0 * (high - v <= zero))
    active[low == high] = 0.0
    knows_forced, is_left, _ = _leave(A, options, active, low == high)
    forced = active * ~is_left

    z, zero = np.hstack([c - price, y]), _zero(np.hstack([abs(c) + column_terms, abs(y)]))
    is_boxed, is_priced = np.isfinite(low) & np.isfinite(high), (active != 0) & (abs(z) > zero)
    stays = is_boxed | is_priced | (forced != 0)
    side = (np.isfinite(low) * 1.0 - np.isfinite(high)) * ~stays
    knows_loose, is_loose, ray = _leave(A, options, side, stays)
    moves = is_loose | (side == 0) & ~stays  # all else is rounding
    return knows_forced & knows_loose, forced, is_loose, np.where(moves, ray, 0.0)


def _for_vertices(options: Options) -> Options:
    return options._replace(method="auto", vertex=True)


def _leave(
    A: _Matrices, options: Options, sign: FloatRows, stays: Flags
) -> tuple[Flags, Flags, FloatRows]:
    """Whether it is known, which variables can move with their `sign`, and a direction for all.

    None may move against its sign, nor at all if it `stays`.
    """
    is_known, moves = np.ones(len(sign), bool), np.zeros(sign.shape, bool)
    direction = np.zeros(sign.shape)
    if len(some := np.flatnonzero(sign.any(axis=1))) == 0:
        return is_known, moves, direction
    # d = u + t, and the rows' part of u is their activity.
    A, sign, stays, (rows, columns) = A.of(some), sign[some], stays[some], A.pattern.shape
    pattern = sp.hstack([A.pattern, A.pattern, sp.eye_array(rows)], format="csc")
    values = np.hstack([A.values, A.values, np.full((len(A.values), rows), -1.0)])
    low, high = np.where(stays | (sign > 0), 0, -np.inf), np.where(stays | (sign < 0), 0, np.inf)
    low = np.hstack([low[:, :columns], np.minimum(sign, 0), low[:, columns:]])
    high = np.hstack([high[:, :columns], np.maximum(sign, 0), high[:, columns:]])
    c = np.hstack([np.zeros((len(some), columns)), -sign])
    tables = _bound_tables(low, high, c.shape[1])
    found = _Matrices(pattern, values).solve(_for_vertices(options), c=c, **tables)
    is_known[some] = found.status == Status.optimal
    x = np.where(is_known[some, np.newaxis], found.x, 0.0)
    d = x[:, :columns] + x[:, columns : 2 * columns]
    moves[some], direction[some] = abs(x[:, columns:]) > 0.5, np.hstack([d, A.times(d)[0]])
    return is_known, moves, direction


def _matrices(members: Members) -> _Matrices:
    shape, ones = (members.row_lower.shape[1], members.c.shape[1]), np.ones(len(members.index))
    index, start = members.index.astype(np.int32), members.start.astype(np.int32)
    return _Matrices(sp.csc_array((ones, index, start), shape), members.A_values)


def _column_of_entries(start: Places) -> Integers:
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def _side_by_side(count: int, *tables: FloatRows) -> FloatRows:
    return np.hstack([np.broadcast_to(rows, (count, rows.shape[1])) for rows in tables])


def _bound_tables(lower: FloatRows, upper: FloatRows, columns: int) -> dict[str, Any]:
    parts = lower[:, :columns], upper[:, :columns], lower[:, columns:], upper[:, columns:]
    names = "col_lower", "col_upper", "row_lower", "row_upper"
    return dict(zip(names, map(np.ascontiguousarray, parts), strict=True))


def _unit(values: FloatRows) -> FloatRows:
    """A power of two for each member, as a column."""
    size = abs(values)
    counts = (size > 0) & (size < np.inf)
    most = size.max(axis=1, initial=0.0, where=counts)
    least = np.minimum(size.min(axis=1, initial=np.inf, where=counts), most)
    unit = np.maximum(least, np.sqrt(least * most / _SPREAD))
    return np.ldexp(1.0, np.frexp(unit)[1] - 1)[:, np.newaxis]


def _zero(terms: FloatRows) -> FloatRows:
    return _ZERO * terms + _NOISE * terms.max(axis=1, initial=0.0, keepdims=True)
