"""The ranges of costs and bounds over which a basis stays optimal."""

import dataclasses
from typing import Any

import numpy as np

from arclp_fast import inputs
from arclp_fast.analysis.tables import labels, table
from arclp_fast.problem import Problem, checked
from arclp_fast.result import BASIS_WORDS, Result
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving.candidates import Vertex
from arclp_fast.solving.evidence import Evidence
from arclp_kernels.arrays import BASIC, Floats, LinearProgram, Statuses
from arclp_kernels.simplex.ranging import compute_solution, find_ranges

_TOLERANCE = 1e-6


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Sensitivity:
    """The least and the most that each number can be, alone, with the basis still optimal.

    The bound is the active one, or else the nearer one. Equal bounds move together.
    """

    cost: Floats  #: shape (columns, 2)
    row_bound: Floats  #: shape (rows, 2)
    col_bound: Floats  #: shape (columns, 2)
    _names: tuple[list[str] | None, list[str] | None]  # of the columns and of the rows
    _facts: tuple[dict[str, Any], dict[str, Any]]

    def __repr__(self) -> str:
        return f"<Sensitivity: {len(self.row_bound)} rows, {len(self.cost)} columns>"

    def __str__(self) -> str:
        ranges = {"cost": self.cost, "bound": self.col_bound}, {"bound": self.row_bound}
        tables = []
        for role, names, facts, ends in zip(
            ("column", "row"), self._names, self._facts, ranges, strict=True
        ):
            columns = {role: labels(role, names, np.arange(len(facts["value"]))), **facts}
            for name, pairs in ends.items():
                columns |= {f"{name} from": pairs[:, 0], f"{name} to": pairs[:, 1]}
            tables.append(table(columns))
        return "\n\n".join(tables)


def sensitivity(problem: Problem, result: Result) -> Sensitivity:
    """The ranges at the vertex in `result`, which a solve of `problem` with `vertex=True` gave."""
    problem, lp = checked(problem)
    if not isinstance(result, Result):
        raise TypeError(f"result must be a Result, not {type(result).__name__}")
    if result.basis is None:
        reason = (
            "solve with vertex=True" if result.status == "optimal" else f"it is {result.status}"
        )
        raise ValueError(f"ranges need an optimal basis, and the result has none: {reason}")
    rows, columns = problem.A.shape
    basis = inputs.statuses(result.basis, rows, columns)
    engine, (x, y, z) = _engine_at(lp, basis)
    change, bound = np.empty((columns, 2)), np.empty((columns + rows, 2))
    engine.call(find_ranges, change, bound)
    sense = -1.0 if problem.maximize else 1.0
    cost = problem.c[:, None] + np.sort(sense * change, axis=1)
    words = BASIS_WORDS[basis]
    facts = (
        {
            "status": words[:columns],
            "value": x,
            "reduced cost": sense * z,
            "cost": problem.c.copy(),
        },
        {"status": words[columns:], "value": problem.A @ x, "dual": sense * y},
    )
    names = (
        inputs.names("col_names", problem.col_names),
        inputs.names("row_names", problem.row_names),
    )
    return Sensitivity(cost, bound[columns:], bound[:columns], names, facts)


def _engine_at(lp: LinearProgram, basis: Statuses) -> tuple[SimplexEngine, tuple[Floats, ...]]:
    engine = SimplexEngine(lp)
    engine.start_from_basis(basis)
    is_regular = (
        engine.call(compute_solution) == np.count_nonzero(basis == BASIC) == engine.shape[0]
    )
    x, y, z, found = engine.solution()
    evidence = Evidence(lp, 0.0, _TOLERANCE)
    is_optimal = evidence.offer_solution(x, y, Vertex(found, z)) or evidence.provisional
    if not (is_regular and is_optimal):
        raise ValueError(
            "the result's basis is not optimal for this problem: was that edited since?"
        )
    return engine, (x, y, z)
