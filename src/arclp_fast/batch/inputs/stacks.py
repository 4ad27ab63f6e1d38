"""From the arguments of `solve_batch` to a base problem and a row for every member."""

import copy
import warnings
from typing import Any

import numpy as np
import scipy.sparse as sp

from arclp_fast import inputs, labels
from arclp_fast.batch.changes import Changes
from arclp_fast.batch.inputs import resolving
from arclp_fast.batch.table import ChangeTable
from arclp_fast.problem import Problem, order_of
from arclp_fast.updates import NO_BOUND, check_entries, updated
from arclp_kernels.arrays import Floats

#: The changed vectors of some members, by keyword. Each is an array, a CSR matrix or a
#: `ChangeTable`. Two keywords may share one.
Chunk = dict[str, Any]


def size_of(chunk: Chunk) -> int:
    return int(next(iter(chunk.values())).shape[0])


def part_of(stacks: Chunk, span: range) -> Chunk:
    """What two keywords share stays shared, and so is pickled once."""
    parts = {id(rows): rows[span.start : span.stop] for rows in stacks.values()}
    return {name: parts[id(rows)] for name, rows in stacks.items()}


def member_problem(base: Problem, stacks: Chunk, number: int) -> Problem:
    """It raises ValueError if the member's numbers are invalid."""
    member = part_of(stacks, range(number, number + 1))
    return updated(base, **{name: dense(base, name, row).copy() for name, row in member.items()})


def floats_of_member(problem: Problem, stacks: Chunk) -> int:
    """In its changed vectors and its answer, while a chunk holds them dense."""
    return 2 * sum(problem.A.shape) + sum(rows.shape[1] for rows in stacks.values()) + 1


def floats_sent(stacks: Chunk) -> int:
    """The size of all members as they travel to workers. An index counts as half a float."""
    distinct = {id(rows): rows for rows in stacks.values()}.values()
    return sum(
        rows.size if isinstance(rows, np.ndarray) else 3 * rows.nnz // 2 + rows.shape[0]
        for rows in distinct
    )


def dense(base: Problem, name: str, rows: Any) -> Floats:
    """The stack for the keyword `name`, as kernels take it. It may be the user's own array."""
    if isinstance(rows, ChangeTable):
        return rows.dense(base.A.data if name == "A_values" else getattr(base, name))
    if sp.issparse(rows):
        return rows.toarray().astype(np.float64, copy=False)
    return np.require(rows, np.float64, ["C", "A", "W", "E"])


def base_and_stacks(
    problem: Problem, given: dict[str, Any], A: Any, needs_members: bool = True
) -> tuple[Problem, Chunk]:
    """Put the vectors that all members share into the problem, and check the shapes of the rest."""
    stacks: Chunk = {}
    if A is not None:
        if given["A_values"] is not None:
            raise ValueError("give A or A_values, not both")
        problem, stacks["A_values"] = _on_joint_pattern(problem, A)
    tables = resolving.tables(problem, given)
    for name, values in given.items():
        if values is None:
            continue
        if isinstance(values, Changes):
            stacks[name] = tables[name]
            continue
        rows = _as_rows(name, values)
        length = problem.A.nnz if name == "A_values" else len(getattr(problem, name))
        if name == "A_values" and rows.ndim == 2:
            check_entries(problem, rows.shape[1])
        if rows.ndim == 1 and len(rows) != length and name != "A_values":
            raise ValueError(
                f"{name} has {len(rows)} values, but a vector holds for all members, and must have "
                f"length {length}; to give each member its own, pass the shape (members, {length})"
                + (f", as by {name}[:, None]" if length == 1 else ", or Changes(values, at=places)")
            )
        if rows.ndim < 2:
            problem = updated(problem, **{name: rows})
        elif rows.shape[1:] != (length,):
            hint = "; pass whole matrices as A" if name == "A_values" else ""
            raise ValueError(
                f"{name} must have the shape (members, {length}), not {rows.shape}{hint}"
            )
        else:
            stacks[name] = rows
    if needs_members and not stacks:
        raise ValueError(f"give at least one of A, {', '.join(given)} with a row for every member")
    if len({rows.shape[0] for rows in stacks.values()}) > 1:
        counts = ", ".join(f"{name} has {rows.shape[0]}" for name, rows in stacks.items())
        counts = counts if A is None else counts.replace("A_values", "A")
        raise ValueError(f"the arrays differ in their number of members: {counts}")
    if A is None and "A_values" in stacks.keys() - tables.keys() and size_of(stacks):
        _warn_of_row_order(problem.A, dense(problem, "A_values", stacks["A_values"][:1])[0])
    return problem, stacks


