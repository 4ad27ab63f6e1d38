"""The optimum of a small LP by a dense tableau of fractions. It shares no code with the solver."""

import math
from fractions import Fraction

import numpy as np

import arclp_fast as al


def exact_optimum(p: al.Problem) -> float:
    """Of a problem that has one, by Bland's rule. Phase 1 minimizes the sum of the misses."""
    (m, n), sense = p.A.shape, -1 if p.maximize else 1
    L, U = (
        [Fraction(t) if math.isfinite(t) else None for t in np.r_[columns, rows]]
        for columns, rows in ((p.col_lower, p.row_lower), (p.col_upper, p.row_upper))
    )
    c = [Fraction(sense * t) for t in p.c] + [0] * m
    T = [[Fraction(t) for t in row] for row in np.hstack([-p.A.toarray(), np.eye(m)])]
    basis = list(range(n, n + m))
    x = [next(t for t in (L[j], U[j], 0) if t is not None) for j in range(n)]
    x += [-sum(a * t for a, t in zip(row, x, strict=False)) for row in T]
    while True:
        out = [
            (U[j] is not None and x[j] > U[j]) - (L[j] is not None and x[j] < L[j]) for j in basis
        ]
        cost = out if any(out) else [c[j] for j in basis]
        for q in (j for j in range(n + m) if j not in basis):
            priced = sum(k * row[q] for k, row in zip(cost, T, strict=True) if k)
            reduced = (0 if any(out) else c[q]) - priced
            way, end = (1, U[q]) if reduced < 0 else (-1, L[q])
            if reduced and x[q] != end:
                break
        else:
            if any(out):
                raise ValueError("the problem is infeasible")
            return float(sense * sum(a * t for a, t in zip(c, x, strict=True))) + p.offset
        steps = [] if end is None else [(abs(end - x[q]), -1, None)]
        for i, j in enumerate(basis):
            rate = -way * T[i][q]
            bound = U[j] if (out[i] or rate) > 0 else L[j]
            if rate and rate * out[i] <= 0 and bound is not None:
                steps.append(((bound - x[j]) / rate, j, i))
        step, _, r = min(steps)
        x[q] += way * step
        for i, j in enumerate(basis):
            x[j] -= way * step * T[i][q]
        if r is not None:
            top = [a / T[r][q] for a in T[r]]
            T = [
                [a - row[q] * b for a, b in zip(row, top, strict=True)] if row[q] else row
                for row in T
            ]
            T[r], basis[r] = top, q
