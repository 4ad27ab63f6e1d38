"""A linear program in fractions, in the simplex method's form."""

import itertools
import math
import numbers
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple, cast

from gmpy2 import divexact, lcm, mpq, mpz

from arclp_fast.rational.meter import Meter
from arclp_kernels.arrays import Floats, LinearProgram

#: gmpy2's `mpq`, or an integer.
Rational = Any
#: The entries of a row or a column, each with its place.
Line = list[tuple[int, Rational]]
#: A vector without its zeros.
Sparse = dict[int, Rational]


class Program(NamedTuple):
    """min cᵀx subject to [A, −I] x = 0 and bounds, so variable n + i is the activity of row i."""

    columns: list[Line]
    rows: list[Line]
    cost: list[Rational]
    lower: list[Rational | None]  # None for no bound
    upper: list[Rational | None]

    @classmethod
    def of(cls, lp: LinearProgram) -> "Program":
        n, m = len(lp.c), len(lp.row_lower)
        entries = list(zip(lp.A.index.tolist(), map(mpq, lp.A.value.tolist()), strict=True))
        spans = itertools.pairwise(lp.A.start.tolist())
        columns = [[each for each in entries[first:end] if each[1]] for first, end in spans]
        columns += [[(i, mpq(-1))] for i in range(m)]
        rows: list[Line] = [[] for _ in range(m)]
        for j in range(n + m):
            for i, value in columns[j]:
                rows[i].append((j, value))
        cost = [*map(mpq, lp.c.tolist()), *[mpq(0)] * m]
        lower, upper = _bounds(lp.col_lower, lp.row_lower), _bounds(lp.col_upper, lp.row_upper)
        return cls(columns, rows, cost, lower, upper)

    def with_sides_of(self, lp: LinearProgram) -> "Program":
        lower, upper = _bounds(lp.col_lower, lp.row_lower), _bounds(lp.col_upper, lp.row_upper)
        return self._replace(lower=lower, upper=upper)


def _bounds(*parts: Floats) -> list[Rational | None]:
    return [mpq(each) if math.isfinite(each) else None for part in parts for each in part.tolist()]


def combination(lines: list[Line], weights: Iterable[tuple[int, Rational]], meter: Meter) -> Sparse:
    """The sum of these multiples of the lines.

    Nearly all of a sum's time goes into the gcd of long denominators. Those of a basic solution
    divide one determinant, so that is taken out first, which leaves one such gcd for each place.
    """
    used, common = [(lines[line], weight) for line, weight in weights if weight], mpz(1)
    for _, weight in used:
        meter.count(1, weight)
        if not common.is_divisible(weight.denominator):
            common = lcm(common, weight.denominator)
    total: Sparse = {}
    for line, weight in used:
        whole = weight.numerator * divexact(common, weight.denominator)
        meter.count_short(len(line), whole)
        for place, value in line:
            total[place] = total.get(place, 0) + whole * value
    for place, value in total.items():
        meter.count(1, value)
        total[place] = value / common
    return {place: value for place, value in total.items() if value}


class _InLowestTerms(NamedTuple):
    numerator: int
    denominator: int


numbers.Rational.register(_InLowestTerms)


def as_fraction(value: Rational) -> Fraction:
    """Given two integers, `Fraction` would take their gcd again, which is slow on long ones."""
    return Fraction(cast(Any, _InLowestTerms(int(value.numerator), int(value.denominator))))


def to_float(value: Rational) -> float:
    """The nearest double, which may be infinite."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
