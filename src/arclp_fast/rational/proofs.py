"""The tests behind the three verdicts, in fractions and without any tolerance.

They take only the problem and the claimed vectors, so no slip in the pivots can pass them.
"""

from arclp_fast.rational.meter import Meter
from arclp_fast.rational.program import Program, Rational, Sparse, combination


def is_feasible(program: Program, x: list[Rational], meter: Meter) -> bool:
    """x has the rows' activities too."""
    for value, lower, upper in zip(x, program.lower, program.upper, strict=True):
        if (lower is not None and value < lower) or (upper is not None and value > upper):
            return False
    return not combination(program.columns, enumerate(x), meter)


def is_optimal(program: Program, x: list[Rational], y: Sparse, meter: Meter) -> bool:
    """Each reduced cost that is not zero must belong to a bound that x is on."""
    products = combination(program.rows, y.items(), meter)
    for j, cost in enumerate(program.cost):
        reduced = cost - products.get(j, 0)
        if reduced and x[j] != (program.lower if reduced > 0 else program.upper)[j]:
            return False
    return is_feasible(program, x, meter)


def conflict_margin(program: Program, y: Sparse, meter: Meter) -> Rational:
    """How far the bounds keep yᵀ[A, −I] x below zero. If positive, the problem is infeasible."""
    margin = 0
    for j, product in combination(program.rows, y.items(), meter).items():
        if (bound := (program.upper if product > 0 else program.lower)[j]) is None:
            return 0
        margin -= product * bound
    return margin


def is_improving_ray(program: Program, ray: Sparse, meter: Meter) -> bool:
    if any(
        (program.upper if rate > 0 else program.lower)[j] is not None for j, rate in ray.items()
    ):
        return False
    gain = -sum(program.cost[j] * rate for j, rate in ray.items())
    return gain > 0 and not combination(program.columns, ray.items(), meter)
