"""Solves a linopy model in place: `solve(model)`, or `solver_name="arclp"` after this import."""

import contextlib
import warnings
from pathlib import Path
from typing import Any, ClassVar, Unpack

import numpy as np
from linopy import constants, solvers

from arclp_fast.io.solution import write_solution
from arclp_fast.options import Options, SolveOptions, checked_options, vertex_by_default
from arclp_fast.problem import Problem
from arclp_fast.result import Result, Status
from arclp_fast.solving import driver
from arclp_kernels.arrays import Floats

__all__ = ["solve"]

_NAME = "arclp"
#: How the name of a problem file begins that the user has not chosen.
_TEMPORARY = "linopy-problem-"
#: A limit is no "ok", as it is with linopy's own solvers: the last iterate may be infeasible.
_OUTCOMES = {
    Status.optimal: ("ok", "optimal"),
    Status.infeasible: ("warning", "infeasible"),
    Status.unbounded: ("warning", "unbounded"),
    Status.iteration_limit: ("warning", "iteration_limit"),
    Status.time_limit: ("warning", "time_limit"),
    Status.interrupted: ("aborted", "user_interrupt"),
    Status.numerical_failure: ("error", "internal_solver_error"),
}


def solve(model: Any, **options: Unpack[SolveOptions]) -> tuple[str, str]:
    """Solve a linopy model in place, as ``model.solve()`` does.

    Parameters
    ----------
    model : linopy.Model
        The model. It receives the solution and its duals if it is solved to optimality, and
        otherwise loses any earlier solution.
    **options
        Those of `arclp_fast.solve`, but with `vertex` True by default unless `method` is "auto":
        `method`, `backend`, `tol`, `presolve`, `threads`, `max_iterations`, `time_limit`,
        `verbose`, `callback`, `vertex` and `basis`.

    Returns
    -------
    status : str
        "ok" for an optimum, or else "warning", "aborted" or "error".
    termination_condition : str
        linopy's word for the outcome, such as "optimal", "infeasible" or "time_limit".

    Raises
    ------
    ValueError
        If the model is not a continuous linear program, or an option's value is invalid.
    TypeError
        For an unknown option.

    Examples
    --------
    >>> import linopy
    >>> from arclp_fast.interfaces.linopy import solve
    >>> model = linopy.Model()
    >>> power = model.add_variables(0, 100, name="power")
    >>> demand = model.add_constraints(power >= 90, name="demand")
    >>> _ = model.add_objective(50 * power)
    >>> solve(model)
    ('ok', 'optimal')
    >>> print(model.objective.value, demand.dual.item())
    4500.0 50.0
    """
    checked = checked_options(vertex_by_default(options))
    answer = _answer(model, checked)
    model.reset_solution()
    model.solver = None  # an earlier one would describe another solve
    return model.assign_result(constants.Result(*answer, _NAME))


def _answer(model: Any, options: Options, path: Path | None = None) -> tuple[Any, Any, Result]:
    """linopy's status and solution, and our result. That is also written to any `path`."""
    matrices = model.matrices
    _refuse_nonlinear(model, matrices)
    problem = _problem(matrices, model.objective.sense)
    result = driver.solve(problem, **options._asdict())
    if path is not None:
        problem.col_names = np.strings.add("x", matrices.vlabels.astype(str)).tolist()
        problem.row_names = np.strings.add("c", matrices.clabels.astype(str)).tolist()
        write_solution(problem, result, str(path))
    status = constants.Status.process(*_OUTCOMES[result.status])
    status.legacy_status = result.message
    solution = constants.Solution()
    if result.status is Status.optimal:
        solution = constants.Solution(
            _by_label(result.x, matrices.vlabels, model.variables),
            _by_label(result.row_duals, matrices.clabels, model.constraints),
            result.objective,
        )
    return status, solution, result


