"""From the arguments of `TwoStage` to `Scenarios`, or to an error that names the one at fault."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from arclp_fast import inputs, labels, steering
from arclp_fast.batch.changes import Changes
from arclp_fast.batch.inputs import resolving
from arclp_fast.batch.inputs.stacks import base_and_stacks, dense
from arclp_fast.batch.table import ChangeTable, owner
from arclp_fast.problem import Problem, order_of
from arclp_fast.twostage.scenarios import Scenarios
from arclp_fast.updates import NO_BOUND as MISSING
from arclp_fast.updates import own_copy
from arclp_kernels.arrays import Floats
from arclp_kernels.verify.problem import NO_BOUND

#: Probabilities that miss 1 by no more than this were rounded, as in float32, and are normalised.
_ROUNDED_SUM = 1e-4


def checked_stage(name: str, problem: Problem) -> Problem:
    if not isinstance(problem, Problem):
        raise TypeError(f"{name} must be a Problem, not {type(problem).__name__}")
    return own_copy(problem)


def checked_link(link: Any, first: Problem, second: Problem) -> sp.csc_array:
    link = labels.aligned("link", link, order_of(second, 0), axis=0)
    link = labels.aligned("link", link, order_of(first, 1), axis=1)
    shape = second.A.shape[0], len(first.c)
    if (given := (link if sp.issparse(link) else inputs.real_array("link", link)).shape) != shape:
        raise ValueError(
            f"link must have the shape {shape}, with the rows of second and the columns of first, "
            f"not {given}"
        )
    return inputs.matrix("link", link, shape[1])


def checked_scenarios(
    second: Problem, link: sp.csc_array, given: dict[str, Any], A: Any, probabilities: Any = None
) -> tuple[Scenarios, Any]:
    """And their pandas index. `given` has every keyword of a batch, and "link_values"."""
    given = given.copy()
    link_values = given.pop("link_values")
    if isinstance(given["A_values"], Changes):
        resolving.check_entry_positions(second, second, given["A_values"])
    given, index = resolving.aligned_members(second, given)
    second, tables = _tables(second, given, A)
    if link_values is not None:
        link, own = _link_tables(link, link_values)
        tables |= own
    counts = {name: table.shape[0] for name, table in tables.items()}
    if not tables:
        names = ", ".join([*given, "link_values"])
        raise ValueError(f"give at least one of A, {names} with a row for every scenario")
    if len(set(counts.values())) > 1 or 0 in counts.values():
        listed = ", ".join(f"{name} has {count}" for name, count in counts.items())
        raise ValueError(f"the arrays must have the same positive number of scenarios: {listed}")
    for name, table in tables.items():
        _check_values(name, table)
    if labels.has_pandas(probabilities) and index is not None:
        probabilities = labels.aligned("probabilities", probabilities, list(map(str, index)))
    weights = _checked_probabilities(probabilities, max(counts.values()))
    return Scenarios(second, link, tables, weights), index


def _tables(
    problem: Problem, given: dict[str, Any], A: Any
) -> tuple[Problem, dict[str, ChangeTable]]:
    problem, stacks = base_and_stacks(problem, given, A, needs_members=False)
    return problem, {name: _as_table(problem, name, rows) for name, rows in stacks.items()}


def _link_tables(link: sp.csc_array, values: Any) -> tuple[sp.csc_array, dict[str, ChangeTable]]:
    """The link is checked as the matrix of a problem, whose `A_values` these are."""
    holder = Problem(np.zeros(link.shape[1]), link, None, None)
    holder.A = link
    try:
        holder, tables = _tables(holder, {"A_values": values}, None)
    except (ValueError, TypeError) as error:
        text = str(error).replace("A_values", "link_values").partition("; ")[0]
        raise type(error)(text.replace("the problem's", "the link's")) from None
    return holder.A, {"link_values": tables["A_values"]} if tables else {}


def _as_table(problem: Problem, name: str, rows: Any) -> ChangeTable:
    """A copy of only those entries that differ from the problem's, with huge bounds infinite."""
    if isinstance(rows, ChangeTable):
        start, index, value = rows.start, rows.index, rows.value
    else:
        base = problem.A.data if name == "A_values" else getattr(problem, name)
        length = steering.SCENARIO_CHUNK_FLOATS // (len(base) + 1) + 1
        parts = [(np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0))]
        for at in range(0, rows.shape[0], length):
            chunk = dense(problem, name, rows[at : at + length])
            differs = chunk != base
            parts.append(
                (differs.sum(axis=1), differs.nonzero()[1].astype(np.int32), chunk[differs])
            )
        counts, index, value = map(np.concatenate, zip(*parts, strict=True))
        start = counts.cumsum()
    if name[4:] in MISSING and (is_huge := np.abs(value) >= NO_BOUND).any():
        value = np.where(is_huge, np.copysign(np.inf, value), value)
    return ChangeTable(start, index, value, rows.shape[1])


def _check_values(name: str, table: ChangeTable) -> None:
    """A batch would give such a member the status `error`. Here that would change the model."""
    is_valid = np.isfinite(table.value) | (table.value == MISSING.get(name[4:], 0.0))
    if not is_valid.all():
        k = int(is_valid.argmin())
        raise ValueError(
            f"{name} is {table.value[k]} in scenario {owner(table.start, k)}, at the position "
            f"{table.index[k]}"
        )


def _checked_probabilities(given: Any, count: int) -> Floats:
    if given is None:
        return np.full(count, 1.0 / count)
    if (shape := inputs.real_array("probabilities", given).shape) != (count,):
        raise ValueError(
            f"probabilities must have the shape ({count},) of the scenarios, not {shape}"
        )
    values = inputs.finite_vector("probabilities", given, count)
    if (values < 0.0).any():
        raise ValueError(
            f"probabilities[{values.argmin()}] is {values.min()}: it must not be negative"
        )
    if abs((total := values.sum()) - 1.0) > _ROUNDED_SUM:
        raise ValueError(f"probabilities must sum to 1, not to {total:.10g}")
    return values / total
