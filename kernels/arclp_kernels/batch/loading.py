"""Puts a problem into a warm simplex, at the start that `starts` has chosen.

A batch's kernel does this for each member. A single re-solve stops here, since its pivots must be
able to pause for limits, logs and callbacks.
"""

import numpy as np

from arclp_kernels.arrays import Integers, LinearProgram, Record, Records
from arclp_kernels.batch.differences import list_differences
from arclp_kernels.batch.memory import Memory, snapshot_at
from arclp_kernels.batch.run import LAST, Starts
from arclp_kernels.batch.starts import choose_start, describe, memory_of
from arclp_kernels.jit import fixed_kernel, sparse_routine
from arclp_kernels.jit.reference import by_reference
from arclp_kernels.jit.struct import Table
from arclp_kernels.linalg.vectors import dot
from arclp_kernels.simplex.edge_weights import take_edge_weights
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.new_bounds import follow_bounds
from arclp_kernels.simplex.optimize import count_violations, recompute
from arclp_kernels.simplex.snapshot import count_entries, is_worn, restore, save
from arclp_kernels.simplex.state import Simplex, open_simplex
from arclp_kernels.simplex.transfer import (
    TOLERANCE,
    begin_solve,
    forget_history,
    load_bounds,
    load_costs,
    unload_solution,
)

#: From a basis that bounds no member's objective. Any optimum is then the better start.
_NO_BOUND = -1e300


@sparse_routine
def load_start(
    s: Simplex,
    run: Record,
    starts: Starts,
    lp: LinearProgram,
    start: int,
    has_new_costs: bool,
    has_new_bounds: bool,
) -> None:
    """The engine has the matrix of `lp`. For a `start` of NONE, the caller then loads a basis."""
    goes_on = start == run.known + LAST
    run.has_last, has_new_bounds = False, has_new_bounds or not goes_on
    if has_new_costs or s.head.are_costs_shifted:
        load_costs(s, lp.c)
    begin_solve(s, TOLERANCE, run.unit)
    if start != NONE and not goes_on:
        memory, row = memory_of(run, starts, start)
        has_factors = start == run.restored and s.lu.head.factorizations == run.factorizations
        run.restored = NONE  # until the copy is complete
        restore(s, snapshot_at(memory, row), has_factors)
        run.origin = run.restored = start
        run.factorizations = s.lu.head.factorizations
        s.head.has_exact_z = not run.varies_costs
        if start == 0 and len(starts.weights):
            take_edge_weights(s, starts.weights)
    if has_new_bounds:
        run.unit = load_bounds(s, lp)
        begin_solve(s, TOLERANCE, run.unit)
    run.is_loaded, s.head.prefers_dual = True, run.prefers_dual
    if start == NONE:
        run.origin = NONE
        forget_history(s)
    elif has_new_bounds:
        follow_bounds(s)
    elif not run.varies_matrix:
        s.head.has_updated_x = s.head.has_rough_x


@sparse_routine
def _record(s: Simplex, memory: Memory, row: int, lp: LinearProgram) -> None:
    """The engine's optimum of `lp`, as far as the choice of a start needs it."""
    answer, basis, n = memory.answers[row], memory.bases[row], len(lp.c)
    x, duals = answer[:n], answer[len(basis) :]
    unload_solution(s, x, duals[n:], duals[:n], basis)
    memory.optima[row].objective = dot(x, lp.c)


@fixed_kernel
def prepare_start(table: Table, is_for_many: bool) -> int:
    """Give the basis its solution, and factors that are fit to keep. Return their entries."""
    s = open_simplex(table)
    s.lu.head.is_stale = (
        s.lu.head.is_stale or is_worn(s.lu) or (is_for_many and s.lu.head.updates > 0)
    )
    s.head.has_updated_x = s.head.has_updated_z = False
    recompute(s)
    return count_entries(s.lu)


@fixed_kernel
def keep_start(table: Table, memory: Memory, lp: LinearProgram, varies_costs: bool) -> None:
    """Then put it into the first row. It is not verified, and so answers no member by itself."""
    s, first = open_simplex(table), memory.optima[0]
    _record(s, memory, 0, lp)
    save(s, snapshot_at(memory, 0), False)
    infeasible, improving = count_violations(s)
    first.intercept = -first.objective if varies_costs else first.objective
    if infeasible if varies_costs else improving:
        first.intercept = _NO_BOUND
    first.is_fragile, first.dual_residual = True, np.inf


@fixed_kernel
def load_next(
    table: Table,
    runs: Records,
    all_starts: Starts,
    favourite: Integers,
    last: LinearProgram,
    lp: LinearProgram,
    has_new_costs: bool,
) -> int:
    """Return the start. The base's optimum is the only known one, and `last` was solved last."""
    s, run, starts = open_simplex(table), runs[0], by_reference(all_starts)
    first, found = starts.known.optima[0], starts.found
    first.intercept = -first.objective if run.varies_costs else first.objective
    if run.has_last:
        _record(s, found, LAST, last)
        describe(run, found.optima[LAST], found.answers[LAST], starts.differences)
    list_differences(starts.varies, lp, starts.base, starts.differences)
    start, _ = choose_start(s, run, starts, favourite)
    load_start(s, run, starts, lp, start, has_new_costs, True)
    return start
