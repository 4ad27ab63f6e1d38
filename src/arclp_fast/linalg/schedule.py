"""Divides the products, the assembly, the factorization and the solves by their counted work.

A *part* is one thread's share. Disjoint subtrees of the elimination tree can be factored and solved
independently, and the *top* is the panels above them. The factorization is cut into many *tasks*,
which the threads take as they become free: groups of subtrees, and then runs of top panels. A solve
is too short for that, so each part gets fixed subtrees.

The figures in the estimates of work are rough overheads for a column, a row or a panel. They only
balance the load: any division gives a correct result.
"""

from typing import Any

import numpy as np

from arclp_fast.linalg.team import yield_function
from arclp_kernels.arrays import Floats, Integers, SparseColumns
from arclp_kernels.jit.chunks import PADDING
from arclp_kernels.jit.team import STRIDE
from arclp_kernels.linalg.graph import RowView
from arclp_kernels.linalg.products import LONG_COLUMN
from arclp_kernels.linalg.schedule import Schedule, sum_subtrees
from arclp_kernels.linalg.substitution import SHARED_PANEL
from arclp_kernels.linalg.symbolic import Supernodes

#: The end of a range that takes in everything.
_ALL = 2**31 - 1
#: More tasks even out the threads' loads, but leave more panels in the top, where threads wait.
_TASKS_PER_PART = 16
#: Operations in a task of top panels, so that handing it to a thread costs less than doing it.
_LEAST_TASK = 1e6


def _blank(parts: int, **sizes: int) -> Schedule:
    schedule = Schedule.allocate(states=STRIDE * parts, cuts=parts + 2, **sizes)
    schedule.team.head["parts"] = parts
    schedule.head["tasks"] = schedule.head["subtree_tasks"] = sizes["tasks"] - 1
    return schedule


def _serial() -> Schedule:
    schedule = _blank(1, tasks=2, node_cuts=2, panels=0, top_nodes=0)
    for cut in (schedule.column_cut, schedule.node_cut, schedule.task_cut, schedule.solve_cut):
        cut[:2] = 0, _ALL
    return schedule


#: No kernel writes to this one, so all problems share it.
SERIAL = _serial()


def shared_schedule(
    parts: int, A: SparseColumns, is_kept: Any, rows: RowView, panels: Supernodes
) -> Schedule:
    """This also moves apart the panels of different tasks, since stores reach past their ends."""
    width, height = (
        np.diff(panels.first).astype(np.int64),
        np.diff(panels.row_start).astype(np.int64),
    )
    owner = np.repeat(np.arange(len(width), dtype=np.int32), width)
    below = panels.row_start[:-1] + np.minimum(width, height - 1)
    parent = np.where(height > width, owner[panels.row[below]], np.int32(-1))
    task_panel, task_cut, is_top = _tasks(parts, parent, _factor_work(panels, width, height))
    part_of_panel = _solve_parts(parts, parent, width, height)
    top_node = np.flatnonzero(part_of_panel[owner] == parts)

    schedule = _blank(
        parts,
        tasks=len(task_cut),
        node_cuts=_TASKS_PER_PART * parts + 1,
        panels=len(width),
        top_nodes=len(top_node),
    )
    schedule.team.head["yield_function"] = yield_function()
    schedule.task_panel[:], schedule.task_cut[:], schedule.top_node[:] = (
        task_panel,
        task_cut,
        top_node,
    )
    schedule.solve_panel[:] = np.argsort(part_of_panel, kind="stable")
    schedule.solve_cut[:] = np.r_[0, np.bincount(part_of_panel, minlength=parts + 1).cumsum()]
    length, listed = np.diff(A.start), rows.start[-1]
    is_skipped = is_kept & (length >= LONG_COLUMN)
    schedule.column_cut[:-1] = _even_cuts(np.where(is_skipped, 0.3, 1.0) * length + 3.0, parts)
    column = rows.column[:listed]
    products = (A.start[1:][column] - rows.entry[:listed]) * ~is_kept[column] + 6.0
    by_node = np.diff(np.r_[0.0, products.cumsum()][rows.start])
    schedule.node_cut[:] = _even_cuts(by_node + 10.0, _TASKS_PER_PART * parts)

    schedule.head["subtree_tasks"] = np.searchsorted(task_cut, np.sum(~is_top))
    schedule.first_top_update[:] = _sort_updates(panels, is_top)
    task = np.empty(len(width), np.int64)
    task[task_panel] = np.repeat(np.arange(len(task_cut) - 1), np.diff(task_cut))
    panels.value_start[1:] += (PADDING * np.cumsum(np.diff(task, append=-1) != 0)).astype(np.uint32)
    return schedule


