"""From the duals of a minimizing second stage to cuts on the first.

Scenario s has the rows  lower ≤ T x + W y ≤ upper. Only their sides depend on x. So duals π that
are feasible for one x are so for all, and their objective, d − πᵀT x, is nowhere above its cost.
Summed by the probabilities, that is an *optimality cut*. A dual ray gives the same expression for
zero costs, and wherever that is positive the scenario is infeasible: a *feasibility cut*.

Van Slyke and Wets, "L-shaped linear programs with applications to optimal control and stochastic
programming", SIAM J. Applied Mathematics 17, 1969.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from arclp_fast import steering
from arclp_fast.twostage.scenarios import BOUNDS, SIDES, Scenarios
from arclp_kernels.arrays import FloatRows, Floats, Integers

#: A sum under this share of its terms is a rounded zero.
_ZERO = 1e-13


class Cuts(NamedTuple):
    """Each is the function intercept + slope · x."""

    owner: Integers  # its group, or for a feasibility cut its scenario
    intercept: Floats
    slope: FloatRows

    @classmethod
    def none(cls, columns: int) -> "Cuts":
        return cls(np.zeros(0, np.int32), np.zeros(0), np.zeros((0, columns)))

    @classmethod
    def joined(cls, parts: "Sequence[Cuts]") -> "Cuts":
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    def take(self, which: np.ndarray) -> "Cuts":
        return Cuts._make(each[which] for each in self)

    def at(self, x: Floats) -> Floats:
        return self.intercept + np.einsum("kj,j", self.slope, x)


def times_matrix(y: FloatRows, pattern: sp.csc_array, values: FloatRows) -> FloatRows:
    """yᵀA for each row of y. `values` has the entries of A for each of those, or for all."""
    if len(values) == 1:
        return y @ sp.csc_array((values[0], pattern.indices, pattern.indptr), pattern.shape)
    parts = np.ones(pattern.nnz), np.arange(pattern.nnz), pattern.indptr
    return (y[:, pattern.indices] * values) @ sp.csc_array(parts, (pattern.nnz, pattern.shape[1]))


def summed_slopes(scenarios: Scenarios, weights: sp.csr_array, y: FloatRows) -> FloatRows:
    """`weights` has a row for each group, and a column for each scenario."""
    link = scenarios.link
    if "link_values" in scenarios.tables:
        return -(weights @ times_matrix(y, link, scenarios.rows("link_values")))
    return -(weights @ y) @ link


def dual_objectives(scenarios: Scenarios, y: FloatRows, z: FloatRows) -> tuple[Floats, Floats]:
    """At x = 0, with the sums of their absolute terms. The verifier has judged the signs."""
    total, size = np.zeros((2, scenarios.size))
    for duals, (lower, upper) in ((y, SIDES), (z, BOUNDS)):
        faced = np.where(duals > 0.0, scenarios.rows(lower), scenarios.rows(upper))
        terms = duals * np.where(np.isfinite(faced), faced, 0.0)
        total, size = total + terms.sum(axis=1), size + np.abs(terms).sum(axis=1)
    return total, size


def feasibility_cuts(
    scenarios: Scenarios, numbers: Integers, rays: FloatRows, x: Floats
) -> tuple[Cuts, Floats]:
    """Of these scenarios, which have those `numbers`. Also the sum of each one's terms at x."""

    def product(pattern: sp.csc_array, name: str) -> tuple[FloatRows, FloatRows]:
        values = scenarios.rows(name)
        terms = times_matrix(np.abs(rays), pattern, np.abs(values))
        return _without_rounding(-times_matrix(rays, pattern, values), terms), terms

    slope, slope_terms = product(scenarios.link, "link_values")
    intercept, terms = dual_objectives(scenarios, rays, product(scenarios.second.A, "A_values")[0])
    cuts = Cuts(numbers, _without_rounding(intercept, terms), slope)
    return cuts, terms + np.einsum("kj,j", slope_terms, np.abs(x))


def _without_rounding(sums: Floats, terms: Floats) -> Floats:
    return np.where(np.abs(sums) > _ZERO * terms, sums, 0.0)


def deepest(cuts: Cuts, x: Floats) -> Cuts:
    """Of feasibility cuts with one direction only the deepest counts."""
    if len(cuts.owner) <= 1:
        return cuts
    size = np.abs(cuts.slope).max(axis=1, initial=0.0)
    size[size == 0.0] = 1.0
    order = np.argsort(-cuts.at(x) / size, kind="stable")
    keys = np.einsum("kj,j", cuts.slope, np.random.default_rng(0).random(len(x))) / size
    firsts = np.sort(np.unique(keys[order].round(10), return_index=True)[1])
    return cuts.take(order[firsts[: steering.MOST_FEASIBILITY_CUTS]])
