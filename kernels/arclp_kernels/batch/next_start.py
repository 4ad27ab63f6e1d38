"""The choice of `starts` for a single re-solve, among the optima of earlier ones."""

from arclp_kernels.arrays import Bytes, Integers, LinearProgram, Records
from arclp_kernels.batch.differences import Differences, list_differences
from arclp_kernels.batch.memory import Memory
from arclp_kernels.batch.run import LAST
from arclp_kernels.batch.starts import CLEARLY_NEARER, NO_START, best_start, describe, has_bounds
from arclp_kernels.jit import kernel
from arclp_kernels.jit.struct import Table
from arclp_kernels.linalg.vectors import dot
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.state import open_simplex
from arclp_kernels.simplex.transfer import unload_solution


@kernel
def choose_next_start(
    table: Table,
    runs: Records,
    varies: Bytes,
    memory: Memory,
    rows: Integers,
    last: int,
    problems: tuple[LinearProgram, LinearProgram, LinearProgram],
    found: Differences,
) -> int:
    """The best of these `rows` for the new problem, or NONE if the engine is best where it is.

    The `problems` are the first, the last and the new one. The engine's optimum of the last goes
    into the row `last`, which is NONE if there is no optimum. `found` is kept between calls.
    """
    (first, last_lp, lp), run = problems, runs[0]
    if last != NONE:
        answer, basis, n = memory.answers[last], memory.bases[LAST], len(lp.c)
        x, duals = answer[:n], answer[len(basis) :]
        unload_solution(open_simplex(table), x, duals[n:], duals[:n], basis)
        memory.optima[last].objective = dot(x, last_lp.c)
        describe(run, memory.optima[last], answer, found)
    list_differences(varies, lp, first, found)
    run.has_bounds, (start, bound, distance) = has_bounds(run, found), NO_START
    own = rows[last : last + 1] if last != NONE else rows[:0]
    for candidates, share in ((own, CLEARLY_NEARER), (rows[LAST + 1 :], 1.0)):
        row, bound, distance = best_start(run, memory, candidates, share, found, bound, distance)
        start = start if row == NONE else row
    return NONE if start == last else start
