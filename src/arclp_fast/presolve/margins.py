"""Whether a ray from presolve holds on the original by more than rounding error.

A chain of substitutions can magnify the last digit of the data until it looks like a proof.
"""

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.presolve.tolerances import NEGLIGIBLE


def clearly_improves(lp: LinearProgram, d: Floats) -> bool:
    return _is_clearly_positive(-lp.c * d)


def clearly_separates(lp: LinearProgram, y: Floats) -> bool:
    columns = len(lp.c)
    column = np.repeat(np.arange(columns), np.diff(lp.A.start))
    products = lp.A.value * y[lp.A.index]
    z = np.asarray(np.bincount(column, -products, columns), np.float64)
    z[np.abs(z) <= NEGLIGIBLE * np.bincount(column, np.abs(products), columns)] = 0
    row_terms = y * _faced(y, lp.row_lower, lp.row_upper)
    return _is_clearly_positive(np.r_[row_terms, z * _faced(z, lp.col_lower, lp.col_upper)])


def _faced(multipliers: Floats, lower: Floats, upper: Floats) -> Floats:
    return np.select([multipliers > 0, multipliers < 0], [lower, upper], 0.0)


def _is_clearly_positive(terms: Floats) -> bool:
    return bool(terms.sum() > NEGLIGIBLE * np.abs(terms).sum())
