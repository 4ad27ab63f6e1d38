"""Set up the compiled LDLᵀ factorization."""

from collections.abc import Callable
from typing import Any

import numpy as np

from arclp_kernels.arrays import Floats, Indices
from arclp_kernels.jit.chunks import PADDING
from arclp_kernels.linalg import symbolic
from arclp_kernels.linalg.graph import Graph
from arclp_kernels.linalg.ldl import STRIP, Factor
from arclp_kernels.linalg.symbolic import Supernodes

#: Makes a zeroed array of a given shape: of floats, or of lane vectors for a block of problems.
Allocator = Callable[[Any], Floats]

_START, _NOTHING = np.zeros(1, np.uint32), np.zeros(0, np.uint32)
#: Stands in where a library does the factorization.
NO_PANELS = Supernodes(_START, _START, _START, _NOTHING, _START, _NOTHING, _NOTHING)


def find_panels(graph: Graph, order: Indices, zero_share: float) -> Supernodes:
    """The factor's structure. `order` is postordered in place, which leaves the fill as it is."""
    table = np.empty((symbolic.TABLE_ROWS, len(order) + 1), np.uint32)
    count, rows, _ = symbolic.find_supernodes(graph, order, table, zero_share)
    lists = np.empty((3, rows), np.uint32)
    panels = Supernodes(
        table[symbolic.FIRST, : count + 1],
        table[symbolic.ROW_START, : count + 1],
        table[symbolic.VALUE_START, : count + 1],
        lists[0],
        np.empty(count + 1, np.uint32),
        lists[1],
        lists[2],
    )
    symbolic.list_rows(graph, order, table, panels)
    return panels


def count_factor(panels: Supernodes) -> tuple[float, float]:
    """Its entries, and the operations that it takes."""
    width, height = np.diff(panels.first), np.diff(panels.row_start).astype(np.float64)
    entries = np.sum(width * (height - (width - 1) / 2))
    return float(entries), float(np.sum(height**3 - (height - width) ** 3) / 3)


def empty_factor(panels: Supernodes, size: int, parts: int, zeros: Allocator) -> Factor:
    """Its scratch also serves the dense block, for a system of this size."""
    widest = min(size, symbolic.WIDEST_PANEL)
    return Factor(
        panels,
        value=zeros(int(panels.value_start[-1]) + PADDING),
        inverse_pivot=zeros(int(panels.first[-1])),
        place=np.empty(parts * size, np.uint32),
        relative=np.empty(parts * size, np.uint32),
        identity=np.arange(size, dtype=np.uint32),
        coefficient=zeros(parts * symbolic.WIDEST_PANEL * (widest + STRIP)),
        dense=zeros(parts * (size + 2 * PADDING)),
    )
