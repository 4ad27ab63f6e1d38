"""A fill-reducing ordering by approximate minimum degree, with pivots ranked by their fill.

Eliminating a node joins its neighbours into a clique. In the quotient graph, the node becomes an
*element* that stands for this clique, so the fill is never stored. A node lists its elements and
then its remaining neighbours. Nodes with equal lists are merged into a supervariable, whose
*weight* is their count. A degree is an upper bound, summed from the parts of the node's elements
that lie outside the newest one. Very dense nodes are set aside and ordered last.

This is Amestoy, Davis and Duff, "An approximate minimum degree ordering algorithm", SIAM J. Matrix
Anal. Appl. 17, 1996. The pivot is the node of least approximate mean local fill, from Rothberg and
Eisenstat, "Node selection strategies for bottom-up sparse matrix ordering", the same journal, 19,
1998.
"""

import math

import numpy as np
from numpy.typing import NDArray

from arclp_kernels.arrays import Indices, signed
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.jit.arena import Arena, empty, zeros
from arclp_kernels.jit.bits import highest_bit
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.linalg.graph import Graph

#: Nodes are numbered from 1 here, so that 0 can end a list and indices stay unsigned.
NODE = np.dtype(
    [
        ("outside", np.int64),  # an element's weight outside the pivot's, plus a stamp; 0 if dead
        ("weight", np.int32),  # nodes merged into this one; negated inside the pivot's element
        ("degree", np.int32),
        ("first", np.uint32),  # its list in the pool: elements, then nodes
        ("elements", np.uint32),
        ("length", np.uint32),
        ("bucket", np.uint32),
        ("next", np.uint32),
        ("previous", np.uint32),
        ("next_merged", np.uint32),
        ("last_merged", np.uint32),
    ]
)
Nodes = NDArray[np.void]

#: The pool holds the graph and all elements, and is indexed with 32 bits.
_LONGEST_POOL = 2**32 - 1
#: Nodes above this degree, and this multiple of the mean, stand out enough to be dense. But they go
#: last in no order, so their full block may have only this share of the graph's entries.
_HIGH_DEGREE, _HIGH_OVER_MEAN, _BLOCK_SHARE = 250.0, 40.0, 0.25
#: Returned in place of the operation count.
TOO_COSTLY = -1.0


@routine
def _enqueue(nodes: Nodes, heads: Indices, i: int, bucket: int) -> None:
    node, following = nodes[i], heads[bucket]
    node["bucket"], node["previous"], node["next"] = bucket, 0, following
    nodes[following]["previous"] = i
    heads[bucket] = i


@routine
def _dequeue(nodes: Nodes, heads: Indices, i: int) -> None:
    node = nodes[i]
    nodes[node["next"]]["previous"] = node["previous"]
    if node["previous"]:
        nodes[node["previous"]]["next"] = node["next"]
    else:
        heads[node["bucket"]] = node["next"]


@routine
def _merge(nodes: Nodes, survivor: int, merged: int) -> None:
    nodes[nodes[survivor]["last_merged"]]["next_merged"] = merged
    nodes[survivor]["last_merged"] = nodes[merged]["last_merged"]
    nodes[merged]["weight"] = 0


@sparse_routine
def _dense_degree(graph: Graph) -> float:
    """The degree above which a node is dense.

    Such a node is a neighbour of most pivots, and reading its list for each takes quadratic time.
    """
    size = len(graph.start) - 1
    mean = graph.start[size] / max(size, 1)
    # The last term keeps the nodes of a graph that is dense throughout.
    surely_dense = max(40.0, 10.0 * math.sqrt(size), 4.0 * mean)
    degree = max(_HIGH_DEGREE, _HIGH_OVER_MEAN * mean)
    while degree < surely_dense:
        count = 0
        for i in range(size):
            count += graph.start[i + 1] - graph.start[i] > degree
        if count * count <= _BLOCK_SHARE * graph.start[size]:
            return degree
        degree *= 1.5
    return surely_dense


