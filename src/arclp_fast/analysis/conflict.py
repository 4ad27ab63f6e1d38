"""A set of rows and bounds that cannot hold together, though any smaller part of it can.

The dual simplex ends on a row of its tableau. Once all that this row leaves out is dropped, the
other basic variables are free, so every proof is a multiple of this one: no member can be spared.
"""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from arclp_fast.analysis.tables import labels, table
from arclp_fast.host.calls import entry_point
from arclp_fast.options import checked_options
from arclp_fast.presolve import NoReduction
from arclp_fast.problem import Problem, checked, minimization
from arclp_fast.result import Status
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving import driver
from arclp_fast.solving.candidates import Claim, without_small_entries
from arclp_fast.solving.evidence import Evidence
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.simplex_attempt import SimplexAttempt
from arclp_fast.solving.tidying import uncrossed
from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.jit.interrupt import watching
from arclp_kernels.jit.signals import signals_held
from arclp_kernels.verify.rays import NARROW

Positions = NDArray[np.intp]
#: A shorter limit would seldom leave any answer, so the first proof may take this long.
_LEAST_SECONDS_FOR_PROOF = 1.0
#: A product this small against its terms is rounding, and needs no bound of its column.
_CANCELLED = 2e-15
#: Tolerances and passes of scaling, in turn. Scaled units can hide a conflict that others show.
_SIMPLEX_SETTINGS = (1e-9, 0), (1e-11, 8), (1e-10, 0), (1e-12, 2)


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Conflict:
    """Rows and bounds that cannot hold together, as `find_conflict` returns them.

    Printing it gives a table with the problem's names.

    Attributes
    ----------
    rows : ndarray of int
        The indices of the rows that take part.
    col_lower, col_upper : ndarray of int
        The indices of the variables whose lower, or upper, bound takes part.
    irreducible : bool
        True if the rest can hold once any one of these is dropped. False if a limit, or rounding,
        ended the search before that was shown.

    Examples
    --------
    >>> import arclp_fast as al
    >>> conflict = al.find_conflict(al.Problem([2, 3], [[1, 1]], 7, None, col_upper=3))
    >>> conflict
    <Conflict: 1 row and 2 bounds, irreducible>
    >>> conflict.rows.tolist(), conflict.col_lower.tolist(), conflict.col_upper.tolist()
    ([0], [], [0, 1])
    """

    rows: Positions
    col_lower: Positions
    col_upper: Positions
    irreducible: bool
    _table: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Conflict: {self._summary()}>"

    def __str__(self) -> str:
        return f"Conflict of {self._summary()}\n{table(self._table)}"

    def _summary(self) -> str:
        counts = (len(self.rows), "row"), (len(self.col_lower) + len(self.col_upper), "bound")
        size = " and ".join(f"{count} {noun}{'s' * (count != 1)}" for count, noun in counts)
        return f"{size}, {'irreducible' if self.irreducible else 'not shown to be irreducible'}"


class _Members(NamedTuple):
    rows: Positions
    col_lower: Positions
    col_upper: Positions


@entry_point("solve")
def find_conflict(problem: Problem, *, time_limit: float | None = None) -> Conflict | None:
    """Explain why a problem is infeasible, by a set of rows and bounds of which none can be spared.

    Such a set is also known as an irreducible infeasible subsystem (IIS). A problem may hold
    several, and this finds one.

    Parameters
    ----------
    problem : Problem
        The program.
    time_limit : float, optional
        After this many seconds, the smallest set so far is returned. The first proof of
        infeasibility is always allowed one second.

    Returns
    -------
    Conflict or None
        None if `problem` is feasible.

    Raises
    ------
    TimeoutError
        If the time runs out before feasibility is decided.
    RuntimeError
        If neither a feasible point nor a proof of infeasibility passes verification.
    TypeError
        If `problem` is not a `Problem`.
    ValueError
        For an invalid `time_limit` or problem.

    Examples
    --------
    >>> import arclp_fast as al
    >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
    >>> print(al.find_conflict(problem))
    None
    >>> problem.row_names, problem.col_names = ["need"], ["oats", "rice"]
    >>> problem.row_lower[0] = 7
    >>> print(al.find_conflict(problem))
    Conflict of 1 row and 2 bounds, irreducible
    kind   name  at least  at most
    row    need         7      inf
    bound  oats      -inf        3
    bound  rice      -inf        3
    """
    problem, lp = checked(problem)
    monitor = Monitor(checked_options({"time_limit": time_limit}), maximize=False)
    if crossed := _crossed_bounds(uncrossed(lp, monitor.options.tol)):
        return _conflict(problem, crossed, True)
    limit = max(math.inf if time_limit is None else time_limit, _LEAST_SECONDS_FOR_PROOF)
    # With its costs, so that a problem on the brink gets the same verdict as from `solve`.
    result = driver.solve(problem, time_limit=limit if limit < math.inf else None)
    if result.status in (Status.optimal, Status.unbounded):
        return None
    if result.status is Status.time_limit:
        raise TimeoutError("the time limit was reached before feasibility was decided")
    if result.dual_ray is None:
        raise RuntimeError(f"feasibility could not be decided. {result.message}")
    members = _support(problem, result.dual_ray)
    clearest = _clearest_support(problem, members, monitor)
    with np.errstate(all="ignore"), watching(is_out_of_time=monitor.is_out_of_time):
        for start in filter(None, (clearest, members)):
            if smallest := _vertex_support(problem, start, monitor):
                return _conflict(problem, smallest, True)
    return _conflict(problem, clearest or members, False)


