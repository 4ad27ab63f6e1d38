"""Hashes and compares the members of a batch, so that equal ones are solved once.

A member's *key* is a sum over its numbers, so each keyword's stack adds its own part. Equal keys
only suggest equal members: the numbers decide. In them 0 equals −0, and NaN equals NaN.
"""

import numpy as np
from numpy.typing import NDArray

from arclp_kernels.arrays import FloatRows, Floats, Integers, Longs, u64
from arclp_kernels.hashing import float_hash
from arclp_kernels.jit import dense_routine, inlined_routine, kernel

Flags = NDArray[np.bool_]
#: Most numbers are usually the same in all members, so this many are compared before any is hashed.
_BLOCK = 32


@inlined_routine
def _differ(left: float, right: float) -> bool:
    return (left != right) & ((left == left) | (right == right))


@dense_routine
def _key_of_row(row: Floats, usual: Floats, salt: int) -> int:
    key, whole = 0, len(row) - len(row) % _BLOCK
    for first in range(0, whole, _BLOCK):
        count = 0
        for k in range(_BLOCK):
            count += row[u64(first + k)] != usual[u64(first + k)]
        if count:
            for k in range(_BLOCK):
                key += float_hash(row[u64(first + k)], salt + first + k)
    for k in range(whole, len(row)):
        key += float_hash(row[u64(k)], salt + k)
    return key


@kernel
def add_dense_keys(rows: FloatRows, usual: Floats, salt: int, keys: Longs) -> None:
    """Any vector will do as `usual`, if all members get the same. `salt` tells stacks apart."""
    for number in range(len(keys)):
        keys[number] += _key_of_row(rows[number], usual, salt)


@kernel
def add_sparse_keys(
    start: Longs, index: Integers, value: Floats, usual: Floats, salt: int, keys: Longs
) -> None:
    """For compressed rows, whose missing entries are those of `usual`."""
    for number in range(len(keys)):
        for k in range(start[number], start[number + 1]):
            if _differ(value[k], usual[index[k]]):
                keys[number] += float_hash(value[k], salt + index[k])


@kernel
def match_keys(keys: Longs, table: Integers, first: Integers) -> int:
    """Find the first member with each one's key, and count those for which that is another.

    `table` holds zeros. Its length is a power of two, and exceeds that of `keys`.
    """
    repeats, mask = 0, len(table) - 1
    for number in range(len(keys)):
        at = keys[number] & mask
        while table[at] and keys[table[at] - 1] != keys[number]:
            at = (at + 1) & mask
        if table[at]:
            repeats += 1
        else:
            table[at] = number + 1
        first[number] = table[at] - 1
    return repeats


@kernel
def compare_sparse(
    start: Longs,
    index: Integers,
    value: Floats,
    usual: Floats,
    members: Integers,
    others: Integers,
    is_equal: Flags,
) -> None:
    """Clear the flag of each pair that differs. Within a member, the positions rise strictly."""
    for pair in range(len(members)):
        k, end = start[members[pair]], start[members[pair] + 1]
        other, other_end = start[others[pair]], start[others[pair] + 1]
        while k < end or other < other_end:
            own_place = index[k] if k < end else len(usual)
            other_place = index[other] if other < other_end else len(usual)
            place = min(own_place, other_place)
            left = value[k] if own_place == place else usual[place]
            right = value[other] if other_place == place else usual[place]
            is_equal[pair] &= not _differ(left, right)
            k, other = k + (own_place == place), other + (other_place == place)
