"""Presolve: the order in which the reductions are tried.

Each reduction turns the problem into a smaller one with the same optimum, and records a step from
which `postsolve` can undo it. The cheap ones run from a queue until none applies (`simplify`). A
pass then substitutes columns out, and searches the whole matrix for implied rows, dominated columns
and duplicates. Passes go on while they remove enough, or until a ray is found.

Most rules are those of Andersen and Andersen, "Presolving in linear programming", Math. Programming
71, 1995.
"""

from arclp_kernels.arrays import Floats, LinearProgram, Records
from arclp_kernels.jit import fixed_kernel
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.presolve.dominated_column import pin_dominated
from arclp_kernels.presolve.duplicates import combine_duplicates
from arclp_kernels.presolve.implied_row import drop_implied_rows
from arclp_kernels.presolve.model import Model
from arclp_kernels.presolve.rules import (
    DOMINATED_COLUMNS,
    DOUBLETON_EQUATIONS,
    DUPLICATE_COLUMNS,
    DUPLICATE_ROWS,
    IMPLIED_FREE_COLUMNS,
    IMPLIED_ROWS,
    IMPLYING_EQUATIONS,
)
from arclp_kernels.presolve.simplify import simplify
from arclp_kernels.presolve.substitute import substitute
from arclp_kernels.presolve.transfer import Summary, load, summarize

#: A pass may read the whole matrix, so a fixed limit keeps the time linear in the nonzeros.
_MOST_PASSES = 12
# Another pass is made only if the last one took a step for this share of the remaining lines.
_PASS_SHARE = 0.02
# The searches read the whole matrix, so they wait for a larger share.
_SEARCH_SHARE = 0.1


@fixed_kernel
def reduce(
    model: Model, lp: LinearProgram, rules: int, table: Records, dense: Floats, ranges: Records
) -> Summary:
    """Load `lp` into `model` and make passes while they pay. The other arrays are work space."""
    head, lines = model.head[0], len(model.lines)
    load(model, lp, rules)
    simplify(model)
    searched, work = -lines, 0
    for _ in range(_MOST_PASSES):
        before, left = head.steps, max(lines - head.steps, lines // 8)
        if rules & (IMPLYING_EQUATIONS | DOUBLETON_EQUATIONS | IMPLIED_FREE_COLUMNS):
            substitute(model)
            simplify(model)
        work = checkpoint(work + 16 * len(lp.A.index))
        if head.steps - searched > _SEARCH_SHARE * left and not head.proven:
            searched = head.steps
            if rules & IMPLIED_ROWS:
                drop_implied_rows(model, ranges)
            if rules & DOMINATED_COLUMNS:
                pin_dominated(model, ranges)
            if rules & (DUPLICATE_ROWS | DUPLICATE_COLUMNS):
                combine_duplicates(model, table, dense)
            simplify(model)
        if head.proven or head.steps - before <= _PASS_SHARE * left:
            break
    return summarize(model)
