"""A solver object for PuLP 3 and 4: `model.solve(ArcLP())`, or `pulp.getSolver("ArcLP")`."""

import contextlib
from collections.abc import Mapping
from typing import Any, Self, Unpack

import numpy as np
import pulp
import scipy.sparse as sp

from arclp_fast.names.printable import printable
from arclp_fast.options import Options, SolveOptions, checked_options, vertex_by_default
from arclp_fast.problem import Problem
from arclp_fast.result import Result, Status
from arclp_fast.solving import driver

__all__ = ["ArcLP"]

_IS_PULP_4 = hasattr(pulp, "LpSolveStatus")
_ONLY_LINEAR = "and ArcLP solves only linear programs; ArcLP(mip=False) solves the relaxation"
_STATUS_NAMES = {
    Status.optimal: "Optimal",
    Status.infeasible: "Infeasible",
    Status.unbounded: "Unbounded",
    Status.iteration_limit: "IterationLimit",
    Status.time_limit: "TimeLimit",
    Status.interrupted: "Interrupted",
    Status.numerical_failure: "NumericalError",
}
#: Keywords of PuLP's other solvers that steer the search for integers. They change no LP's answer.
_FOR_INTEGERS = "gapRel", "gapAbs", "maxNodes", "warmStart", "cuts", "strong"
#: Those for what we do not have, each with the value that asks for nothing.
_UNUSED: dict[str, Any] = {
    "keepFiles": False,
    "options": [],
    "timeMode": "elapsed",
    **dict.fromkeys(("path", "logPath", "maxMemory")),
}


class ArcLP(pulp.LpSolver):
    """A PuLP solver. Pass it to ``model.solve``.

    Parameters
    ----------
    mip : bool, default True
        True refuses integer variables and SOS sets. False relaxes the first and drops the second.
    msg : bool, default True
        Whether to print a log.
    timeLimit : float, optional
        A limit in seconds.
    **options
        Those of `arclp_fast.solve`, but with `vertex` True by default unless `method` is "auto":
        `method`, `backend`, `tol`, `presolve`, `threads`, `max_iterations`, `time_limit`,
        `verbose`, `callback`, `vertex` and `basis`. None is an option's default. PuLP's keywords
        for integer programs, such as `gapRel` and `warmStart`, have no effect. Its others, such
        as `keepFiles` and `logPath`, are taken only at their defaults.

    Raises
    ------
    TypeError
        For an unknown option.
    ValueError
        For an option's invalid value.

    Examples
    --------
    >>> import pulp
    >>> from arclp_fast.interfaces.pulp import ArcLP
    >>> model = pulp.LpProblem("mix", pulp.LpMaximize)
    >>> tables, chairs = model.add_variable("tables", 0, 3), model.add_variable("chairs", 0)
    >>> model += 3 * tables + 2 * chairs
    >>> model += tables + chairs <= 4, "wood"
    >>> _ = model.solve(ArcLP(msg=False))
    >>> tables.value(), chairs.value()
    (3.0, 1.0)
    """

    name = "ArcLP"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        **options: Unpack[SolveOptions],
    ) -> None:
        own = _own_options(options)
        checked_options({"time_limit": timeLimit, **own})
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **own)

    def available(self) -> bool:
        """Tell PuLP whether this solver can run.

        Returns
        -------
        bool
            Always True, since it needs no other program.

        Examples
        --------
        >>> from arclp_fast.interfaces.pulp import ArcLP
        >>> ArcLP().available()
        True
        """
        return True

    def copy(self) -> Self:
        """Make another solver with the same settings.

        Returns
        -------
        ArcLP
            The new solver.

        Examples
        --------
        >>> from arclp_fast.interfaces.pulp import ArcLP
        >>> ArcLP(timeLimit=60).copy().timeLimit
        60
        """
        return type(self)(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any, **overrides: Unpack[SolveOptions]) -> Any:
        """Solve a model in place. ``model.solve`` calls this.

        Parameters
        ----------
        lp : pulp.LpProblem
            The model. An optimum sets `varValue`, `dj`, `pi` and `slack`, and any other outcome
            clears them. Its `solverModel` becomes the `Result`.
        **overrides
            Options of `arclp_fast.solve`, for this call alone.

        Returns
        -------
        object
            A status code in PuLP 3, and the solve's statistics in PuLP 4.

        Raises
        ------
        pulp.PulpSolverError
            If the model has integer variables or SOS sets, unless `mip` is False.
        TypeError
            For an unknown option.
        ValueError
            For an option's invalid value.

        Examples
        --------
        >>> import pulp
        >>> from arclp_fast.interfaces.pulp import ArcLP
        >>> model = pulp.LpProblem("least")
        >>> model += 2 * model.add_variable("x", 3)
        >>> _ = ArcLP(msg=False).actualSolve(model, time_limit=60)
        >>> model.solverModel.objective
        6.0
        """
        start = pulp.apis.core.clocks() if _IS_PULP_4 else None
        defaults = {"verbose": bool(self.msg), "time_limit": self.timeLimit}
        given = defaults | self.optionsDict | _own_options(overrides)
        options = checked_options(vertex_by_default(given))
        variables = lp.variables()
        constraints = lp.constraints() if callable(lp.constraints) else [*lp.constraints.values()]
        if self.mip:
            _refuse_sos(lp)
            _refuse_integers(variables)
        problem = _problem(lp, variables, constraints)
        lp.solverModel = result = driver.solve(problem, **options._asdict())
        _assign(problem, result, variables, constraints)
        name = _STATUS_NAMES[result.status]
        if _IS_PULP_4:
            is_solved = result.status is Status.optimal
            return self.buildStats(lp, pulp.LpSolveStatus[name], is_solved, start=start)
        lp.assignStatus(getattr(pulp, f"LpStatus{name}", pulp.LpStatusNotSolved))
        return lp.status