def _crossed_bounds(lp: LinearProgram) -> _Members | None:
    none = np.zeros(0, np.intp)
    if len(column := np.flatnonzero(lp.col_lower > lp.col_upper)[:1]):
        return _Members(none, column, column.copy())
    row = np.flatnonzero(lp.row_lower > lp.row_upper)[:1]
    return _Members(row, none, none) if len(row) else None


def _support(problem: Problem, ray: Floats) -> _Members:
    products = problem.A.T @ ray
    products[np.abs(products) <= _CANCELLED * (abs(problem.A).T @ np.abs(ray))] = 0.0
    return _Members(
        np.flatnonzero(ray),
        np.flatnonzero((products < 0) & (problem.col_lower > -np.inf)),
        np.flatnonzero((products > 0) & (problem.col_upper < np.inf)),
    )


def _subsystem(problem: Problem, members: _Members) -> Problem:
    rows, lower, upper = (
        members.rows,
        np.full(len(problem.c), -np.inf),
        np.full(len(problem.c), np.inf),
    )
    lower[members.col_lower] = problem.col_lower[members.col_lower]
    upper[members.col_upper] = problem.col_upper[members.col_upper]
    sides = problem.row_lower[rows], problem.row_upper[rows]
    return Problem(np.zeros(len(lower)), problem.A[rows], *sides, lower, upper)


def _clearest_support(problem: Problem, members: _Members, monitor: Monitor) -> _Members | None:
    """Minimize the largest violation. The duals are then the proof with the widest margin."""
    part, count = _subsystem(problem, members), len(members.rows)
    unit = np.ones((count, 1))
    with signals_held():  # NumPy swallows Ctrl-C as it looks at a sparse block
        A = sp.block_array([[part.A, unit], [part.A, -unit]])
    minimax = Problem(
        np.append(part.c, 1.0),
        A,
        np.append(part.row_lower, np.full(count, -np.inf)),
        np.append(np.full(count, np.inf), part.row_upper),
        np.append(part.col_lower, 0.0),
        np.append(part.col_upper, np.inf),
    )
    limit = None if monitor.options.time_limit is None else max(monitor.seconds_left, 0.0)
    duals = driver.solve(minimax, time_limit=limit, vertex=True).row_duals
    return _sparsest_proof(part, members, without_small_entries(duals[:count] + duals[count:]))


def _sparsest_proof(part: Problem, members: _Members, rays: Iterable[Floats]) -> _Members | None:
    """The support of the last of the `rays` that proves it infeasible. `part` has the `members`."""
    for ray in reversed(list(rays)):
        found = _support(part, ray)
        # `solve` has settled that the whole is infeasible, so rounding needs no second look here.
        evidence = Evidence(minimization(_subsystem(part, found)), 0.0, 0.0)
        if evidence.grade_dual_ray(ray[found.rows], np.zeros(len(part.c)), True) >= NARROW:
            return found._replace(rows=members.rows[found.rows])
    return None


def _vertex_support(problem: Problem, members: _Members, monitor: Monitor) -> _Members | None:
    """The part of `members` that a verified row of the tableau needs."""
    part = _subsystem(problem, members)
    lp = minimization(part)
    for tolerance, scaling_passes in _SIMPLEX_SETTINGS:
        if monitor.is_out_of_time():
            break
        engine = SimplexEngine(lp, tolerance, scaling_passes)
        engine.start_from_basis()
        proposed = SimplexAttempt(NoReduction(lp), 0.0, monitor, engine).candidates()
        rays = (each.y for each in proposed if each.claim is Claim.DUAL_RAY)
        if found := _sparsest_proof(part, members, rays):
            return found
    return None


def _conflict(problem: Problem, members: _Members, irreducible: bool) -> Conflict:
    rows, lower, upper = members
    columns = np.concatenate([lower, upper])
    listing = {
        "kind": np.repeat(["row", "bound"], [len(rows), len(columns)]),
        "name": np.concatenate(
            [labels("row", problem.row_names, rows), labels("column", problem.col_names, columns)]
        ),
        "at least": np.r_[
            problem.row_lower[rows], problem.col_lower[lower], np.full(len(upper), -np.inf)
        ],
        "at most": np.r_[
            problem.row_upper[rows], np.full(len(lower), np.inf), problem.col_upper[upper]
        ],
    }
    return Conflict(rows, lower, upper, irreducible, listing)
