"""New costs for a model that was reduced without looking at its costs.

The steps of such a presolve hold for any objective. Only two kinds change it: a fixed column adds a
constant, and a substituted one spreads its cost over the other columns of its pivot row.
"""

from arclp_kernels.arrays import Floats
from arclp_kernels.jit import kernel, sparse_routine
from arclp_kernels.presolve.model import EXCHANGE, FIX, Model, span
from arclp_kernels.presolve.tolerances import without_noise


@sparse_routine
def replay_costs(model: Model, c: Floats, reduced_c: Floats) -> float:
    """Take `c` through the recorded steps into `reduced_c`, and return the constant gained.

    Postsolve then works for these costs. The pivot row of an exchange is removed right after it,
    and so still has the entries that it had then.
    """
    lines, entries, offset = model.lines, model.entries, 0.0
    for j in range(len(c)):
        lines[j].cost, lines[j].size = c[j], abs(c[j])
    for k in range(model.head[0].steps):
        step = model.steps[k]
        if step.kind == FIX:
            offset += lines[step.line].cost * step.ratio
        elif step.kind == EXCHANGE:
            price = lines[step.line].cost / step.ratio
            for position in span(lines[step.other]):
                partner, change = lines[entries[position].line], price * entries[position].value
                partner.size = max(partner.size, abs(change))
                partner.cost = without_noise(partner.cost - change, partner.size)
    kept = 0
    for j in range(len(c)):
        if lines[j].alive:
            reduced_c[kept] = lines[j].cost
            kept += 1
    return offset


@kernel
def reprice(model: Model, c: Floats, reduced_c: Floats) -> float:
    return replay_costs(model, c, reduced_c)
