"""The second stage of a model, with its link and the numbers in which each scenario differs."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from arclp_fast import steering
from arclp_fast.batch.inputs.stacks import Chunk
from arclp_fast.batch.table import ChangeTable
from arclp_fast.problem import Problem, checked
from arclp_fast.updates import updated
from arclp_kernels.arrays import FloatRows, Floats, Integers

SIDES = "row_lower", "row_upper"
BOUNDS = "col_lower", "col_upper"


def minimized(problem: Problem) -> Problem:
    """Without its offset."""
    twin = updated(problem, c=-problem.c if problem.maximize else None)
    twin.maximize, twin.offset = False, 0.0
    return twin


class Scenarios(NamedTuple):
    """Nothing edits these arrays, so parts share them."""

    second: Problem
    link: sp.csc_array
    tables: dict[str, ChangeTable]  # by the keywords of a batch, and "link_values"
    probabilities: Floats

    @property
    def size(self) -> int:
        return len(self.probabilities)

    def base(self, name: str) -> Floats:
        """What holds where a scenario has no number of its own."""
        matrix = {"A_values": self.second.A, "link_values": self.link}.get(name)
        return getattr(self.second, name) if matrix is None else matrix.data

    def rows(self, name: str) -> FloatRows:
        """A row for each scenario, or one for all."""
        base = self.base(name)
        return self.tables[name].dense(base) if name in self.tables else base[None]

    def part(self, span: range) -> "Scenarios":
        within = slice(span.start, span.stop)
        tables = {name: table[within] for name, table in self.tables.items()}
        return self._replace(tables=tables, probabilities=self.probabilities[within])

    def take(self, numbers: Integers) -> "Scenarios":
        tables = {name: table.take(numbers) for name, table in self.tables.items()}
        return self._replace(tables=tables, probabilities=self.probabilities[numbers])

    def sample(self, draws: int) -> "Scenarios":
        """Drawn by their probabilities, from a fixed seed. One drawn twice weighs twice."""
        drawn = np.random.default_rng(0).choice(self.size, draws, p=self.probabilities)
        numbers, counts = np.unique(drawn.astype(np.int32), return_counts=True)
        return self.take(numbers)._replace(probabilities=counts / draws)

    def chunks(self) -> Iterator[range]:
        """Each is short enough to be held dense."""
        width = 3 * sum(self.second.A.shape) + sum(each.length for each in self.tables.values())
        length = int(steering.SCENARIO_CHUNK_FLOATS // (width + 1)) + 1
        return (range(at, min(at + length, self.size)) for at in range(0, self.size, length))

    def linked(self, x: Floats, is_absolute: bool = False) -> FloatRows:
        """link @ x, or the sums of its absolute terms: a row for each scenario, or one for all."""
        link, values = self.link, self.rows("link_values")
        values, x = (np.abs(values), np.abs(x)) if is_absolute else (values, x)
        x = np.repeat(x, np.diff(link.indptr))
        if len(values) == 1:
            return np.bincount(link.indices, values[0] * x, link.shape[0])[None].astype(float)
        parts = x, link.indices, np.arange(link.nnz + 1)
        return values @ sp.csr_array(parts, (link.nnz, link.shape[0]))

    def stacks_at(self, x: Floats) -> Chunk:
        """The batch on `second` that a decision leaves."""
        linked, shape = self.linked(x), (self.size, self.link.shape[0])
        stacks: Chunk = {name: each for name, each in self.tables.items() if name != "link_values"}
        return stacks | {
            name: np.subtract(self.rows(name), linked, np.empty(shape)) for name in SIDES
        }

    def batch_at(self, x: Floats) -> tuple[Problem, Chunk]:
        """Likewise with its base, and as sparse as the scenarios are."""
        problem, stacks = self.second_at(x), dict(self.tables)
        if "link_values" in stacks:
            stacks = self.stacks_at(x)
        elif sides := stacks.keys() & SIDES:
            linked = self.link @ x
            for name in sides:
                table = stacks[name]
                stacks[name] = dataclasses.replace(table, value=table.value - linked[table.index])
        return problem if "A_values" in stacks else checked(problem)[0], stacks

    def minimized(self) -> "Scenarios":
        """Without its offset."""
        tables = self.tables.copy()
        if self.second.maximize and "c" in tables:
            tables["c"] = dataclasses.replace(tables["c"], value=-tables["c"].value)
        return self._replace(second=minimized(self.second), tables=tables)

    def least_costs(self) -> Floats:
        """Of each scenario of a minimization, by the bounds of its variables alone."""
        least = np.empty(self.size)
        for span in self.chunks():
            c, lower, upper = map(self.part(span).rows, ("c", *BOUNDS))
            ends = np.where(c > 0.0, lower, np.where(c < 0.0, upper, 0.0))
            least[span.start : span.stop] = (c * ends).sum(axis=1)
        return least

    def second_at(self, x: Floats) -> Problem:
        linked = self.link @ x
        return updated(self.second, **{name: self.base(name) - linked for name in SIDES})
