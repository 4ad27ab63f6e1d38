"""The `Result` of a member whose batch kept only some entries of its vectors."""

import dataclasses
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from arclp_fast.result import Basis, Result
from arclp_kernels.arrays import Integers

if TYPE_CHECKING:
    import pandas

#: Whether each vector of an answer has an entry for every row (0) or for every column (1).
AXIS_OF_ANSWER = {"x": 1, "row_duals": 0, "reduced_costs": 1, "row_activities": 0}


@dataclasses.dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class PartialResult(Result):
    """A `Result` whose vectors hold the entries that `keep` named, in that order.

    Its tables have a line for each entry that is kept of any of their vectors, and NaN where
    another vector lacks that entry. The basis and the rays are whole.
    """

    _positions: dict[str, Integers]

    def to_frame(self, kind: Literal["columns", "rows"] = "columns") -> "pandas.DataFrame":
        axis = int(kind == "columns")
        kept = {
            name: self._positions.get(name, np.arange(len(vector)))
            for name, along in AXIS_OF_ANSWER.items()
            if along == axis and (vector := getattr(self, name)) is not None
        }
        if kept.keys().isdisjoint(self._positions):
            return super().to_frame(kind)
        listed = np.concatenate(list(kept.values()))
        lines = listed[np.sort(np.unique(listed, return_index=True)[1])]
        if not kept.keys() <= self._positions.keys():
            lines.sort()  # a whole vector keeps the problem's order
        fields: dict[str, Any] = {}
        for name, positions in kept.items():
            spread = np.full(lines.max(initial=0) + 1, np.nan)
            spread[positions] = getattr(self, name)
            fields[name] = spread[lines]
        ray, names = ("primal_ray", "_col_names") if axis else ("dual_ray", "_row_names")
        if getattr(self, ray) is not None:
            fields[ray] = getattr(self, ray)[lines]
        if (basis := self.basis) is not None:
            columns, rows = basis
            fields["basis"] = Basis(columns[lines], rows) if axis else Basis(columns, rows[lines])
        fields[names] = labels_at(lines, getattr(self, names))
        return Result.to_frame(dataclasses.replace(self, **fields), kind)


def labels_at(positions: Integers, names: list[str] | None) -> list[Any]:
    """The names of these entries, or else their positions."""
    return positions.tolist() if names is None else list(map(names.__getitem__, positions.tolist()))
