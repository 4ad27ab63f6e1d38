"""What `solve_batch` returns."""

import collections
import dataclasses
import operator
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arclp_fast.result import Result, Status
from arclp_fast.solving.messages import BY_STATUS
from arclp_kernels.arrays import Floats, Integers

_STACKED = ("status", "objective", "x", "row_duals", "reduced_costs", "iterations")
_DETAILS = ("message", "backend", "seconds", "dual_ray", "primal_ray")


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class BatchResult:
    """The fields of `Result`, stacked along a leading axis. `batch[i]` is member i's `Result`.

    `status` is an array of `Status`, so `batch.status == "optimal"` is a mask.
    Members keep no history.
    """

    status: NDArray[np.object_]
    objective: Floats
    x: Floats
    row_duals: Floats
    reduced_costs: Floats
    iterations: Integers
    _details: dict[int, dict[str, Any]]  # of the members that were not solved in lockstep

    def __len__(self) -> int:
        return len(self.status)

    def __getitem__(self, number: int) -> Result:
        i = operator.index(number)
        if not -len(self) <= i < len(self):
            raise IndexError(f"the batch has {len(self)} members, and no member {i}")
        in_lockstep = {"message": BY_STATUS[Status.optimal], "backend": "native"}
        return Result(
            status=self.status[i],
            objective=float(self.objective[i]),
            x=self.x[i].copy(),
            row_duals=self.row_duals[i].copy(),
            reduced_costs=self.reduced_costs[i].copy(),
            iterations=int(self.iterations[i]),
            **self._details.get(i % len(self), in_lockstep),
        )

    def __iter__(self) -> Iterator[Result]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        counts = collections.Counter(self.status.tolist())
        tally = "".join(f", {count} {status}" for status, count in counts.most_common())
        return f"<BatchResult: {len(self)} members{tally}>"


def empty_batch(count: int, rows: int, columns: int) -> BatchResult:
    return BatchResult(
        np.empty(count, object),
        np.empty(count),
        np.empty((count, columns)),
        np.empty((count, rows)),
        np.empty((count, columns)),
        np.zeros(count, np.int32),
        {},
    )


def put_result(batch: BatchResult, number: int, result: Result) -> None:
    for name in _STACKED:
        getattr(batch, name)[number] = getattr(result, name)
    batch._details[number] = {name: getattr(result, name) for name in _DETAILS}


def put_error(batch: BatchResult, numbers: range, message: str) -> None:
    for name, blank in zip(_STACKED, (None, np.nan, np.nan, np.nan, np.nan, 0), strict=True):
        getattr(batch, name)[numbers] = blank
    batch.status[numbers.start : numbers.stop].fill(Status.error)
    batch._details.update(dict.fromkeys(numbers, {"message": message}))  # noqa: RUF024


def put_part(batch: BatchResult, first: int, part: BatchResult) -> None:
    for name in _STACKED:
        getattr(batch, name)[first : first + len(part)] = getattr(part, name)
    batch._details.update({first + number: each for number, each in part._details.items()})