class ArcLP(solvers.Solver):
    """What linopy makes of the name. Whatever the `io_api`, it reads the model from memory."""

    display_name: ClassVar[str] = "arclp"
    features: ClassVar[frozenset[Any]] = frozenset(
        {solvers.SolverFeature.DIRECT_API, solvers.SolverFeature.SOLUTION_FILE_NOT_NEEDED}
    )

    #: The settings for a problem file that `_build_file` has put off.
    _unwritten: dict[str, Any] | None = None

    @classmethod
    def is_available(cls) -> bool:
        return True

    def _build_direct(self, **ignored: Any) -> None:
        self.solver_model = self.model  # with one, linopy counts it as built, and runs it directly

    def _build_file(self, **settings: Any) -> None:
        """Writing takes long, so a file that only linopy has named waits until it is wanted."""
        self._problem_fn = path = settings.get("problem_fn")  # linopy removes it later
        if self.io_api is None and (path is None or Path(path).name.startswith(_TEMPORARY)):
            self._unwritten = settings if path else None
        else:
            super()._build_file(**settings)
        self._build_direct()

    def _run_direct(
        self, log_fn: Path | None = None, solution_fn: Path | None = None, **files: Any
    ) -> Any:
        """linopy does not pass `keep_files` on, but it then always names a solution file."""
        if solution_fn is not None and self._unwritten is not None:
            super()._build_file(**self._unwritten)
        if files.get("warmstart_fn") or files.get("basis_fn"):
            message = "arclp neither reads nor writes basis files; pass basis= to start from one"
            warnings.warn(message, UserWarning, stacklevel=4)
        options = dict(self.options)
        options.setdefault("verbose", bool(options.pop("log_to_console", False)))  # from PyPSA
        checked = checked_options(vertex_by_default(options))
        status, solution, result = _answer(self.model, checked, solution_fn)
        if log_fn is not None:
            Path(log_fn).write_text(f"{result!r}\n{result.message}\n", "utf-8")
        report = constants.SolverReport(
            result.seconds, barrier_iterations=result.iterations, simplex_iterations=result.pivots
        )
        return self._make_result(status, solution, result, report)


def _refuse_nonlinear(model: Any, matrices: Any) -> None:
    for is_present, feature in (
        ((matrices.vtypes != "C").any(), "integer, binary or semi-continuous variables"),
        (model.is_quadratic, "a quadratic objective"),
        (len(model.variables.sos), "SOS constraints"),
        (len(model.indicator_constraints), "indicator constraints"),
    ):
        if is_present:
            raise ValueError(f"the model has {feature}, and only linear programs are solved")


def _problem(matrices: Any, sense: str) -> Problem:
    return Problem(
        matrices.c,
        matrices.A,
        np.where(matrices.sense == "<", -np.inf, matrices.b),
        np.where(matrices.sense == ">", np.inf, matrices.b),
        matrices.lb,
        matrices.ub,
        maximize=sense == "max",
    )


def _by_label(values: Floats, labels: Any, groups: Any) -> Floats:
    """Masked and removed entries have labels too, and linopy wants NaN there."""
    spread = np.full(max((group.range[1] for _, group in groups.items()), default=0), np.nan)
    spread[labels] = values
    return spread


def _register() -> None:
    """linopy has no registry: it finds a name in an enumeration, and the class in its own module.

    The enumeration grows in place, since others may have imported it. The default is the first
    solver that is available, so ours goes last. If a release changes this, only the name is lost.
    """
    with contextlib.suppress(AttributeError):
        names, order, key = solvers.SolverName, solvers._SOLVER_PROBE_ORDER, ArcLP.__name__
        setattr(solvers, key, ArcLP)
        if _NAME not in order:
            member = object.__new__(names)
            vars(member).update(_name_=key, _value_=_NAME, __objclass__=names)
            setattr(names, key, member)
            names._member_map_[key] = names._value2member_map_[_NAME] = member
            names._member_names_.append(key)
            solvers._SOLVER_PROBE_ORDER = (*order, _NAME)
            solvers.available_solvers.refresh()
            solvers.licensed_solvers.refresh()


_register()
