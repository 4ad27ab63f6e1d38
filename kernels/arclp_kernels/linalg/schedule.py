"""How the work of an iteration is divided into parts, one for each thread.

This is the table that the kernels read. `arclp_fast.linalg.schedule` fills it, and has the idea.
"""

import numpy as np
from numpy.typing import NDArray

from arclp_kernels.arrays import Floats, Integers, Record
from arclp_kernels.jit import kernel, routine
from arclp_kernels.jit.atomics import increment
from arclp_kernels.jit.struct import Struct, array, opener, record
from arclp_kernels.jit.team import Team


class Schedule(Struct):
    """Part p has the items from `cut[p]` to `cut[p + 1]`. One part alone reads no list of panels.

    Panels are factored in tasks, which the parts take in turn: subtrees, and then the panels above
    them. For solves, each part has its own subtrees, and the panels above those come last.
    """

    team: Team  # first, so that a schedule's table is also its team's
    head: Record = record(tasks="i8", subtree_tasks="i8", factorizations="i8")
    column_cut: Integers = array("cuts")  # for products with A
    node_cut: Integers = array("node_cuts")  # of the assembly's tasks
    task_cut: Integers = array("tasks")
    task_panel: Integers = array("panels")
    first_top_update: Integers = array("panels")  # those before it come from the subtrees
    taken_tasks: NDArray[np.int64] = array("cuts")
    factored: NDArray[np.int64] = array("panels", zeroed=True)  # in which factorization, last
    solve_cut: Integers = array("cuts")
    solve_panel: Integers = array("panels")
    top_node: Integers = array("top_nodes")  # the columns of the panels above the subtrees


open_schedule = opener(Schedule)


@routine
def restart_tasks(schedule: Schedule) -> None:
    if schedule.team.head.parts > 1:
        schedule.taken_tasks[0] = 0


@routine
def next_task(schedule: Schedule, last: int) -> int:
    """The first that no part has taken. `last` is the caller's own, or -1."""
    return increment(schedule.taken_tasks, 0) if schedule.team.head.parts > 1 else last + 1


@kernel
def sum_subtrees(parent: Integers, weight: Floats) -> None:
    """Add to each weight those of its descendants. Parents come later, and a root's is -1."""
    for node in range(len(parent)):
        if parent[node] >= 0:
            weight[parent[node]] += weight[node]
