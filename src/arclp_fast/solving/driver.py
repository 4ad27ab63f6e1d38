"""From a problem to its result."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from arclp_fast import inputs
from arclp_fast.calls import entry_point
from arclp_fast.linalg import backends
from arclp_fast.options import Options, checked_options
from arclp_fast.problem import Problem, checked
from arclp_fast.result import Basis, Iteration, Result, Status
from arclp_fast.solving import head_start, messages
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.monitor import Monitor, clock
from arclp_fast.solving.search import Search
from arclp_fast.solving.strategy import Strategy, first_strategy
from arclp_fast.updates import KernelForms
from arclp_kernels.arrays import LinearProgram
from arclp_kernels.jit.interrupt import watching


def solve(
    problem: Problem,
    method: str = "arc",
    backend: str = "auto",
    tol: float = 1e-8,
    presolve: bool = True,
    threads: int | None = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    verbose: bool = False,
    callback: Callable[[Iteration], object] | None = None,
    *,
    vertex: bool = False,
    basis: Basis | None = None,
) -> Result:
    """Solve a linear program.

    Parameters
    ----------
    problem : Problem
        The program. It is not changed.
    method : {"arc", "published", "mehrotra", "simplex", "auto"}, default "arc"
        "arc" is our arc-search interior-point method, "published" that of Yang's paper, and
        "mehrotra" the classic predictor-corrector method. "simplex" makes no interior iteration.
        "auto" gives any verified optimum by the route that should be fastest, and a basis if that
        route has one.
    backend : {"auto", "native", "pardiso", "cholmod"}, default "auto"
        The sparse factorization. "auto" chooses by its size; one that you name is never replaced.
    tol : float, default 1e-8
        How closely the primal and dual objectives must agree, relative to max(1, abs(objective)).
    presolve : bool, default True
        Whether to simplify the problem first.
    threads : int, optional
        The most threads for this call. The default is all that the process may use.
    max_iterations : int, optional
        A limit on interior iterations and simplex pivots together. The default allows 1,000
        iterations and any number of pivots.
    time_limit : float, optional
        A limit in seconds. Compiling does not count.
    verbose : bool, default False
        Whether to print a log of the iterations.
    callback : callable, optional
        Is called with each `Iteration`. A true return value stops the solve as `interrupted`.
    vertex : bool, default False
        Whether to return a vertex and its `Basis`. Otherwise, where the optimum is not unique, the
        answer may lie inside the optimal face. A `basis` and "simplex" imply a vertex.
    basis : Basis, optional
        Start the simplex method there. It is repaired if it is singular or outdated. Unless
        the method is "simplex", a fresh solve takes over if that proves much cheaper.

    Returns
    -------
    Result
        The answer. Look at its `status` first: an infeasible or unbounded problem, or a limit
        that was reached, raises no exception.

    Raises
    ------
    TypeError
        If `problem` is not a `Problem`.
    ValueError
        For an invalid option, a basis of the wrong shape, or an edit that left `problem` invalid.
    BackendError
        If the `backend` that you named cannot be loaded.
    MemoryError
        If the factorization would not fit into memory.

    See Also
    --------
    solve_batch : Many variants of one problem at once.
    Solver : One problem again and again, as it changes.
    linprog : The same solver with SciPy's arguments.

    Examples
    --------
    Every point from (1, 0) to (0, 1) minimizes x + y subject to x + y ≥ 1:

    >>> import arclp_fast as al
    >>> problem = al.Problem(c=[1, 1], A=[[1, 1]], row_lower=1, row_upper=None)
    >>> result = al.solve(problem)
    >>> print(result.status, round(result.objective, 4))
    optimal 1.0

    A vertex is one of the two ends:

    >>> sorted(al.solve(problem, vertex=True).x.tolist())
    [0.0, 1.0]
    """
    given = method, backend, tol, presolve, threads, max_iterations, time_limit, verbose
    is_plain = callback is None and basis is None and _PLAIN.issuperset(map(type, (*given, vertex)))
    return run(problem, *(_remembered if is_plain else _settings)(*given, callback, vertex, basis))


def _settings(*values: Any) -> tuple[Options, Strategy]:
    options = checked_options(dict(zip(Options._fields, values, strict=True)))
    return options, first_strategy(options)


#: Checking the options anew would take a tenth of a tiny solve.
_remembered: Any = functools.lru_cache(maxsize=32, typed=True)(_settings)
_PLAIN = frozenset({str, float, int, bool, type(None)})


@entry_point("solve")
def run(
    problem: Problem, options: Options, strategy: Strategy, cache: SolveCache | None = None
) -> Result:
    backends.require(options.backend)
    return _result(*checked(problem), options, strategy, cache)


@entry_point("solve")
def run_again(
    problem: Problem, forms: KernelForms, options: Options, strategy: Strategy, cache: SolveCache
) -> Result:
    """For a problem that `updates` has made, which need not be checked again."""
    backends.require(options.backend)
    lp, started = forms.of(problem), clock()
    if head_start.is_allowed(lp, options, cache) and (
        result := head_start.result_ahead(problem, lp, options, strategy, cache, started)
    ):
        return result
    return _result(problem, lp, options, strategy, cache, started)


def _result(
    problem: Problem,
    lp: LinearProgram,
    options: Options,
    strategy: Strategy,
    cache: SolveCache | None,
    started: float | None = None,
) -> Result:
    start = None
    if options.basis is not None and not (cache is not None and cache.has_start):
        start = inputs.statuses(options.basis, *problem.A.shape)
    monitor, sense = Monitor(options, problem.maximize, started), -1.0 if problem.maximize else 1.0
    if options.verbose:
        monitor.note(f"Problem: {messages.size_of(lp)}")
    search = Search(lp, sense * problem.offset, monitor, cache)
    evidence = search.evidence
    extras: dict[str, Any] = {}
    if message := messages.crossed_bounds(problem):
        status, objective, solution = Status.infeasible, math.nan, evidence.solution
    else:
        # Diverging iterates overflow. That is found out by verification, not by warnings.
        with np.errstate(all="ignore"), watching(is_out_of_time=monitor.is_out_of_time):
            status = search.run(strategy, start)
        solution = evidence.solution
        objective = solution.objective
        if status is Status.infeasible and evidence.dual_ray is not None:
            causes, objective = messages.causes_of(lp, evidence.dual_ray, True), math.nan
            message = messages.infeasible(causes, problem.row_names, problem.col_names)
            extras["dual_ray"] = evidence.dual_ray
        elif status is Status.unbounded and evidence.primal_ray is not None:
            causes, objective = messages.causes_of(lp, evidence.primal_ray, False), -math.inf
            message = messages.unbounded(causes, problem.col_names)
            extras["primal_ray"] = evidence.primal_ray
        elif not options.wants_interior and search.has_vertex:
            columns = len(lp.c)
            extras["basis"] = Basis(solution.basis[:columns], solution.basis[columns:])
            message = messages.BY_STATUS[status]
        elif status is Status.optimal and options.wants_vertex:
            message = messages.without_vertex(monitor.reason_to_stop())
        else:
            message = messages.BY_STATUS[status]
            if status is Status.numerical_failure and (cause := _cause_of_failure(search)):
                message = f"{cause}. {message}"
        if search.is_unconfirmed:
            message = f"{message} {messages.UNCONFIRMED}"
    x, y, z = solution[:3]
    return Result(
        status=status,
        message=message,
        objective=sense * objective + 0.0,
        x=x,
        row_duals=0.0 - y if problem.maximize else y,
        reduced_costs=0.0 - z if problem.maximize else z,
        iterations=len(monitor.history),
        backend=monitor.backend,
        seconds=monitor.seconds,
        history=monitor.history,
        pivots=monitor.pivots,
        pushes=monitor.pushes,
        row_activities=problem.A @ x,
        _col_names=problem.col_names,
        _row_names=problem.row_names,
        **extras,
    )


def _cause_of_failure(search: Search) -> str:
    evidence = search.evidence
    if evidence.doubtful_dual_ray is not None:
        return messages.undecidable("infeasible")
    if evidence.doubtful_primal_ray is not None:
        return messages.undecidable("unbounded")
    if evidence.provisional is not None:
        return messages.TOO_SENSITIVE
    return search.attempts.library_failure
