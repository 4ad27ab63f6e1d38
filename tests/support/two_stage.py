"""Small two-stage models with every kind of change, and their whole LPs, built by hand."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

import arclp_fast as al

KINDS = ("c", "row_lower", "row_upper", "col_lower", "col_upper", "A_values", "link_values")


class Parts(NamedTuple):
    first: al.Problem
    second: al.Problem
    link: sp.csc_array
    probabilities: np.ndarray
    stacks: dict

    def model(self, as_changes=False):
        stacks = self.stacks
        if as_changes:
            stacks = {k: al.Changes(v, at=np.arange(v.shape[1])) for k, v in stacks.items()}
        return al.TwoStage(*self[:4], **stacks)

    def row(self, name, s):
        matrix = {"A_values": self.second.A, "link_values": self.link}.get(name)
        base = getattr(self.second, name) if matrix is None else matrix.data
        return self.stacks[name][s] if name in self.stacks else base

    def whole(self, scenarios=None, x=None):
        """Of those scenarios, and with the first stage fixed at x."""
        first = self.first
        scenarios = range(len(self.probabilities)) if scenarios is None else scenarios

        def matrices(A, name):
            return [
                sp.csc_array((self.row(name, s), A.indices, A.indptr), A.shape) for s in scenarios
            ]

        links, own = matrices(self.link, "link_values"), matrices(self.second.A, "A_values")
        A = sp.block_array([[first.A, None], [sp.vstack(links), sp.block_diag(own)]])
        c = np.concatenate(
            [first.c, *(self.probabilities[s] * self.row("c", s) for s in scenarios)]
        )
        bounds = [
            np.concatenate([getattr(first, name), *(self.row(name, s) for s in scenarios)])
            for name in KINDS[1:5]
        ]
        if x is not None:
            bounds[2][: len(x)] = bounds[3][: len(x)] = x
        return al.Problem(c, A, *bounds, first.offset + self.second.offset, first.maximize)


def random_parts(seed, most_scenarios=30):
    """Feasible around a point unless the changes are wide. Half have integer data."""
    rng = np.random.default_rng(seed)
    is_integer, maximize = seed % 2 == 0, bool(rng.random() < 0.3)
    count, spread = rng.integers(1, most_scenarios + 1), rng.choice([0.3, 1, 2])
    looseness = rng.choice([0.1, 0.3, 0.7])

    def numbers(*shape, scale=3):
        values = scale * rng.normal(size=shape)
        return values.round() if is_integer else values

    def matrix(rows, columns):
        return sp.csc_array(numbers(rows, columns) * (rng.random((rows, columns)) < 0.6))

    def around(values, width):
        lower, upper = (values + way * np.abs(numbers(len(values), scale=width)) for way in (-1, 1))
        lower[rng.random(len(values)) < looseness] = -np.inf
        upper[rng.random(len(values)) < looseness] = np.inf
        return lower, upper

    (m1, m2), (n1, n2) = rng.integers([0, 1], [4, 6]), rng.integers(1, 6, 2)
    x, y, A, W, link = numbers(n1), numbers(n2), matrix(m1, n1), matrix(m2, n2), matrix(m2, n1)
    sense = {"maximize": maximize, "offset": float(numbers(1)[0])}
    first = al.Problem(numbers(n1), A, *around(A @ x, 3), *around(x, 5), **sense)
    sides, bounds, c = around(link @ x + W @ y, 6), around(y, 5), numbers(n2)
    if rng.random() < 0.5:  # complete recourse, and some equations
        W, zeros = sp.hstack([W, sp.eye_array(m2), -sp.eye_array(m2)], "csc"), np.zeros(2 * m2)
        c = np.append(c, zeros + (-9 if maximize else 9))
        bounds = np.append(bounds[0], zeros), np.append(bounds[1], zeros + np.inf)
    second = al.Problem(c, W, *sides, *bounds, **sense)
    odds = rng.dirichlet(np.ones(count)) * np.append(1, rng.random(count - 1) > 0.1)
    parts = Parts(first, second, link, odds / odds.sum(), {})
    for name in rng.choice(KINDS, rng.integers(1, 5), replace=False).tolist():
        base = parts.row(name, 0)
        moves = numbers(count, len(base), scale=spread) * (rng.random((count, len(base))) < 0.5)
        parts.stacks[name] = base + moves
    if seed % 5 == 0:  # equations
        lower = np.broadcast_to(parts.stacks.get("row_lower", sides[0]), (count, m2))
        parts.stacks["row_lower"] = lower
        parts.stacks["row_upper"] = np.where(np.isfinite(lower), lower, sides[1])
    return parts


def newsvendor(demand, **changes):
    """Buy at 1, and sell at 3."""
    buy = al.Problem([1], np.zeros((0, 1)), None, None, col_names=["papers"])
    sell = al.Problem([-3], [[1]], None, 0, col_names=["sold"])
    return al.TwoStage(buy, sell, [[-1]], col_upper=np.reshape(demand, (-1, 1)), **changes)
