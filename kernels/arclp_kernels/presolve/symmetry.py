"""Colour refinement: finds the classes of columns, and of rows, that an LP cannot tell apart.

Columns start out coloured by their cost and bounds, and rows by their bounds. Each is then
recoloured by the multiset of its entries' (coefficient, colour), until no class splits. A multiset
is known by the sum of its pairs' hashes. A collision would only give a wrong fold, whose answer
fails verification. Numbers that differ only in their last bits count as equal, or a trace of
rounding would break a symmetry. As in `model`, a *line* is a column or a row, and the columns
come first.

Most models have no symmetry, and show that within a round or two. So the first rounds only bound
the count of colours. The later ones visit just the neighbours of lines that have changed class.

Grohe, Kersting, Mladenov and Selman, "Dimension reduction via colour refinement", ESA 2014.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arclp_kernels.arrays import Indices, Integers, LinearProgram, Records, u64
from arclp_kernels.hashing import rounded_hash, scrambled
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.jit.arena import Arena, empty, zeros
from arclp_kernels.jit.bits import highest_bit
from arclp_kernels.jit.interrupt import checkpoint

Hashes = NDArray[np.int64]

#: Whole rounds read A by columns alone. Nine in ten public models fail within this many.
_WHOLE_ROUNDS = 3
#: The later rounds may read this many times the problem, which is about one interior iteration.
_MOST_PASSES = 12
#: A class has `hit` lines whose sums have changed in this round. The `largest` group is of those.
_CLASS = np.dtype([("size", "i4"), ("hit", "i4"), ("largest", "i4")], align=True)
#: The lines of a class whose sums have changed alike. They go to the class `target`.
_GROUP = np.dtype([("key", "i8"), ("size", "i4"), ("target", "i4")], align=True)


class _Graph(NamedTuple):
    """For each line, the lines that cross it, and the hashes of their entries."""

    start: Indices
    neighbour: Indices
    weight: Integers


class _Partition(NamedTuple):
    class_of: Integers
    classes: Records
    change: Hashes  # of each line's sum, in this round
    hit: Indices  # the lines that have one
    is_hit: NDArray[np.uint8]
    groups: Records  # a hash table
    place: Integers  # of each hit line's group
    moved: Indices  # the lines that have changed class in the last round,
    former: Integers  # and the classes that they had


@kernel
def find_classes(lp: LinearProgram, most_share: float, class_of: Integers, arena: Arena) -> bool:
    """Number each line's class. False as soon as there are too many of them to gain.

    That is, over `most_share` of the columns or of the rows. Where only one kind has few classes,
    those are of duplicates, which presolve removes.
    """
    colour = empty(arena, len(class_of), np.int64)
    return _may_have_few_colours(lp, most_share, colour, arena) and _refine(
        lp, most_share, colour, class_of, arena
    )


@sparse_routine
def _may_have_few_colours(
    lp: LinearProgram, most_share: float, colour: Hashes, arena: Arena
) -> bool:
    A, columns, rows = lp.A, colour[: len(lp.c)], colour[len(lp.c) :]
    seen = empty(arena, 1 << highest_bit(len(colour) // 2 + 1), np.int64)
    for j in range(len(columns)):
        columns[j] = rounded_hash(
            lp.c[j], rounded_hash(lp.col_lower[j], rounded_hash(lp.col_upper[j], 0))
        )
    if _least_colours(columns, seen) > most_share * len(columns):
        return False
    for i in range(len(rows)):
        rows[i] = rounded_hash(lp.row_lower[i], rounded_hash(lp.row_upper[i], 1))
    for _ in range(_WHOLE_ROUNDS):
        for j in range(len(columns)):
            for k in range(A.start[j], A.start[j + 1]):
                rows[A.index[k]] += rounded_hash(A.value[k], columns[j])
        for i in range(len(rows)):
            rows[i] = scrambled(rows[i])
        if _least_colours(rows, seen) > most_share * len(rows):
            return False
        for j in range(len(columns)):
            total = columns[j]
            for k in range(A.start[j], A.start[j + 1]):
                total += rounded_hash(A.value[k], rows[A.index[k]])
            columns[j] = scrambled(total)
        if _least_colours(columns, seen) > most_share * len(columns):
            return False
        checkpoint(4 * len(A.index))
    return True


@sparse_routine
def _least_colours(colour: Hashes, seen: Hashes) -> int:
    """Each sets one bit. With 16 bits or more for a line, at most 3% go uncounted."""
    for word in range(len(seen)):
        seen[word] = 0
    count = 0
    for value in colour:
        word, bit = u64(value >> 6 & (len(seen) - 1)), 1 << (value & 63)
        count += seen[word] & bit == 0
        seen[word] |= bit
    return count


@sparse_routine
def _refine(
    lp: LinearProgram, most_share: float, colour: Hashes, class_of: Integers, arena: Arena
) -> bool:
    lines, columns, graph = len(colour), len(lp.c), _graph(lp, arena)
    part = _Partition(
        class_of,
        zeros(arena, lines + 2, _CLASS),
        colour,
        empty(arena, lines, np.uint32),
        zeros(arena, lines, np.uint8),
        empty(arena, _table_length(lines), _GROUP),
        empty(arena, lines, np.int32),
        empty(arena, lines, np.uint32),
        empty(arena, lines, np.int32),
    )
    # The first split is by the colours so far. Every line leaves the class of its kind, even those
    # of the largest group, so that the next round sums over all entries.
    for line in range(lines):
        part.hit[line], class_of[line] = line, line >= columns
    part.classes[0].size = part.classes[1].size = lines + 1
    hits, count, column_classes, work, unpolled = lines, 2, 0, 0, 0
    while hits:
        _group(part, hits)
        moves, count, of_columns = _split(part, hits, count, columns)
        column_classes += of_columns
        has_many_rows = count - 2 - column_classes > most_share * (lines - columns)
        if column_classes > most_share * columns or has_many_rows:
            return False
        if work > _MOST_PASSES * (lines + len(graph.neighbour)):
            return False
        hits, read = _tell_neighbours(graph, part, moves)
        work, unpolled = work + read + hits, checkpoint(unpolled + 4 * (read + hits))
    return True


@sparse_routine
def _graph(lp: LinearProgram, arena: Arena) -> _Graph:
    A, columns, entries = lp.A, len(lp.c), len(lp.A.index)
    start = zeros(arena, columns + len(lp.row_lower) + 1, np.uint32)
    neighbour, weight = empty(arena, 2 * entries, np.uint32), empty(arena, 2 * entries, np.int32)
    row_start = start[columns:]
    for i in A.index:
        row_start[i] += 1
    row_start[0] += entries
    for i in range(1, len(row_start)):
        row_start[i] += row_start[i - 1]
    for j in range(columns):
        start[j] = A.start[j]
        for k in range(A.start[j], A.start[j + 1]):
            row_start[A.index[k]] -= 1
            twin = row_start[A.index[k]]
            neighbour[k], neighbour[twin] = columns + A.index[k], j
            weight[k] = weight[twin] = rounded_hash(A.value[k], 0) | 1
    return _Graph(start, neighbour, weight)


@routine
def _table_length(keys: int) -> int:
    return 2 << highest_bit(keys + keys // 2)


@sparse_routine
def _group(part: _Partition, hits: int) -> None:
    """Sort the lines that were hit by their class and their change."""
    groups, mask = part.groups, _table_length(hits) - 1
    for place in range(mask + 1):
        groups[place].size = 0
    for k in range(hits):
        line = part.hit[k]
        key, own = (
            scrambled(part.change[line] + scrambled(-part.class_of[line])),
            part.classes[part.class_of[line]],
        )
        place = key & mask
        while groups[place].size and groups[place].key != key:
            place = (place + 1) & mask
        group, part.place[k] = groups[place], place
        group.key, group.size, group.target = key, group.size + 1, -1
        if own.hit == 0 or group.size > groups[own.largest].size:
            own.largest = place
        own.hit += 1
        part.change[line], part.is_hit[line] = 0, False


@sparse_routine
def _split(part: _Partition, hits: int, count: int, columns: int) -> tuple[int, int, int]:
    """Give each group a new class. The lines that were not hit, or else the largest group, stay.

    Return how many lines have moved, the new `count` of classes, and the new ones of columns.
    """
    moves = of_columns = 0
    for k in range(hits):
        line, group = part.hit[k], part.groups[part.place[k]]
        former = part.class_of[line]
        own = part.classes[former]
        if own.hit == own.size:
            part.groups[own.largest].target = former
        own.hit = 0
        if group.target < 0:
            group.target, part.classes[count].size = count, group.size
            own.size -= group.size
            count, of_columns = count + 1, of_columns + (line < columns)
        part.moved[moves], part.former[moves], part.class_of[line] = line, former, group.target
        moves += group.target != former
    return moves, count, of_columns


@sparse_routine
def _tell_neighbours(graph: _Graph, part: _Partition, moves: int) -> tuple[int, int]:
    """Return how many lines were hit, and how many entries read."""
    hits = read = 0
    for k in range(moves):
        line = part.moved[k]
        step = scrambled(part.class_of[line]) - scrambled(part.former[k])
        for entry in range(graph.start[line], graph.start[line + 1]):
            other = graph.neighbour[entry]
            part.change[other] += step * graph.weight[entry]
            if not part.is_hit[other]:
                part.is_hit[other], part.hit[hits], hits = True, other, hits + 1
            read += 1
    return hits, read