def _sort_updates(panels: Supernodes, is_top: Any) -> Any:
    """The source that is finished last must not hold up the others.

    Return each panel's first update from above the subtrees.
    """
    count, targets = panels.update_start[-1], np.arange(len(is_top)) << 33
    source = panels.source[:count]
    key = np.repeat(targets, np.diff(panels.update_start)) + is_top[source] * 2**32 + source
    order = np.argsort(key, kind="stable")
    panels.source[:count], panels.offset[:count] = panels.source[order], panels.offset[order]
    return np.searchsorted(key[order], targets + 2**32)


def _even_cuts(work: Floats, parts: int) -> Any:
    done = np.cumsum(work) - work / 2
    return np.searchsorted(done, np.linspace(0, np.sum(work), parts + 1))


def _factor_work(panels: Supernodes, width: Any, height: Any) -> Floats:
    """Of each panel, with the updates that it takes."""
    count = panels.update_start[-1]
    source, target = (
        panels.source[:count],
        np.repeat(np.arange(len(width)), np.diff(panels.update_start)),
    )
    rows = panels.row_start[1:][source] - panels.offset[:count]
    updates = (2.0 * width[source] + 20) * rows * np.minimum(rows, width[target]) + 500
    return np.bincount(target, updates, len(width)) + (width + 40.0) * width * height + 1000


def _subtree_work(parent: Integers, work: Floats) -> Floats:
    subtree = work.copy()
    sum_subtrees(parent, subtree)
    return subtree


def _work_before_subtree(parent: Integers, work: Floats, subtree: Floats, is_top: Any) -> Floats:
    """For each panel below the top: the work of all such up to the middle of its subtree."""
    lower = np.flatnonzero(~is_top)
    is_root = (parent[lower] < 0) | is_top[parent[lower]]
    middle = (np.cumsum(work[lower]) - subtree[lower] / 2)[is_root]
    return middle[np.cumsum(is_root) - is_root]


def _tasks(parts: int, parent: Integers, work: Floats) -> tuple[Any, Any, Any]:
    """The panels in the order of their tasks, where each task begins, and which are top panels."""
    subtree, size = _subtree_work(parent, work), float(np.sum(work)) / (_TASKS_PER_PART * parts)
    is_top = subtree > size
    lower, top = np.flatnonzero(~is_top), np.flatnonzero(is_top)
    task = _work_before_subtree(parent, work, subtree, is_top) // size
    task = np.r_[task, -2 - np.cumsum(work[top]) // min(_LEAST_TASK, size)]
    return np.r_[lower, top], np.r_[np.flatnonzero(np.diff(task, prepend=-1)), len(task)], is_top


def _solve_parts(parts: int, parent: Integers, width: Any, height: Any) -> Any:
    """The part of each panel, or `parts` for the top. More top evens the parts, but is serial."""
    work = (width + 3.0) * height + 30.0
    subtree, is_large = _subtree_work(parent, work), width * (height - width) >= SHARED_PANEL
    at_top = np.where(is_large, 1.3 * work / parts + 3000, work) + 5 * parts * width

    def divided(size: float) -> tuple[float, Any]:
        is_top, part = subtree > size, np.full(len(work), parts)
        share = (np.sum(work[~is_top]) + 1) / parts
        part[~is_top] = _work_before_subtree(parent, work, subtree, is_top) // share
        return np.bincount(part, work, parts)[:parts].max() + np.sum(at_top[is_top]), part

    sizes = float(np.sum(work)) / parts / np.array([0.8, 1.5, 3, 8, 30])
    return min(map(divided, sizes), key=lambda division: division[0])[1]
