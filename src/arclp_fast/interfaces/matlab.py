"""The calls of Yang's MATLAB program, for min cᵀx subject to Ax = b, x ≥ 0."""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from arclp_fast import inputs
from arclp_fast.host.calls import entry_point
from arclp_fast.options import Options, checked_options
from arclp_fast.problem import Problem, minimization
from arclp_fast.result import Status
from arclp_fast.solving import driver
from arclp_fast.solving.diagnosis import find_primal_ray
from arclp_fast.solving.evidence import Evidence
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.strategy import Strategy, as_in_paper, first_strategy
from arclp_kernels.arrays import Floats

OPTIMAL, INFEASIBLE, UNBOUNDED, BOTH_INFEASIBLE, INCOMPLETE_INPUT, UNDECIDED = range(6)
_FLAGS = {Status.optimal: OPTIMAL, Status.infeasible: INFEASIBLE, Status.unbounded: UNBOUNDED}
#: The MATLAB program's default of `iter`.
_ITERATIONS = 10000


class Outputs(NamedTuple):
    """What `arclp` and `mehrotra` return, in the order of the MATLAB program's outputs.

    Attributes
    ----------
    x : ndarray
        The solution.
    obj : float
        Its objective, cᵀx.
    kk : int
        The count of iterations.
    infe : float
        The infeasibility ‖Ax − b‖.
    lam : ndarray
        The duals of the equations.
    s : ndarray
        The reduced costs, c − Aᵀ lam.
    exflag : int
        0 optimal, 1 infeasible, 2 unbounded, 3 primal and dual both infeasible, 4 incomplete input,
        5 a limit or a numerical failure.

    Examples
    --------
    >>> import arclp_fast as al
    >>> outputs = al.arclp(A=[[1, 1]], b=[5], c=[1, 2])
    >>> outputs.exflag, round(outputs.obj, 4)
    (0, 5.0)
    """

    x: Floats
    obj: float
    kk: int
    infe: float
    lam: Floats
    s: Floats
    exflag: int


def arclp(
    A: Any = None,
    b: ArrayLike | None = None,
    c: ArrayLike | None = None,
    d: int | None = 0,
    tol: float | None = 1e-8,
    iter: int | None = 10000,
    *,
    stopping: str = "verified",
    method: str = "published",
) -> Outputs:
    """Solve by the published arc-search method, with the arguments of Yang's MATLAB program.

    It minimizes cᵀx subject to Ax = b and x ≥ 0. For each argument, None or an empty array stands
    for MATLAB's [], and selects the default.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (rows, columns)
        The equations' coefficients. If `A`, `b` or `c` is missing, the exit flag is 4.
    b : array_like, shape (rows,)
        Their right-hand sides.
    c : array_like, shape (columns,)
        The costs.
    d : {0, 1}, default 0
        1 for the degenerate option, which removes dependent rows and vanished columns.
    tol : float, default 1e-8
        The tolerance of the stopping rule.
    iter : int, default 10000
        The most iterations.
    stopping : {"verified", "paper"}, default "verified"
        "verified" checks the answer as `solve` does. "paper" stops by the paper's own rule, and
        the exit flag 0 then carries no guarantee.
    method : {"published", "auto"}, default "published"
        "auto" leaves the paper's setting for the fastest route of `solve`. Then `d` has no effect,
        and the default of `iter` stands for the default limits of `solve`.

    Returns
    -------
    Outputs
        The named tuple ``(x, obj, kk, infe, lam, s, exflag)``. `exflag` is 0 for an optimum.

    Raises
    ------
    ValueError
        For a wrong shape, an invalid number or an invalid setting.

    Examples
    --------
    >>> import arclp_fast as al
    >>> x, obj, kk, infe, lam, s, exflag = al.arclp(A=[[1, 1]], b=[5], c=[1, 2])
    >>> print(exflag, x.round(4), lam.round(4))
    0 [5. 0.] [1.]
    """
    if method not in ("published", "auto"):
        raise ValueError(f"method must be 'published' or 'auto', not {method!r}")
    if method == "auto" and stopping == "paper":
        raise ValueError("stopping='paper' needs method='published'")
    return _solve(method, A, b, c, d, tol, iter, stopping)


