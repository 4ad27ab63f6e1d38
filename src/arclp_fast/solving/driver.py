"""From a problem to its result."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from arclp_fast.host.calls import entry_point
from arclp_fast.later import Later, checked_later
from arclp_fast.linalg import backends
from arclp_fast.options import Options, checked_options, is_flag_set
from arclp_fast.problem import Problem, checked
from arclp_fast.reoptimize.reoptimizer import Reoptimizer
from arclp_fast.result import Basis, Iteration, Result
from arclp_fast.solver_state import checked_basis
from arclp_fast.solving import hot_start, messages
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.in_turn import optimize_in_turn
from arclp_fast.solving.minimizing import minimize
from arclp_fast.solving.monitor import Monitor, clock
from arclp_fast.solving.results import as_cut_off, result_of
from arclp_fast.solving.strategy import Strategy, first_strategy
from arclp_fast.solving.tidying import Tidier, Tidy, noise_matters
from arclp_kernels.arrays import LinearProgram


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
    exact: bool = False,
    then: Any = None,
    leeway: float = 0.0,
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
    exact : bool, default False
        Whether to prove the verdict in fractions, for the doubles exactly as they are given, and
        to return those as `Result.exact`. It implies a vertex, and can take far longer.
    then : sequence of array_like, optional
        Further cost vectors. Each is optimized, in the problem's sense, over the optima of those
        before it. It implies a vertex. See `Result.objectives`.
    leeway : float, default 0
        The share of its optimum by which each earlier objective may worsen.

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

    With ``exact=True`` nothing is rounded:

    >>> problem.A.data[:] = 3
    >>> al.solve(problem, exact=True).exact.objective
    Fraction(1, 3)
    """
    given = method, backend, tol, presolve, threads, max_iterations, time_limit, verbose
    if (then is not None or leeway != 0) and (
        later := checked_later(checked(problem)[0], then, leeway)
    ):
        if is_flag_set("exact", exact):
            raise ValueError("exact=True proves one objective, and cannot be used with then")
        options = _settings(*given, callback, vertex, basis)[0]._replace(vertex=True)
        return go_on_in_turn(
            problem, run(problem, options, first_strategy(options)), later, options
        )
    if exact is not False and is_flag_set("exact", exact):
        from arclp_fast.solving.exact import solve_exactly  # this loads gmpy2

        return solve_exactly(problem, _settings(*given, callback, vertex, basis)[0])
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
    problem: Problem,
    options: Options,
    strategy: Strategy,
    cache: SolveCache | None = None,
    cutoff: float = math.inf,
) -> Result:
    """The `cutoff` is on the objective of the minimization."""
    backends.require(options.backend)
    problem, lp = checked(problem)
    warm = None if options.basis is None else Reoptimizer(checked_basis(options.basis, problem))
    return _result(problem, lp, options, strategy, cache, warm, cutoff)


@entry_point("solve")
def go_on_in_turn(problem: Problem, first: Result, later: Later, options: Options) -> Result:
    """From the answer for `c` alone, through the later objectives."""

    def solve_stage(stage: Problem, chosen: Options) -> Result:
        return run(stage, chosen, first_strategy(chosen))

    with np.errstate(all="ignore"):  # an iterate may hold anything
        return optimize_in_turn(checked(problem)[0], first, later, options, solve_stage)


@entry_point("solve")
def run_again(
    problem: Problem,
    lp: LinearProgram,
    options: Options,
    strategy: Strategy,
    cache: SolveCache,
    warm: Reoptimizer,
    cutoff: float,
) -> Result:
    """For a problem that `updates` has made, which need not be checked again."""
    backends.require(options.backend)
    hot = None if options.wants_interior else warm
    return _result(problem, lp, options, strategy, cache, hot, cutoff)


def _result(
    problem: Problem,
    lp: LinearProgram,
    options: Options,
    strategy: Strategy,
    cache: SolveCache | None,
    warm: Reoptimizer | None,
    cutoff: float,
) -> Result:
    """That of the tidy problem, unless the noise matters. Then that is solved for too."""
    started, tidy = clock(), (Tidier() if cache is None else cache.tidier).of(lp, options.tol)
    result = _tidy_result(problem, tidy, options, strategy, started, cutoff, cache, warm)
    if tidy.noise and noise_matters(
        lp, tidy, result, problem.maximize, problem.offset, options.tol
    ):
        noisy = tidy._replace(lp=tidy.lp._replace(c=lp.c, A=lp.A))
        result = _tidy_result(problem, noisy, options, first_strategy(options), started, cutoff)
        if warm is not None and result.basis is not None:
            warm.keep_basis(result.basis.columns.copy(), result.basis.rows.copy())
    if cutoff < math.inf and (-result.bound if problem.maximize else result.bound) >= cutoff:
        return as_cut_off(result)
    return result


def _tidy_result(
    problem: Problem,
    tidy: Tidy,
    options: Options,
    strategy: Strategy,
    started: float,
    cutoff: float,
    cache: SolveCache | None = None,
    warm: Reoptimizer | None = None,
) -> Result:
    lp, offset = tidy.lp, -problem.offset if problem.maximize else problem.offset
    begun = (
        hot_start.begin(lp, options, cutoff, offset, warm) if warm and not tidy.is_crossed else None
    )
    result = begun and hot_start.result_beyond_doubt(problem, lp, options, begun, started)
    if warm and begun and begun.run and result:
        warm.budget.charge(begun.run.work)
        return result
    monitor = Monitor(options, problem.maximize, started, cutoff=cutoff)
    if options.verbose:
        monitor.note(f"Problem: {messages.size_of(lp)}")
    ending = minimize(tidy, offset, monitor, strategy, cache, warm, begun)
    return result_of(problem, ending, monitor)
