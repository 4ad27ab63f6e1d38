"""Rounds a vertex so that its objectives survive.

Where huge terms cancel, the doubles nearest to an optimum add up to something far from its
objective. Other doubles, no further from it than rounding, can add up to nearly the right number.
"""

import itertools
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from arclp_kernels.arrays import Floats

#: A number may be nudged by this share of itself. The verifier then tells whether that did harm.
_MOST_NUDGE = 1e-3
#: In steps from one double to the next, the nearest first. The verifier takes them for rounding.
_NEIGHBOURS = np.array(sorted(range(-100, 101), key=abs))
#: Nudging stops once a sum is within this share of the gap's tolerance.
_NEAR_ENOUGH = 0.01


def dot(left: Floats, right: Floats) -> Fraction:
    used = np.flatnonzero(left * right)
    pairs = zip(left[used].tolist(), right[used].tolist(), strict=True)
    return sum((Fraction(a) * Fraction(b) for a, b in pairs), Fraction(0))


def nudged(
    values: Floats,
    weights: Floats,
    target: Callable[[], Fraction],
    may_move: Floats,
    tolerance: float,
) -> Floats:
    """So that their weighted sum is near the target. Each takes what the heavier ones have left."""
    values, terms, near = values.copy(), np.abs(values * weights), _NEAR_ENOUGH * tolerance
    if 1e-15 * terms.sum() <= near:
        return values
    used, rest = (
        np.argsort(-terms)[: np.count_nonzero(terms)].tolist(),
        target() - dot(values, weights),
    )
    movable = [k for k in used if may_move[k]]
    for k, after in itertools.zip_longest(movable, movable[1:]):
        if not near < abs(rest) <= _MOST_NUDGE * terms[k]:
            continue
        old, weight = Fraction(values[k]), Fraction(weights[k])
        choices = float(old + rest / weight) + np.spacing(values[k]) * _NEIGHBOURS
        # The last one can only move in whole steps, so the one before leaves it a whole number.
        step = np.spacing(values[after]) * weights[after] if after == movable[-1] else np.inf
        left = (float(rest) - (choices - values[k]) * weights[k]) / step
        values[k] = choices[np.abs(left - left.round()).argmin()]
        rest -= (Fraction(values[k]) - old) * weight
    return values
