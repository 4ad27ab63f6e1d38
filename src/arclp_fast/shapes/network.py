"""Owns the arrays of the network simplex method. See `arclp_kernels.network`."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arclp_fast import stages
from arclp_kernels.arrays import FloatRows, Integers, LinearProgram
from arclp_kernels.batch.members import Answers, Members
from arclp_kernels.batch.network import solve_networks
from arclp_kernels.batch.run import Vertices
from arclp_kernels.network.graph import Graph, find_graph
from arclp_kernels.network.pricing import ADDED_PER_NODE, LISTED_PER_NODE
from arclp_kernels.network.state import Network, Shortlist, Tree

#: It must fit the kernel's integers, beside the work so far.
_MOST_WORK = 2**60


class NetworkShape(NamedTuple):
    """It holds plain arrays, so threads can share it and workers can be sent it."""

    graph: Graph
    start: tuple[NDArray[Any], ...] = ()  # a saved tree

    @classmethod
    def of(cls, lp: LinearProgram) -> "NetworkShape | None":
        """Most matrices have too many entries for one, which takes no look at them."""
        rows, columns = len(lp.row_lower), len(lp.c)
        if rows == 0 or len(lp.A.index) > 2 * columns:
            return None
        tail, head = np.empty((2, columns + rows), np.uint32)
        graph = Graph(tail, head, np.empty(rows), np.empty(rows, np.int32))
        return cls(graph) if find_graph(lp.A, graph, np.empty(rows)) else None

    def new_engine(self) -> "NetworkEngine":
        return NetworkEngine(self)


class NetworkEngine:
    """Each problem starts from the tree of the one before, unless that is far off."""

    stage = stages.NETWORK

    def __init__(self, shape: NetworkShape) -> None:
        # A worker may get read-only arrays, which are of another type to a kernel.
        self._graph = Graph._make(np.require(each, None, ["C", "A", "W"]) for each in shape.graph)
        self._start, arcs, nodes = shape.start, len(shape.graph.tail), len(shape.graph.unit) + 1
        sizes = {"entries": min(arcs, LISTED_PER_NODE * nodes), "choices": ADDED_PER_NODE * nodes}
        self._state = Network.allocate(nodes=nodes, arcs=arcs, **sizes)

    def _kept_arrays(self) -> list[NDArray[Any]]:
        """All that one problem leaves to the next."""
        state = self._state
        parts = (state.tree, Tree), (state.shortlist, Shortlist)
        kept = [getattr(part, name) for part, kind in parts for name in kind.__annotations__]
        return [state.head.base, state.status, state.is_listed, *kept]

    def saved(self) -> NetworkShape:
        """With the present tree as the start."""
        return NetworkShape(self._graph, tuple(each.copy() for each in self._kept_arrays()))

    def restart(self) -> None:
        """From the shape's start, so that what follows depends on nothing before."""
        if self._start:
            for own, saved in zip(self._kept_arrays(), self._start, strict=True):
                own[:] = saved
        else:
            self._state.head.base.view(np.uint8)[:] = 0

    def solve(
        self,
        members: Members,
        queue: Integers,
        tol: float,
        answers: Answers,
        vertices: Vertices,
        sums: FloatRows,
        most_work: float,
        resumes: bool = False,
    ) -> None:
        """`most_work` is for each member. In a deep tree, a pivot's grows with the problem."""
        job = members, queue, tol, answers, vertices, sums, int(min(most_work, _MOST_WORK)), resumes
        solve_networks(self._state.table, self._graph, *job)

    @property
    def work(self) -> int:
        return int(self._state.head["work"])

    @property
    def is_paused(self) -> bool:
        """Whether the last member has run out of work."""
        return bool(self._state.head["is_paused"])
