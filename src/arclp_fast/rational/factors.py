"""A sparse LU factorization of a basis in fractions, with updates in product form.

No pivot is too small for exact arithmetic, so the order serves sparsity alone. Each step takes a
shortest row or a shortest column, whichever makes less fill (Markowitz, "The elimination form of
the inverse and its application to linear programming", Management Science 3, 1957). Most of a
basis is triangular, and goes without any arithmetic.

A basic variable is known by its *slot*, the row that it was pivoted on.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

from arclp_fast.rational.meter import Meter
from arclp_fast.rational.program import Line, Program, Rational, Sparse

#: Passing a step that has nothing to do takes this share of an operation.
_IDLE_STEP = 0.2
_NONE = -1


class _Step(NamedTuple):
    """Of the elimination or of an update. Its line is a row or a column without the pivot."""

    slot: int
    pivot: Rational
    line: Line


class _Shortest:
    """Finds a shortest of the lines that are left, as their lengths change."""

    def __init__(self, lines: dict[int, Sparse] | dict[int, set[int]]) -> None:
        self._lines = lines
        self._heap = sorted((len(line), number) for number, line in lines.items())

    def note(self, number: int) -> None:
        heapq.heappush(self._heap, (len(self._lines[number]), number))

    def find(self) -> int:
        """Empty lines are passed over."""
        while self._heap:
            length, number = self._heap[0]
            if length and number in self._lines and len(self._lines[number]) == length:
                return number
            heapq.heappop(self._heap)
        return _NONE


class Factors:
    """Of as many `candidates` as are independent. Slacks fill the other slots of `basic`."""

    def __init__(self, program: Program, candidates: list[int], meter: Meter) -> None:
        self._meter, before, m = meter, meter.work, len(program.rows)
        self.basic = [len(program.columns) - m + i for i in range(m)]
        lower, upper = self._eliminate(program, candidates)
        slot_of = {self.basic[step.slot]: step.slot for step in upper}
        upper = [
            step._replace(line=[(slot_of[j], value) for j, value in step.line if j in slot_of])
            for step in upper
        ]
        pivoted = set(slot_of.values())
        upper += [_Step(i, -1, []) for i in range(m) if i not in pivoted]
        self._lower, self._lower_rows = lower, _transposed(lower, upper, lambda _: 1)[::-1]
        self._upper_rows = upper
        self._upper = _transposed(upper, upper, lambda step: step.pivot)[::-1]
        self._updates: list[_Step] = []
        self._factor_work, self._update_work = meter.work - before, 0.0

    @property
    def is_worn(self) -> bool:
        """Whether the updates have cost as much as factoring again."""
        return self._update_work > self._factor_work

    def _eliminate(
        self, program: Program, candidates: list[int]
    ) -> tuple[list[_Step], list[_Step]]:
        """The columns of L, and the rows of U by variable."""
        rows: dict[int, Sparse] = {i: {} for i in range(len(program.rows))}
        columns = {j: {i for i, _ in program.columns[j]} for j in candidates}
        for j in candidates:
            for i, value in program.columns[j]:
                rows[i][j] = value
        short_rows, short_columns = _Shortest(rows), _Shortest(columns)
        lower, upper = [], []
        while (i := short_rows.find()) != _NONE and (j := short_columns.find()) != _NONE:
            in_row = i, min(rows[i], key=lambda j: len(columns[j]))
            in_column = min(columns[j], key=lambda i: len(rows[i])), j
            fills = [(len(rows[i]) - 1) * (len(columns[j]) - 1) for i, j in (in_row, in_column)]
            i, j = in_row if fills[0] < fills[1] else in_column
            row, multipliers = rows.pop(i), []
            pivot, self.basic[i] = row.pop(j), j
            for other in columns.pop(j) - {i}:
                multiplier = rows[other].pop(j) / pivot
                self._meter.count(2 + 2 * len(row), multiplier)
                _subtract_row(rows[other], other, multiplier, row, columns)
                multipliers.append((other, multiplier))
                short_rows.note(other)
            for k in row:
                columns[k].remove(i)
                short_columns.note(k)
            self._meter.count(30 + 3 * len(row))
            lower += [_Step(i, 1, multipliers)] if multipliers else []
            upper.append(_Step(i, pivot, list(row.items())))
        return lower, upper

    def solve(self, by_row: Sparse) -> Sparse:
        """B⁻¹ times a vector. The result is by slot."""
        x = dict(by_row)
        self._sweep(self._lower, x)
        self._sweep(self._upper, x)
        before = self._meter.work
        self._sweep(self._updates, x)
        self._update_work += self._meter.work - before
        return {slot: value for slot, value in x.items() if value}

    def solve_transposed(self, by_slot: Sparse) -> Sparse:
        y, before = dict(by_slot), self._meter.work
        for slot, pivot, line in reversed(self._updates):
            self._meter.count(len(line), pivot)
            y[slot] = (y.get(slot, 0) - sum(value * y[k] for k, value in line if k in y)) / pivot
        self._update_work += self._meter.work - before
        self._sweep(self._upper_rows, y)
        self._sweep(self._lower_rows, y)
        return {row: value for row, value in y.items() if value}

    def update(self, slot: int, entering: int, column: Sparse) -> None:
        """`column` is B⁻¹ times the entering variable's."""
        line = [(k, value) for k, value in column.items() if k != slot]
        self._updates.append(_Step(slot, column[slot], line))
        self.basic[slot] = entering

    def _sweep(self, steps: list[_Step], x: Sparse) -> None:
        """Substitution, in place."""
        count, get = self._meter.count, x.get
        count(int(_IDLE_STEP * len(steps)))
        for slot, pivot, line in steps:
            if value := get(slot):
                x[slot] = value = value / pivot
                count(1 + len(line), value)
                for k, entry in line:
                    x[k] = get(k, 0) - entry * value


def _subtract_row(
    target: Sparse, number: int, multiplier: Rational, row: Sparse, columns: dict[int, set[int]]
) -> None:
    for k, entry in row.items():
        if value := target.get(k, 0) - multiplier * entry:
            target[k] = value
            columns[k].add(number)
        else:
            del target[k]
            columns[k].remove(number)


def _transposed(
    steps: list[_Step], order: list[_Step], pivot_of: Callable[[_Step], Rational]
) -> list[_Step]:
    """The same triangle by its other lines, with a step for each of `order`."""
    lines: dict[int, Line] = {step.slot: [] for step in order}
    for slot, _, line in steps:
        for k, value in line:
            lines[k].append((slot, value))
    return [_Step(step.slot, pivot_of(step), lines[step.slot]) for step in order]