@sparse_routine
def _set_up(graph: Graph, nodes: Nodes, heads: Indices, pool: Indices, order: Indices) -> int:
    """Copy the graph. Very dense nodes go to the end of `order`; return the others' count."""
    size = remaining = len(order)
    dense = _dense_degree(graph)
    for k in range(graph.start[size]):
        pool[k] = graph.neighbour[k] + 1
    for i in range(size, 0, -1):
        node, degree = nodes[i], signed(graph.start[i]) - signed(graph.start[i - 1])
        if degree > dense:
            remaining -= 1
            order[remaining] = i - 1
        else:
            node["first"], node["length"], node["degree"] = graph.start[i - 1], degree, degree
            node["weight"], node["outside"], node["last_merged"] = 1, 1, i
            _enqueue(nodes, heads, i, degree)
    return remaining


@sparse_routine
def _form_element(nodes: Nodes, heads: Indices, pool: Indices, pivot: int, top: int) -> int:
    """Gather the pivot's neighbours at `top`, absorbing its elements. Return the new top."""
    first, elements = signed(nodes[pivot]["first"]), signed(nodes[pivot]["elements"])
    for k in range(elements + 1):
        if k < elements:
            element = nodes[pool[first + k]]
            begin, end = signed(element["first"]), signed(element["first"] + element["length"])
            element["outside"] = 0
        else:
            begin, end = first + elements, first + nodes[pivot]["length"]
        for i in pool[begin:end]:
            if nodes[i]["weight"] > 0:
                nodes[i]["weight"] = -nodes[i]["weight"]
                _dequeue(nodes, heads, i)
                pool[top] = i
                top += 1
    return top


@sparse_routine
def _measure_elements(nodes: Nodes, pool: Indices, members: Indices, stamp: int) -> None:
    """Set `outside` for each element that overlaps the pivot's."""
    for i in members:
        first, weight = nodes[i]["first"], nodes[i]["weight"]
        for k in range(first, first + nodes[i]["elements"]):
            element = nodes[pool[k]]
            outside = element["outside"]
            known = outside if outside >= stamp else element["degree"] + stamp
            element["outside"] = known + weight if outside else 0


@sparse_routine
def _prune_lists(
    nodes: Nodes, hashed: Indices, pool: Indices, members: Indices, pivot: int, stamp: int
) -> int:
    """Drop what the pivot's element covers from each member's list, and hash the rest.

    Members left with no other neighbour are eliminated with the pivot: return their weight.
    """
    eliminated = 0
    for i in members:
        node = nodes[i]
        first = kept = np.uint64(node["first"])
        degree, checksum = 0, np.uint64(0)
        for k in range(first, first + node["elements"]):
            e = pool[k]
            outside = nodes[e]["outside"] - stamp
            nodes[e]["outside"] *= outside > 0
            pool[kept] = e
            kept += np.uint64(outside > 0)
            degree += max(outside, 0)
            checksum += np.uint64(e * (outside > 0))
        elements_end = kept
        for k in range(first + node["elements"], first + node["length"]):
            j = pool[k]
            weight = nodes[j]["weight"]
            pool[kept] = j
            kept += np.uint64(weight > 0)
            degree += max(weight, 0)
            checksum += np.uint64(j * (weight > 0))
        if degree == 0:
            eliminated -= node["weight"]
            _merge(nodes, pivot, i)
            continue
        pool[kept] = pool[elements_end]
        pool[elements_end] = pivot
        node["elements"] = elements_end - first + np.uint64(1)
        node["length"] = kept - first + np.uint64(1)
        node["degree"] = min(node["degree"], degree)
        node["bucket"] = checksum & np.uint64(len(hashed) - 1)
        node["previous"] = checksum
        node["next"] = hashed[node["bucket"]]
        hashed[node["bucket"]] = i
    return eliminated


@sparse_routine
def _merge_indistinguishable(
    nodes: Nodes, hashed: Indices, pool: Indices, members: Indices, marks: Indices
) -> None:
    """Merge members whose lists are equal. `marks[0]` counts the marks used so far."""
    for member in members:
        if nodes[member]["weight"] == 0:
            continue
        i = hashed[nodes[member]["bucket"]]
        hashed[nodes[member]["bucket"]] = 0
        while i:
            node, j, is_marked = nodes[i], nodes[i]["next"], False
            while j and node["weight"]:
                other = nodes[j]
                is_alike = other["previous"] == node["previous"] and other["weight"] != 0
                if is_alike and other["length"] == node["length"]:
                    if not is_marked:
                        marks[0] += 1
                        for k in range(node["first"], node["first"] + node["length"]):
                            marks[pool[k]] = marks[0]
                        is_marked = True
                    for k in range(other["first"], other["first"] + other["length"]):
                        is_alike &= marks[pool[k]] == marks[0]
                    if is_alike:
                        node["weight"] += other["weight"]
                        _merge(nodes, i, j)
                j = other["next"]
            i = node["next"]


