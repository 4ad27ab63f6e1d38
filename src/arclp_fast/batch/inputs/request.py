"""The arguments of a batch, checked."""

from typing import Any, NamedTuple

import numpy as np

from arclp_fast import inputs
from arclp_fast.batch.changes import Changes
from arclp_fast.batch.inputs import resolving
from arclp_fast.batch.inputs.keep import Keep, checked_keep
from arclp_fast.batch.inputs.stacks import Chunk, base_and_stacks
from arclp_fast.later import Later
from arclp_fast.linalg import backends
from arclp_fast.options import Options
from arclp_fast.problem import Problem, checked
from arclp_fast.updates import holds_places, own_copy


class Request(NamedTuple):
    problem: Problem  # with the vectors that all members share
    options: Options
    keep: Keep
    stacks: Chunk
    labels: Any  # of the members, from pandas
    later: Later | None = None

    def with_later(self, later: Later | None) -> "Request":
        if later is None:
            return self
        return self._replace(later=later, options=self.options._replace(vertex=True))


def checked_request(
    as_given: Problem,
    options: Options,
    given: dict[str, Any],
    A: Any,
    keep: Any,
    is_checked: bool = False,
) -> Request:
    """A problem that `is_checked` may hold zeros from `A_values`, and they keep their places."""
    if not is_checked and holds_places(as_given):
        as_given, is_checked = own_copy(as_given), True
    problem = as_given if is_checked else checked(as_given)[0]
    kept = checked_keep(keep, problem)
    if isinstance(given["A_values"], Changes):
        resolving.check_entry_positions(as_given, problem, given["A_values"])
    backends.require(options.backend)
    if options.basis is not None:
        inputs.statuses(options.basis, *problem.A.shape)
    given, labels = resolving.aligned_members(problem, given)
    problem, stacks = base_and_stacks(problem, given, A)
    if "A_values" not in stacks and np.count_nonzero(problem.A.data) < len(problem.A.data):
        problem = checked(problem)[0]  # presolve takes every entry for a nonzero
    return Request(problem, options, kept, stacks, labels)