def _own_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """Without PuLP's keywords, so that a call written for another solver serves for ours."""
    for name, default in _UNUSED.items():
        if given.get(name) not in (None, default):
            raise ValueError(f"ArcLP does not support {name}={given[name]!r}; leave it out")
    own = {name: given[name] for name in given if name not in (*_UNUSED, *_FOR_INTEGERS)}
    # In PuLP, None stands for any keyword's default.
    defaults = Options._field_defaults
    return {name: own[name] for name in own if own[name] is not None or defaults.get(name) is None}


def _refuse_sos(lp: Any) -> None:
    if lp.has_sos() if hasattr(lp, "has_sos") else (lp.sos1 or lp.sos2):
        raise pulp.PulpSolverError(f"the model has SOS sets, {_ONLY_LINEAR}")


def _refuse_integers(variables: list[Any]) -> None:
    for variable in variables:
        if variable.cat != pulp.LpContinuous:
            name = printable(variable.name)
            raise pulp.PulpSolverError(f"{name} is an integer variable, {_ONLY_LINEAR}")


def _problem(lp: Any, variables: list[Any], constraints: list[Any]) -> Problem:
    # A variable's `==` builds a constraint, so it is no key. Its hash is unique in both versions.
    column_of = {hash(variable): column for column, variable in enumerate(variables)}
    starts, columns, values = [0], [], []
    for expression in (lp.objective, *constraints):
        for variable, coefficient in expression.items():
            columns.append(column_of[hash(variable)])
            values.append(coefficient)
        starts.append(len(columns))
    shape = (1 + len(constraints), len(variables))
    rows = sp.csr_array((np.array(values, float), columns, starts), shape)
    return Problem(
        rows[:1],
        rows[1:],
        [constraint.getLb() for constraint in constraints],
        [constraint.getUb() for constraint in constraints],
        [variable.lowBound for variable in variables],
        [variable.upBound for variable in variables],
        lp.objective.constant,
        lp.sense == pulp.LpMaximize,
        [constraint.name or f"_C{row}" for row, constraint in enumerate(constraints, 1)],
        [variable.name for variable in variables],
    )


def _assign(problem: Problem, result: Result, variables: list[Any], constraints: list[Any]) -> None:
    """Without an optimum, the values of an earlier solve are cleared."""
    activity = problem.A @ result.x
    has_floor = np.isfinite(problem.row_lower)
    slack = np.where(has_floor, activity - problem.row_lower, problem.row_upper - activity)
    for owners, attribute, vector in (
        (variables, "varValue", result.x),
        (variables, "dj", result.reduced_costs),
        (constraints, "pi", result.row_duals),
        (constraints, "slack", slack),
    ):
        values = vector.tolist() if result.status is Status.optimal else [None] * len(vector)
        for owner, value in zip(owners, values, strict=True):
            setattr(owner, attribute, value)


def _register() -> None:
    """PuLP's default is already chosen. PuLP 3 has no registry, but looks names up in a list."""
    with contextlib.suppress(AttributeError):
        (getattr(pulp.apis, "addSolver", None) or pulp.apis._all_solvers.append)(ArcLP)


_register()
