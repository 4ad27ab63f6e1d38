"""The call and the result of `scipy.optimize.linprog`."""

import functools
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from arclp_fast import inputs
from arclp_fast.options import METHODS, Options, checked_options
from arclp_fast.problem import Problem
from arclp_fast.result import Result, Status
from arclp_fast.solving import driver
from arclp_fast.solving.strategy import first_strategy
from arclp_fast.solving.tiny import TinyAnswer, solve_tiny
from arclp_kernels.arrays import Floats
from arclp_kernels.jit.signals import signals_held
from arclp_kernels.verify.problem import NO_BOUND

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

__all__ = ["linprog"]

_SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex")
_SIMPLEX_NAMES = ("highs-ds", "revised simplex", "simplex")
_OPTION_NAMES = {
    "maxiter": "max_iterations",
    "disp": "verbose",
    "ipm_optimality_tolerance": "tol",
    **{name: name for name in ("tol", "presolve", "time_limit", "backend", "threads", "vertex")},
}
_STATUS_CODES = {
    Status.optimal: 0,
    Status.iteration_limit: 1,
    Status.time_limit: 1,
    Status.infeasible: 2,
    Status.unbounded: 3,
}
_NUMERICAL_DIFFICULTIES = 4
#: With these methods and settings, the simplex method may answer a small dense problem at once.
_TINY_METHODS = frozenset({"highs", "auto", *_SIMPLEX_NAMES})
_TINY_SETTINGS = frozenset({"tol", "presolve", "threads", "verbose", "vertex"})
_DEFAULT_TOL = Options().tol


