"""What a member takes if it is solved afresh, in the simplex method's unit of work.

Each estimate has a multiple of the counted work, some for each entry and tenth of a variable, and a
fixed amount. The constants fit the times of the benchmarks' 30 batches.
"""

from arclp_kernels.arrays import LinearProgram

_ALONE, _IN_LOCKSTEP, _CROSSOVER = (1.2, 90, 2e5), (0.85, 10, 0), (1.0, 25, 1e5)
#: For each entry and tenth of a variable, the interior method's counted work is seldom less.
_LEAST_INTERIOR = 50


def size(lp: LinearProgram) -> int:
    """An iteration takes about as long for a variable as for ten entries."""
    return len(lp.A.index) + 10 * (len(lp.c) + len(lp.row_lower)) + 100


def of_interior(lp: LinearProgram, counted: float, in_lockstep: bool) -> float:
    factor, by_size, fixed = _IN_LOCKSTEP if in_lockstep else _ALONE
    return factor * max(counted, _LEAST_INTERIOR * size(lp)) + by_size * size(lp) + fixed


def of_crossover(lp: LinearProgram, counted: float, in_lockstep: bool) -> float:
    factor, by_size, fixed = _CROSSOVER
    return factor * counted + by_size * size(lp) + (0 if in_lockstep else fixed)
