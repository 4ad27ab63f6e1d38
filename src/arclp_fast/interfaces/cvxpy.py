"""A solver for CVXPY: `problem.solve(solver=ArcLP())`, or `solver="ARCLP"` after this import."""

import contextlib
import sys
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
from cvxpy import settings
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import defines, utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from arclp_fast.batch import driver
from arclp_fast.interfaces import cvxpy_batch
from arclp_fast.interfaces.cvxpy_batch import STATUSES, BatchSolution
from arclp_fast.options import SolveOptions, checked_options
from arclp_fast.problem import Problem
from arclp_fast.result import Result
from arclp_fast.solver import Solver
from arclp_kernels.arrays import Floats

__all__ = ["ArcLP", "BatchSolution", "solve_batch"]

#: CVXPY acts on this keyword itself, yet passes it on.
_NOT_OURS = "use_quad_obj"


class ArcLP(ConicSolver):
    """A CVXPY solver for whatever CVXPY can reduce to a linear program.

    Pass it to ``problem.solve(solver=...)``. CVXPY calls its methods; you need not.

    Parameters
    ----------
    **options
        Those of `arclp_fast.solve`. Keywords of ``problem.solve`` override them:
        `method`, `backend`, `tol`, `presolve`, `threads`, `max_iterations`, `time_limit`,
        `verbose`, `callback`, `vertex` and `basis`.

    Raises
    ------
    TypeError
        For an unknown option.
    ValueError
        For an option's invalid value.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from arclp_fast.interfaces.cvxpy import ArcLP
    >>> x = cp.Variable(2, bounds=[0, 3])
    >>> problem = cp.Problem(cp.Maximize(3 * x[0] + 2 * x[1]), [cp.sum(x) <= 4])
    >>> print(problem.solve(solver=ArcLP(vertex=True)), x.value)
    11.0 [3. 1.]
    """

    MIP_CAPABLE = False
    BOUNDED_VARIABLES = True

    def __init__(self, **options: Unpack[SolveOptions]) -> None:
        super().__init__()
        checked_options(options)
        self._options = options

    def __eq__(self, other: object) -> bool:
        """CVXPY keeps what it has compiled for as long as the solver compares equal."""
        if type(other) is not type(self) or "basis" in self._options:
            return other is self
        return "basis" not in other._options and other._options == self._options

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        """Tell CVXPY what this solver is called.

        Returns
        -------
        str
            The name in ``problem.solver_stats``.

        Examples
        --------
        >>> from arclp_fast.interfaces.cvxpy import ArcLP
        >>> ArcLP().name()
        'ARCLP'
        """
        return "ARCLP"

    def import_solver(self) -> None:
        """Do nothing: CVXPY calls this to see if the solver is installed, and here it always is.

        Examples
        --------
        >>> from arclp_fast.interfaces.cvxpy import ArcLP
        >>> ArcLP().is_installed()
        True
        """

    def cite(self, data: Any) -> str:
        """Give the citation that CVXPY prints for ``problem.solve(verbose=True, bibtex=True)``.

        Parameters
        ----------
        data : dict
            CVXPY's form of the problem, which is not used.

        Returns
        -------
        str
            A BibTeX entry.

        Examples
        --------
        >>> from arclp_fast.interfaces.cvxpy import ArcLP
        >>> print(ArcLP().cite({}))
        @misc{arclp_fast, title = {arclp-fast: an arc-search solver for linear programs}}
        """
        return "@misc{arclp_fast, title = {arclp-fast: an arc-search solver for linear programs}}"

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any] | None,
        solver_cache: Any = None,
    ) -> Result:
        """Solve the linear program to which CVXPY has reduced a problem.

        Parameters
        ----------
        data : dict
            That program, from ``problem.get_problem_data``.
        warm_start : bool
            Whether the `Solver` in `solver_cache` may be reused.
        verbose : bool
            Whether to print a log.
        solver_opts : dict or None
            Options of `arclp_fast.solve`, which override this object's.
        solver_cache : dict, optional
            Where the `Solver` is kept for the next call.

        Returns
        -------
        Result
            The answer to the reduced program, which is a minimization without its constant.

        Raises
        ------
        TypeError
            For an unknown option.
        ValueError
            For an option's invalid value, or invalid numbers in `data`.

        Examples
        --------
        >>> import cvxpy as cp
        >>> from arclp_fast.interfaces.cvxpy import ArcLP
        >>> x = cp.Variable()
        >>> data, _, _ = cp.Problem(cp.Minimize(x), [x >= 2]).get_problem_data(ArcLP())
        >>> ArcLP().solve_via_data(data, False, False, {"vertex": True}).objective
        2.0
        """
        options = {"verbose": bool(verbose), **self._options, **(solver_opts or {})}
        options.pop(_NOT_OURS, None)
        checked_options(options)
        cache = {} if solver_cache is None else solver_cache
        return cache.setdefault(self.name(), _LastSolver()).solve(
            _problem(data), options, warm_start
        )

    def invert(self, result: Result, inverse_data: Any) -> Solution:
        """Translate an answer into CVXPY's terms.

        Parameters
        ----------
        result : Result
            What `solve_via_data` returned.
        inverse_data : mapping
            CVXPY's record of how it laid out the variables and constraints.

        Returns
        -------
        cvxpy.reductions.solution.Solution
            The status, values and duals. The duals of an infeasible problem hold its certificate.

        Examples
        --------
        >>> import cvxpy as cp
        >>> from arclp_fast.interfaces.cvxpy import ArcLP
        >>> x, solver = cp.Variable(), ArcLP(vertex=True)
        >>> data, _, inverse = cp.Problem(cp.Minimize(x + 1), [x >= 2]).get_problem_data(solver)
        >>> solution = solver.invert(solver.solve_via_data(data, False, False, None), inverse[-1])
        >>> print(solution.status, solution.opt_val)
        optimal 3.0
        """
        status = STATUSES.get(result.status, settings.SOLVER_ERROR)
        statistics = {
            settings.SOLVE_TIME: result.seconds,
            settings.NUM_ITERS: result.iterations,
            settings.EXTRA_STATS: result,
        }
        if status in settings.SOLUTION_PRESENT:
            value = result.objective + inverse_data[settings.OFFSET]
            variables = {inverse_data[self.VAR_ID]: result.x}
            duals = self._duals(result.row_duals, inverse_data)
            return Solution(status, value, variables, duals, statistics)
        if result.dual_ray is None:
            return failure_solution(status, statistics)
        return failure_solution(status, statistics, self._duals(result.dual_ray, inverse_data))

    def _duals(self, y: Floats, inverse_data: Any) -> dict[int, Any]:
        """CVXPY's duals are Lagrange multipliers, the negatives of our derivatives."""
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return utilities.get_dual_values(-y, utilities.extract_dual_value, constraints)