def _as_rows(name: str, values: Any) -> Any:
    """Numeric and sparse arrays are converted chunk by chunk, so that no whole copy is made."""
    if type(values) in (np.ndarray, np.memmap) and values.dtype.kind in "biuf":
        return values
    if sp.issparse(values) and values.ndim == 2:
        rows = sp.csr_array(inputs.checked_sparse(name, values))
        rows.sum_duplicates()  # which also sorts each member's entries, for `repeats`
        return rows
    if isinstance(values, list | tuple) and values and isinstance(values[0], dict):
        raise inputs.NotNumbersError(f"{name} holds dicts: pass Changes({name}) in its place")
    array = inputs.real_array(name, values)
    if name[4:] in NO_BOUND and np.isnan(array).any():
        array = array.copy()
        inputs.fill_none(array, values, NO_BOUND[name[4:]])
    return array


def _warn_of_row_order(A: sp.csc_array, first: Floats) -> None:
    if not np.array_equal(first, A.data) and np.array_equal(first, A.tocsr().data):
        warnings.warn(
            "A_values goes column by column, but its first member is the problem's matrix row by "
            "row; pass the matrices themselves as A",
            stacklevel=6,
        )


def _on_joint_pattern(problem: Problem, matrices: Any) -> tuple[Problem, Floats]:
    """The problem with an entry wherever a member has one, and the members' values for those."""
    rows, columns = shape = problem.A.shape
    for axis in (0, 1):
        matrices = labels.aligned_items("A", matrices, order_of(problem, axis), axis)
    if isinstance(matrices, list | tuple) and any(map(sp.issparse, matrices)):
        places, values = _from_sparse(matrices, shape)
    else:
        array = inputs.real_array("A", matrices)
        if array.ndim != 3 or array.shape[1:] != shape:
            raise ValueError(
                f"A must have the shape (members, {rows}, {columns}), or be a sequence of sparse "
                f"matrices, but its shape is {array.shape}"
            )
        places = np.flatnonzero(array.any(axis=0).T)
        values = array[:, places % max(rows, 1), places // max(rows, 1)]
    column, row = np.divmod(places, max(rows, 1))
    start = np.searchsorted(column, np.arange(columns + 1)).astype(np.int32)
    own = np.asarray(problem.A[row, column], np.float64) if len(places) else np.zeros(0)
    problem = copy.copy(problem)
    problem.A = sp.csc_array((own, row.astype(np.int32), start), shape=shape)
    problem._is_reordered = False  # the values above follow this matrix, and not the user's
    return problem, values


def _from_sparse(matrices: Any, shape: tuple[int, int]) -> tuple[Any, Floats]:
    parts = [_as_sparse(f"A[{number}]", each) for number, each in enumerate(matrices)]
    for number, part in enumerate(parts):
        if part.shape != shape:
            raise ValueError(f"A[{number}] must have the shape {shape}, not {part.shape}")
    parts = [part.tocoo() for part in parts]
    flat = np.concatenate([part.col.astype(np.int64) * shape[0] + part.row for part in parts])
    places, place = np.unique(flat, return_inverse=True)
    owner = np.repeat(np.arange(len(parts)), [part.nnz for part in parts])
    data = np.concatenate([part.data for part in parts])
    values = np.bincount(owner * len(places) + place, data, len(parts) * len(places))
    return places, values.astype(np.float64, copy=False).reshape(len(parts), len(places))


def _as_sparse(name: str, matrix: Any) -> Any:
    if sp.issparse(matrix):
        return inputs.checked_sparse(name, matrix)
    return sp.coo_array(inputs.real_array(name, matrix))
