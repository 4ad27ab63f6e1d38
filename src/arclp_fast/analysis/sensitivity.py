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
    """How far each cost and bound can move, alone, while a basis stays optimal.

    `sensitivity` returns it. Each array has the least value in its first column and the greatest in
    its second. Printing it gives tables with the problem's names.

    Attributes
    ----------
    cost : ndarray, shape (columns, 2)
        The range of each cost.
    row_bound : ndarray, shape (rows, 2)
        The range of each row's active bound, or else of its nearer one. Equal bounds move together.
    col_bound : ndarray, shape (columns, 2)
        The same for each variable.

    Examples
    --------
    The dual of the second row holds while its bound, now 12, stays between 6 and 18:

    >>> import arclp_fast as al
    >>> problem = al.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], None, [4, 12, 18], maximize=True)
    >>> ranges = al.sensitivity(problem, al.solve(problem, vertex=True))
    >>> print(ranges.row_bound[1])
    [ 6. 18.]
    """

    cost: Floats
    row_bound: Floats
    col_bound: Floats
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
    """Find the ranges of costs and bounds over which a vertex's basis stays optimal.

    Parameters
    ----------
    problem : Problem
        The program, as it was solved. For a member of a batch, it must hold that member's numbers.
    result : Result
        Its optimal answer, from a solve with ``vertex=True``.

    Returns
    -------
    Sensitivity
        The ranges. At a degenerate vertex they belong to this basis, and the solution may hold
        beyond them.

    Raises
    ------
    TypeError
        If `problem` is not a `Problem`, or `result` not a `Result`.
    ValueError
        If `result` has no basis, or one that is not optimal for `problem`.

    Examples
    --------
    The plan stays the same while the first cost, now 3, is between 0 and 7.5:

    >>> import arclp_fast as al
    >>> problem = al.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], None, [4, 12, 18], maximize=True)
    >>> result = al.solve(problem, vertex=True)
    >>> al.sensitivity(problem, result).cost.round(6).tolist()
    [[0.0, 7.5], [2.0, inf]]
    """
    problem, lp = checked(problem)
    if not isinstance(result, Result):
        raise TypeError(f"result must be a Result, not {type(result).__name__}")
    if result.basis is None or result.status != "optimal":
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
            "the result's basis is not optimal for this problem: pass the problem as it was "
            "solved, before any later edit; for a member of a batch, that is a problem with the "
            "member's own numbers, as from dataclasses.replace(problem, ...)"
        )
    return engine, (x, y, z)