def solve_batch(
    problem: Any,
    values: Mapping[Any, Any],
    *,
    executor: Any = None,
    progress: bool = False,
    **options: Unpack[SolveOptions],
) -> BatchSolution:
    """Solve a CVXPY problem for many values of its parameters, as one batch.

    Parameters
    ----------
    problem : cvxpy.Problem
        A linear program that follows the DPP rules. It is left as it was, as are its parameters.
    values : dict
        For some of its parameters, a stack of values with one more axis in front. The others keep
        the value that they have.
    executor : distributed.Client or concurrent.futures.Executor, optional
        Who does the work, in place of local threads.
    progress : bool, default False
        Whether to show a progress bar.
    **options
        Those of `arclp_fast.solve`, for each member:
        `method`, `backend`, `tol`, `presolve`, `threads`, `max_iterations`, `time_limit`,
        `verbose`, `callback`, `vertex` and `basis`. Here the default `method` is "auto".

    Returns
    -------
    BatchSolution
        The statuses, objectives, values and duals, in CVXPY's shapes and signs.

    Raises
    ------
    ValueError
        If the problem is no DPP linear program, a stack has the wrong shape, a value is NaN or
        against its parameter's sign, or a parameter has no value.
    TypeError
        If `problem` is not a CVXPY problem, or a key is no parameter.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from arclp_fast.interfaces.cvxpy import solve_batch
    >>> x, price = cp.Variable(2, bounds=[0, 3]), cp.Parameter(2)
    >>> problem = cp.Problem(cp.Maximize(price @ x), [cp.sum(x) <= 4])
    >>> batch = solve_batch(problem, {price: [[3, 2], [1, 5]]}, vertex=True)
    >>> batch.objective.tolist(), batch.value(x).tolist()
    ([11.0, 16.0], [[3.0, 1.0], [1.0, 3.0]])
    """
    chosen: dict[str, Any] = {"method": "auto", **options}
    checked_options(chosen)
    compiled = cvxpy_batch.compiled(problem, ArcLP())
    base, stacks, offsets = cvxpy_batch.members(
        compiled, cvxpy_batch.checked_values(problem, values)
    )
    kept = "x", "row_duals"
    batch = driver.solve_batch(
        base, **stacks, keep=kept, executor=executor, progress=progress, **chosen
    )
    return cvxpy_batch.solution_of(compiled, batch, offsets)