@sparse_routine
def _rank_members(
    nodes: Nodes, heads: Indices, members: Indices, clique: int, remaining: int
) -> tuple[int, int]:
    """Queue the surviving members again and pack them. Return their count and least bucket."""
    count, least = 0, len(heads) - 1
    for i in members:
        weight = -nodes[i]["weight"]
        if weight > 0:
            degree = min(nodes[i]["degree"] + clique, remaining) - weight
            nodes[i]["weight"], nodes[i]["degree"] = weight, degree
            joined = clique - weight
            fill = max(degree * (degree - 1) - joined * (joined - 1), 0)
            # The root brings the fill to the scale of a degree, so that one bucket a
            # node is enough.
            bucket = min(int(math.sqrt(fill / weight) + 0.9), len(heads) - 1)
            _enqueue(nodes, heads, i, bucket)
            least = min(least, bucket)
            members[count] = i
            count += 1
    return count, least


@routine
def _clique_cost(pivots: float, below: float) -> tuple[float, float]:
    """The entries and the operations that a dense block of the factor takes."""
    height = pivots + below
    return 0.5 * pivots * (height + below + 1), (
        height * height * height - below * below * below
    ) / 3


@sparse_routine
def order_by_minimum_fill(
    graph: Graph, order: Indices, most_operations: float, scratch: Arena
) -> tuple[float, float]:
    """Fill `order`, and return the factor's predicted entries and operations."""
    pool_size = min(2 * signed(graph.start[-1]) + 16 * len(order), _LONGEST_POOL)
    nodes, pool = zeros(scratch, len(order) + 1, NODE), empty(scratch, pool_size, np.uint32)
    heads, marks = zeros(scratch, len(nodes), np.uint32), zeros(scratch, len(nodes), np.uint32)
    hashed = zeros(scratch, 2 << highest_bit(len(order) | 1), np.uint32)
    sparse_count = _set_up(graph, nodes, heads, pool, order)
    dense_count = len(order) - sparse_count
    entries, operations = _clique_cost(float(dense_count), 0.0)
    top, done, bucket, stamp = signed(graph.start[-1]), 0, 0, 2
    work = 0
    while done < sparse_count:
        while heads[bucket] == 0:
            bucket += 1
        pivot = heads[bucket]
        _dequeue(nodes, heads, pivot)
        pivots, nodes[pivot]["weight"] = signed(nodes[pivot]["weight"]), 0
        if top + len(order) > len(pool):
            if top + len(order) > _LONGEST_POOL:
                return entries, TOO_COSTLY
            full, pool = pool, empty(scratch, min(4 * len(pool), _LONGEST_POOL), np.uint32)
            for k in range(top):
                pool[k] = full[k]
        members = pool[top : _form_element(nodes, heads, pool, pivot, top)]
        _measure_elements(nodes, pool, members, stamp)
        pivots += _prune_lists(nodes, hashed, pool, members, pivot, stamp)
        _merge_indistinguishable(nodes, hashed, pool, members, marks)
        clique = 0
        for i in members:
            clique -= nodes[i]["weight"]
            work += 8 + 2 * nodes[i]["length"]
        work = checkpoint(work)
        count, least = _rank_members(nodes, heads, members, clique, sparse_count - done - pivots)
        element = nodes[pivot]
        element["first"], element["length"], element["degree"] = top, count, clique
        top, bucket, stamp = top + count, min(bucket, least), stamp + len(order) + 1
        while pivot:
            order[done] = pivot - 1
            done, pivot = done + 1, nodes[pivot]["next_merged"]
        # Without a better guess, a block meets as many dense nodes as it has other neighbours.
        block = _clique_cost(float(pivots), float(clique + min(dense_count, clique + 1)))
        entries, operations = entries + block[0], operations + block[1]
        # The new element is still to become a dense block.
        if operations + _clique_cost(float(clique), 0.0)[1] > most_operations:
            return entries, TOO_COSTLY
    return entries, operations
