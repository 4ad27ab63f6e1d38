"""Runs the simplex method in fractions on a problem in doubles, and rounds what it proves."""

import contextlib
import math
from collections.abc import Callable, Iterator

import numpy as np

from arclp_fast.rational import proofs
from arclp_fast.rational.meter import Meter, OutOfWork
from arclp_fast.rational.program import Program, Rational, Sparse, as_fraction, to_float
from arclp_fast.rational.simplex import RationalSimplex
from arclp_fast.result import Status
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving.candidates import Vertex
from arclp_fast.solving.evidence import Evidence, Verdict, cost_unit_of, optimum_of
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.nudging import nudged
from arclp_fast.solving.rounding import Conflict, Rounding
from arclp_kernels.arrays import AT_LOWER, AT_UPPER, BASIC, Floats, LinearProgram, Statuses
from arclp_kernels.simplex.state import INFEASIBLE, OPTIMAL

#: Turning an entry or a variable into fractions takes as long as this many operations.
_CONVERSION = 8

Widen = Callable[[LinearProgram, Conflict], LinearProgram | None]


@contextlib.contextmanager
def rational_simplex(
    lp: LinearProgram,
    engine: SimplexEngine,
    monitor: Monitor,
    most_work: float = math.inf,
    rounding: Rounding | None = None,
) -> Iterator[tuple[RationalSimplex, Meter]]:
    """At the engine's basis. The block ends early if the work is spent, or a limit strikes."""

    def look() -> None:
        monitor.ask_callback()
        if monitor.step_allowance(False) == 0:
            raise OutOfWork

    def on_pivot() -> None:
        monitor.count_steps(1, 0)
        look()

    meter = Meter(most_work, look)
    try:
        look()
        meter.count(_CONVERSION * (len(lp.A.index) + sum(engine.shape)))
        basis, units = np.concatenate(engine.basis()).tolist(), engine.units.tolist()
        leniency = None if rounding is None or rounding.is_exact else _Leniency(rounding, lp, meter)
        yield RationalSimplex(Program.of(lp), basis, units, meter, leniency, on_pivot), meter
    finally:
        monitor.count_work(simplex=meter.work)


def settle_in_fractions(
    lp: LinearProgram,
    offset: float,
    engine: SimplexEngine,
    monitor: Monitor,
    most_work: float,
    widen: Widen,
) -> Verdict | None:
    tol, (m, n) = monitor.options.tol, engine.shape
    with (
        contextlib.suppress(OutOfWork),
        rational_simplex(lp, engine, monitor, most_work, Rounding(lp, tol)) as (simplex, meter),
    ):
        while (outcome := simplex.run()) == INFEASIBLE:
            x, ray = doubles(simplex.x[:n]), unit_ray(simplex.ray, m)
            if (margin := proofs.conflict_margin(simplex.program, ray, meter)) <= 0:
                return None
            conflict = Conflict(_dense(ray, m), to_float(margin), x, basis_of(simplex))
            if (wider := widen(lp, conflict)) is None:
                point = Evidence(lp, offset, tol).judge(x, np.zeros(m))
                return Verdict(Status.infeasible, point, conflict.ray)
            lp, simplex.program = wider, simplex.program.with_sides_of(wider)
        evidence = Evidence(lp, offset, tol)
        if outcome == OPTIMAL:
            verdict = rounded_optimum(simplex, evidence, engine.units, tol)
            return verdict and verdict._replace(is_last_resort=simplex.leans_on_noise)
        point = evidence.judge(doubles(simplex.x[:n]), np.zeros(m))
        if point.is_feasible and proofs.is_improving_ray(simplex.program, simplex.ray, meter):
            direction = _dense(unit_ray(simplex.ray, n), n)
            return Verdict(Status.unbounded, point, direction, simplex.leans_on_noise)
    return None


def unit_ray(ray: Sparse, length: int) -> Sparse:
    """Its first so many places, scaled so that the largest is 1."""
    largest = max(abs(value) for place, value in ray.items() if place < length)
    return {place: value / largest for place, value in ray.items() if place < length}


def basis_of(simplex: RationalSimplex) -> Statuses:
    """A fixed variable is at the bound that its multiplier belongs to."""
    _, _, _, lower, upper = simplex.program
    return np.array(
        [
            (AT_UPPER if z < 0 else AT_LOWER)
            if status != BASIC and least is not None and least == most
            else status
            for status, z, least, most in zip(simplex.status, simplex.z, lower, upper, strict=True)
        ],
        np.int8,
    )


def rounded_optimum(
    simplex: RationalSimplex, evidence: Evidence, units: Floats, tol: float
) -> Verdict | None:
    lp, basis = evidence.lp, basis_of(simplex)
    n, values, duals = len(lp.c), doubles(simplex.x), doubles(simplex.z)
    if not (np.isfinite(values).all() and np.isfinite(duals).all()):
        return None
    exact = sum(cost * x for cost, x in zip(simplex.program.cost, simplex.x, strict=True) if cost)
    allowed = tol * max(cost_unit_of(lp.c), abs(to_float(exact)))
    x = nudged(values[:n], lp.c, lambda: as_fraction(exact), basis[:n] == BASIC, allowed)
    return optimum_of(evidence, x, duals[n:].copy(), Vertex(basis, duals[:n].copy()), units)


def doubles(values: list[Rational]) -> Floats:
    return np.array([to_float(value) for value in values], float)


def _dense(vector: Sparse, length: int) -> Floats:
    dense = np.zeros(length)
    dense[list(vector)] = doubles(list(vector.values()))
    return dense


class _Leniency:
    """Puts the simplex's questions to a `Rounding`, which needs no more than doubles."""

    def __init__(self, rounding: Rounding, lp: LinearProgram, meter: Meter) -> None:
        self._rounding, self._meter, self._rows = rounding, meter, len(lp.row_lower)
        self._variables = len(lp.c) + self._rows

    def excuses_value(self, simplex: RationalSimplex, j: int, inverse_row: Sparse) -> bool:
        miss, row = abs(to_float(simplex.miss(j))), _dense(inverse_row, self._rows)
        basis = np.array(simplex.status, np.int8)
        return miss > 0 and self._rounding.explains_value(j, miss, self._x(simplex), basis, row)

    def excuses_cost(self, simplex: RationalSimplex, j: int, edge: Sparse) -> bool:
        miss, y = abs(to_float(simplex.z[j])), _dense(simplex.y, self._rows)
        direction = _dense(edge, self._variables)
        return miss > 0 and self._rounding.explains_cost(j, miss, self._x(simplex), y, direction)

    def is_noise(self, pivot: Rational, inverse_row: Sparse, edge: Sparse) -> bool:
        row, direction = _dense(inverse_row, self._rows), _dense(edge, self._variables)
        return self._rounding.explains_pivot(abs(to_float(pivot)), row, direction)

    def _x(self, simplex: RationalSimplex) -> Floats:
        self._meter.count(1000 + 5 * self._variables)
        return doubles(simplex.x)