class _LastSolver:
    """The `Solver` in a CVXPY problem's cache. A copy or a pickle of that problem starts anew."""

    def __init__(self) -> None:
        self._last: tuple[Solver, Problem, dict[str, Any]] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _LastSolver, ()

    def solve(self, problem: Problem, options: dict[str, Any], may_reuse: bool) -> Result:
        last, self._last, changes = self._last, None, None
        if last is not None and may_reuse and "basis" not in options and options == last[2]:
            solver, changes = last[0], _changes(last[1], problem)
        if changes is None:
            solver = Solver(problem, **options)
        result = solver.solve(**changes or {})
        self._last = solver, problem, options
        return result


def _changes(old: Problem, new: Problem) -> dict[str, Any] | None:
    """The keywords of `Solver.solve`, or None if the pattern differs."""
    same = np.array_equal
    if old.A.shape != new.A.shape or not (
        same(old.A.indptr, new.A.indptr) and same(old.A.indices, new.A.indices)
    ):
        return None
    changes = {} if same(old.A.data, new.A.data) else {"A_values": new.A.data}
    for name in ("c", "row_lower", "row_upper", "col_lower", "col_upper"):
        if not same(getattr(old, name), getattr(new, name)):
            changes[name] = getattr(new, name)
    return changes


def _problem(data: dict[str, Any]) -> Problem:
    """CVXPY states Ax + s = b, with s = 0 in the first rows and s ≥ 0 in the others."""
    sides = data[settings.B]
    is_equation = np.arange(len(sides)) < data[ConicSolver.DIMS].zero
    return Problem(
        data[settings.C],
        data[settings.A],
        np.where(is_equation, sides, -np.inf),
        sides,
        data[settings.LOWER_BOUNDS],
        data[settings.UPPER_BOUNDS],
    )


def _register() -> None:
    """CVXPY has no public registry, but looks names up in these tables.

    It names its defaults itself, and otherwise takes the first that fits, so ours goes last. Should
    a release change the tables, only the name is lost.
    """
    # CVXPY keeps the keyword `method` for itself, so the name stands for the fastest one.
    solver = ArcLP(method="auto")
    with contextlib.suppress(AttributeError):
        defines.SOLVER_MAP_CONIC[solver.name()] = solver
        lists = [defines.CONIC_SOLVERS, defines.INSTALLED_SOLVERS, defines.INSTALLED_CONIC_SOLVERS]
        # skfolio notes the installed solvers when it is imported, which may have been earlier.
        skfolio = sys.modules.get("skfolio.optimization.convex._base")
        for names in (*lists, getattr(skfolio, "INSTALLED_SOLVERS", [])):
            if solver.name() not in names:
                names.append(solver.name())


_register()