def mehrotra(
    A: Any = None,
    b: ArrayLike | None = None,
    c: ArrayLike | None = None,
    d: int | None = 0,
    tol: float | None = 1e-8,
    iter: int | None = 10000,
    *,
    stopping: str = "verified",
) -> Outputs:
    """Solve by the paper's baseline, which is `arclp` with Mehrotra's step in place of the arc.

    It minimizes cᵀx subject to Ax = b and x ≥ 0. For each argument, None or an empty array stands
    for MATLAB's [], and selects the default.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (rows, columns)
        The equations' coefficients. If `A`, `b` or `c` is missing, the exit flag is 4.
    b : array_like, shape (rows,)
        Their right-hand sides.
    c : array_like, shape (columns,)
        The costs.
    d : {0, 1}, default 0
        1 for the degenerate option, which removes dependent rows and vanished columns.
    tol : float, default 1e-8
        The tolerance of the stopping rule.
    iter : int, default 10000
        The most iterations.
    stopping : {"verified", "paper"}, default "verified"
        "verified" checks the answer as `solve` does. "paper" stops by the paper's own rule, and
        the exit flag 0 then carries no guarantee.

    Returns
    -------
    Outputs
        The named tuple ``(x, obj, kk, infe, lam, s, exflag)``. `exflag` is 0 for an optimum.

    Raises
    ------
    ValueError
        For a wrong shape, an invalid number or an invalid setting.

    Examples
    --------
    >>> import arclp_fast as al
    >>> x, obj, kk, infe, lam, s, exflag = al.mehrotra(A=[[1, 1]], b=[5], c=[1, 2])
    >>> print(exflag, x.round(4), lam.round(4))
    0 [5. 0.] [1.]
    """
    return _solve("mehrotra", A, b, c, d, tol, iter, stopping)


@entry_point("solve")
def _solve(
    method: str, A: Any, b: Any, c: Any, d: Any, tol: Any, iter: Any, stopping: str
) -> Outputs:
    if not _is_missing(d) and d not in (0, 1):
        raise ValueError(f"d must be 0 or 1, not {d!r}")
    if stopping not in ("verified", "paper"):
        raise ValueError(f"stopping must be 'verified' or 'paper', not {stopping!r}")
    options = _options(tol, iter)
    if any(map(_is_missing, (A, b, c))):
        nothing = np.zeros(0)
        return Outputs(nothing, math.nan, 0, math.nan, nothing, nothing, INCOMPLETE_INPUT)
    costs = inputs.finite_vector("c", c)
    rows = A if sp.issparse(A) else np.atleast_2d(inputs.real_array("A", A))
    matrix = inputs.matrix("A", rows, len(costs))
    sides = inputs.finite_vector("b", np.atleast_1d(b) if np.isscalar(b) else b, matrix.shape[0])
    problem = Problem(costs, matrix, sides, sides)

    if method == "auto":
        # A limit would also count pivots, and so rule out the simplex method.
        limit = None if options.max_iterations == _ITERATIONS else options.max_iterations
        options = options._replace(method=method, max_iterations=limit)
        strategy = first_strategy(options)
    else:
        strategy = as_in_paper(Strategy(method), not _is_missing(d) and d == 1, stopping == "paper")
    result = driver.run(problem, options, strategy)
    flag = _FLAGS.get(result.status, UNDECIDED)
    if flag == INFEASIBLE and _is_dual_infeasible(problem):
        flag = BOTH_INFEASIBLE
    with np.errstate(all="ignore"):
        violation = math.sqrt(np.sum(np.square(matrix @ result.x - sides)))
    duals = (result.row_duals, result.reduced_costs)
    return Outputs(result.x, result.objective, result.iterations, violation, *duals, flag)


def _options(tol: Any, iterations: Any) -> Options:
    if _is_missing(iterations):
        iterations = _ITERATIONS
    elif isinstance(iterations, float) and iterations.is_integer():
        iterations = int(iterations)
    try:
        return checked_options(
            {"tol": 1e-8 if _is_missing(tol) else tol, "max_iterations": iterations}
        )
    except ValueError as error:
        raise ValueError(
            str(error).replace("max_iterations must be None or", "iter must be")
        ) from None


def _is_missing(argument: Any) -> bool:
    """None, or MATLAB's []."""
    if sp.issparse(argument) or isinstance(argument, np.ndarray):
        return 0 in argument.shape
    return argument is None or (isinstance(argument, list | tuple) and not argument)


def _is_dual_infeasible(problem: Problem) -> bool:
    evidence = Evidence(minimization(problem), 0.0, Options().tol)
    with np.errstate(all="ignore"):
        find_primal_ray(evidence, Monitor(Options(), maximize=False), Strategy())
    return evidence.primal_ray is not None
