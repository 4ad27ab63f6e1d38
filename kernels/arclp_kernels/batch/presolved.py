"""One presolve for members that differ in their costs alone."""

from arclp_kernels.arrays import Floats
from arclp_kernels.batch.members import Answers, Members, member, record_if_optimal
from arclp_kernels.jit import kernel
from arclp_kernels.presolve.costs import replay_costs
from arclp_kernels.presolve.model import Model, Records
from arclp_kernels.presolve.postsolve import undo_steps


@kernel
def reduce_costs(model: Model, members: Members, reduced: Members) -> None:
    """Fill the costs and offsets of `reduced`."""
    for number in range(len(members.c)):
        gained = replay_costs(model, members.c[number], reduced.c[number])
        reduced.offset[number] = members.offset[number] + gained


@kernel
def restore_answers(
    model: Model,
    members: Members,
    tol: float,
    reduced: Answers,
    answers: Answers,
    points: Records,
    both: Floats,
    sums: Floats,
) -> None:
    """Postsolve the solved members and verify them again. The last three arrays are scratch."""
    for number in range(len(members.c)):
        if reduced.iterations[number]:
            lp, x, y = member(members, number), answers.x[number], answers.y[number]
            replay_costs(model, lp.c, reduced.z[number])
            undo_steps(model, points, reduced.x[number], reduced.y[number], False, both)
            for j in range(len(x)):
                x[j] = both[j]
            for i in range(len(y)):
                y[i] = both[len(x) + i]
            record_if_optimal(members, number, tol, reduced.iterations[number], answers, sums)