def linprog(
    c: ArrayLike,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> "OptimizeResult":
    """Minimize cᵀx subject to A_ub x ≤ b_ub, A_eq x = b_eq and `bounds`, as SciPy does.

    Parameters
    ----------
    c : array_like
        The cost of each variable.
    A_ub : array_like or sparse matrix, optional
        The coefficients of the inequalities.
    b_ub : array_like, optional
        Their upper bounds.
    A_eq : array_like or sparse matrix, optional
        The coefficients of the equations.
    b_eq : array_like, optional
        Their right-hand sides.
    bounds : sequence or scipy.optimize.Bounds, default (0, None)
        One (min, max) pair for all variables, or a pair for each. None means no bound.
    method : str, default "highs"
        "highs-ds", "simplex" and "revised simplex" run the simplex method, unless `maxiter` is
        given. SciPy's other names run the arc search, and "arc", "published", "mehrotra" and "auto"
        run those of `solve`. The answer is a vertex, except with "interior-point" and "auto".
    callback : None
        Not supported. `solve` takes one.
    options : dict, optional
        Any of `maxiter`, `disp`, `presolve`, `time_limit`, `tol` (or `ipm_optimality_tolerance`),
        `backend`, `threads` and `vertex`. With `vertex` False, no vertex is sought.
    x0 : array_like, optional
        Is ignored.
    integrality : array_like, optional
        Must be all zero.

    Returns
    -------
    scipy.optimize.OptimizeResult
        Its `status` is 0 for optimal, 1 for a limit, 2 for infeasible, 3 for unbounded and 4 for a
        numerical failure. It also has `success`, `message`, `nit` and `crossover_nit`. The fields
        `x`, `fun`, `slack`, `con`, and the `residual` and `marginals` of `ineqlin`, `eqlin`,
        `lower` and `upper`, are None unless the status is 0.

    Raises
    ------
    ValueError
        For a wrong shape, an invalid number, an unknown method or an integer variable.
    TypeError
        If an argument holds no numbers, or `options` is not a dict.
    NotImplementedError
        If a callback is given.

    Warns
    -----
    scipy.optimize.OptimizeWarning
        If `x0`, an unknown option or an option's invalid value is ignored.

    Notes
    -----
    Small problems in NumPy arrays or lists skip presolve and go straight to the simplex method,
    unless the call asks for an interior method, a limit, a backend or a log.

    Examples
    --------
    >>> from arclp_fast import linprog
    >>> result = linprog([-3, -2], A_ub=[[1, 1], [1, 3]], b_ub=[4, 9], bounds=[(0, 3), (0, None)])
    >>> print(result.status, result.fun, result.x)
    0 -11.0 [3. 1.]
    """
    if callback is not None:
        raise NotImplementedError("linprog takes no callback; arclp_fast.solve does")
    if integrality is not None and inputs.real_array("integrality", integrality).any():
        raise ValueError("integrality must be all zero: integer variables are not supported")
    if c is None:
        raise inputs.NotNumbersError("c must hold the costs, not None")
    name = str(method).lower()
    settings = _settings(options or {}, x0) if options or x0 is not None else {}
    if name in _TINY_METHODS and (not settings or _allow_tiny(settings)):
        tol = float(settings.get("tol", _DEFAULT_TOL))
        if (tiny := solve_tiny(c, A_ub, b_ub, A_eq, b_eq, bounds, tol)) is not None:
            return _tiny_result(tiny)
    settings.setdefault("vertex", name not in ("interior-point", "auto"))
    settings["method"] = _method(method, settings)
    costs = inputs.finite_vector("c", _squeezed("c", c))
    A_ub, caps = _constraints("ub", A_ub, b_ub, len(costs))
    A_eq, sides = _constraints("eq", A_eq, b_eq, len(costs))
    lower, upper = _bounds(bounds, len(costs))
    for unmet, message in (
        ((lower >= NO_BOUND) | (upper <= -NO_BOUND), "No value of x[{}] can meet its bounds."),
        (caps <= -NO_BOUND, "No x can meet b_ub[{}], which counts as infinite."),
        (np.abs(sides) >= NO_BOUND, "No x can meet b_eq[{}], which counts as infinite."),
    ):
        if unmet.any():
            return _scipy_result(Status.infeasible, message.format(unmet.argmax()), 0)

    row_lower = np.concatenate([np.full(len(caps), -np.inf), sides])
    row_upper = np.concatenate([caps, sides])
    problem = Problem(costs, _stacked(A_ub, A_eq), row_lower, row_upper, lower, upper)
    if name == "highs-ipm":  # this name asks for interior iterations, and no race
        chosen = checked_options(settings)
        result = driver.run(problem, chosen, first_strategy(chosen)._replace(races=False))
    else:
        result = driver.solve(problem, **settings)
    steps = result.iterations + result.pivots
    solution = _solution(problem, result, len(caps)) if result.status is Status.optimal else ()
    answer = _scipy_result(result.status, result.message, steps, *solution)
    # The simplex method pushes too, after postsolve, but SciPy's count is of a crossover alone.
    answer.crossover_nit = result.pushes if result.iterations else 0
    return answer


def _allow_tiny(settings: dict[str, Any]) -> bool:
    is_quiet_vertex = settings.get("vertex", True) and not settings.get("verbose")
    return is_quiet_vertex and _TINY_SETTINGS.issuperset(settings)


def _method(method: str, settings: dict[str, Any]) -> str:
    name = str(method).lower()
    if name not in METHODS + _SCIPY_METHODS:
        raise ValueError(f"method must be one of {METHODS + _SCIPY_METHODS}, not {method!r}")
    if name in _SIMPLEX_NAMES:
        # A limit of a few iterations that was set for the arc search would cut the simplex short.
        return "simplex" if settings["vertex"] and "max_iterations" not in settings else "arc"
    return name if name in METHODS else "arc"


def _settings(options: Mapping[str, Any], x0: ArrayLike | None) -> dict[str, Any]:
    from scipy.optimize import OptimizeWarning

    if not hasattr(options, "items"):
        raise TypeError(f"options must be a dict, not {type(options).__name__}")
    given = {name: value for name, value in options.items() if value is not None}
    settings, notes = {}, []
    if unknown := {name: value for name, value in given.items() if name not in _OPTION_NAMES}:
        notes.append(f"Unrecognized options detected: {unknown}. They are ignored.")
    for name, value in given.items():
        if ours := _OPTION_NAMES.get(name):
            try:
                checked_options({ours: value})
                settings[ours] = value
            except ValueError as error:
                demand = str(error).removeprefix(ours)
                notes.append(f"options[{name!r}]{demand}. The default is used.")
    if x0 is not None:
        notes.append("x0 is ignored.")
    if notes:
        warnings.warn(" ".join(notes), OptimizeWarning, stacklevel=3)
    return settings


def _squeezed(name: str, values: Any) -> Floats:
    return np.atleast_1d(inputs.real_array(name, [] if values is None else values).squeeze())


def _constraints(kind: str, A: Any, b: Any, columns: int) -> tuple[sp.csc_array, Floats]:
    matrix, name = inputs.matrix(f"A_{kind}", A, columns), f"b_{kind}"
    sides = inputs.finite_vector(name, _squeezed(name, b))
    if len(sides) != matrix.shape[0]:
        raise ValueError(
            f"{name} must hold one value for each of the {matrix.shape[0]} rows of A_{kind}, "
            f"but it holds {len(sides)}"
        )
    return matrix, sides


def _stacked(top: sp.csc_array, bottom: sp.csc_array) -> sp.csc_array:
    """Stacking takes as long as a small solve, so it is skipped where one part is empty."""
    if top.shape[0] and bottom.shape[0]:
        with signals_held():  # NumPy swallows Ctrl-C as it looks at a sparse block
            return sp.vstack([top, bottom], format="csc")
    return top if top.shape[0] else bottom


def _bounds(bounds: Any, columns: int) -> tuple[Floats, Floats]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        sides = inputs.real_array("bounds.lb", bounds.lb), inputs.real_array("bounds.ub", bounds.ub)
        bounds = np.column_stack(np.broadcast_arrays(*sides))
    pairs = inputs.real_array("bounds", [] if bounds is None else bounds)
    if pairs.size == 0:
        pairs = np.array([0.0, np.inf])
    if pairs.shape in ((2,), (1, 2), (2, 1)):
        pairs = np.broadcast_to(pairs.ravel(), (columns, 2))
    if pairs.shape != (columns, 2):
        raise ValueError(
            f"bounds must be one (min, max) pair or {columns} of them, "
            f"but its shape is {pairs.shape}"
        )
    # None has become NaN.
    lower, upper = np.where(np.isnan(pairs), [-np.inf, np.inf], pairs).T
    return lower, upper


@functools.cache
def _result_class() -> "type[OptimizeResult]":
    from scipy.optimize import OptimizeResult  # slow to import

    return OptimizeResult


def _scipy_result(
    status: Status,
    message: str,
    iterations: int,
    fun: float | None = None,
    x: Floats | None = None,
    residuals: Sequence[Floats | None] = (None,) * 4,
    marginals: Sequence[Floats | None] = (None,) * 4,
) -> "OptimizeResult":
    """The last two are of the inequalities, the equations, and the lower and the upper bounds."""
    new = _result_class()
    return new(
        message=message,
        success=status is Status.optimal,
        status=_STATUS_CODES.get(status, _NUMERICAL_DIFFICULTIES),
        nit=iterations,
        crossover_nit=0,
        x=x,
        fun=fun,
        slack=residuals[0],
        con=residuals[1],
        ineqlin=new(residual=residuals[0], marginals=marginals[0]),
        eqlin=new(residual=residuals[1], marginals=marginals[1]),
        lower=new(residual=residuals[2], marginals=marginals[2]),
        upper=new(residual=residuals[3], marginals=marginals[3]),
    )


def _solution(problem: Problem, result: Result, inequalities: int) -> tuple[Any, ...]:
    """The last four arguments of `_scipy_result`."""
    x, z, lower, upper = result.x, result.reduced_costs, problem.col_lower, problem.col_upper
    slack, con = np.split(problem.row_upper - problem.A @ x, [inequalities])
    marginals = (
        *np.split(result.row_duals, [inequalities]),
        np.where((z > 0) & np.isfinite(lower), z, 0.0),
        np.where((z < 0) & np.isfinite(upper), z, 0.0),
    )
    return result.objective, x, (slack, con, x - lower, upper - x), marginals


def _tiny_result(tiny: TinyAnswer) -> "OptimizeResult":
    status, message, pivots, objective, vectors, n, inequalities = tiny
    if status is not Status.optimal:
        return _scipy_result(status, message, pivots)
    duals = (len(vectors) + 5 * n) // 2
    con, eq_duals = 5 * n + inequalities, duals + inequalities
    residuals = vectors[5 * n : con], vectors[con:duals], vectors[n : 2 * n], vectors[2 * n : 3 * n]
    on_bounds = vectors[3 * n : 4 * n], vectors[4 * n : 5 * n]
    marginals = vectors[duals:eq_duals], vectors[eq_duals:], *on_bounds
    return _scipy_result(status, message, pivots, objective, vectors[:n], residuals, marginals)
