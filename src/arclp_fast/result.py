"""What a solve returns."""

import dataclasses
import enum
import math
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from arclp_fast.labels import require_pandas
from arclp_fast.names.printable import printable
from arclp_kernels.arrays import Floats, Statuses

if TYPE_CHECKING:
    import pandas

OPTIMAL_MESSAGE = "The solution is optimal."
#: The bits of an exact objective that fit on a line.
_LONGEST_SHOWN = 200
BASIS_WORDS = np.array(["lower", "basic", "upper", "zero"])


class Status(enum.StrEnum):
    """How a solve ended. Each value is also a string, equal to its name.

    The first three and the last two are given only once they are verified on your own problem.

    Attributes
    ----------
    optimal
        The solution is feasible, and its duals show that none is better, within the tolerances.
    infeasible
        No point meets all rows and bounds.
    unbounded
        Feasible points exist, and their objective improves without end.
    iteration_limit
        `max_iterations` was reached.
    time_limit
        `time_limit` was reached.
    interrupted
        The callback asked to stop.
    numerical_failure
        No answer passed verification.
    error
        This item of `solve_batch` or `solve_many` was invalid, or its worker failed. `solve`
        raises an exception instead.
    smoothed
        Only from a `Layer`: the point is feasible and on the central path, but not optimal.
    cutoff
        Only from a `Solver` that was given a `cutoff`: no feasible point is better than that.

    Examples
    --------
    >>> import arclp_fast as al
    >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
    >>> status = al.solve(problem).status
    >>> status is al.Status.optimal, status == "optimal"
    (True, True)
    """

    optimal = "optimal"
    infeasible = "infeasible"
    unbounded = "unbounded"
    iteration_limit = "iteration_limit"
    time_limit = "time_limit"
    interrupted = "interrupted"
    numerical_failure = "numerical_failure"
    error = "error"
    smoothed = "smoothed"
    cutoff = "cutoff"


#: The statuses of a solve that was told to end before its verdict.
STOPS = frozenset({Status.iteration_limit, Status.time_limit, Status.interrupted, Status.cutoff})


class Iteration(NamedTuple):
    """The figures of one iteration, as `Result.history` holds them and a callback gets them.

    Attributes
    ----------
    iteration : int
        Its number. In the phases "crossover" and "simplex", the steps so far.
    phase : str
        "solve", "retry", or the auxiliary problem that the figures belong to: "feasibility" or
        "ray". A callback also sees "crossover" and "simplex".
    primal_objective, dual_objective : float
        The two objectives, which meet at the optimum.
    primal_residual, dual_residual : float
        How far the primal and the dual equations are from holding, as 2-norms in the presolved,
        scaled problem.
    mu : float
        The mean product of a bound's slack and its dual, which is zero at the optimum.
    primal_step, dual_step : float
        The sizes of the primal and the dual step.
    sigma : float
        The centering parameter: near 0 the step aims at the optimum, and near 1 at the central
        path.

    Examples
    --------
    >>> import arclp_fast as al
    >>> problem = al.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], None, [4, 12, 18], maximize=True)
    >>> last = al.solve(problem, presolve=False).history[-1]
    >>> last.phase, round(last.primal_objective, 4), last.mu < 1e-6
    ('solve', 36.0, True)
    """

    iteration: int
    phase: str
    primal_objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    mu: float
    primal_step: float
    dual_step: float
    sigma: float


class Basis(NamedTuple):
    """Where each variable and each row's activity stands at a vertex, numbered as in HiGHS.

    0 is at the lower bound, 1 basic, 2 at the upper bound, and 3 free and at zero.

    Attributes
    ----------
    columns : ndarray of int
        The code of each variable.
    rows : ndarray of int
        The code of each row's activity, which is its entry of Ax.

    Examples
    --------
    Both variables are basic, and the last two rows are at their upper bounds:

    >>> import arclp_fast as al
    >>> problem = al.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], None, [4, 12, 18], maximize=True)
    >>> basis = al.solve(problem, vertex=True).basis
    >>> basis.columns.tolist(), basis.rows.tolist()
    ([1, 1], [1, 2, 2])

    After a small change, the same basis is still optimal:

    >>> problem.row_upper[1] = 13
    >>> al.solve(problem, basis=basis).pivots
    0
    """

    columns: Statuses
    rows: Statuses


@dataclasses.dataclass(frozen=True, repr=False, kw_only=True)
class Exact:
    """The answer of ``solve(problem, exact=True)``, in fractions that hold without any tolerance.

    It is for the doubles as they are given, so a 0.1 stands for 3602879701896397 / 2⁵⁵. What a
    status does not prove is None.

    Attributes
    ----------
    objective : Fraction or None
        The optimum, with the offset.
    x : list of Fraction, or None
        An optimal vertex, or for `unbounded` a feasible one.
    row_duals, reduced_costs : list of Fraction, or None
        As in a `Result`, for `optimal`.
    dual_ray, primal_ray : list of Fraction, or None
        Likewise, for `infeasible` and for `unbounded`. Crossed bounds need no ray.

    Examples
    --------
    >>> import arclp_fast as al
    >>> problem = al.Problem([1, 1], [[3, 1], [1, 4]], row_lower=1, row_upper=None)
    >>> exact = al.solve(problem, exact=True).exact
    >>> print(exact.objective, *exact.x)
    5/11 3/11 2/11
    """

    objective: Fraction | None = None
    x: list[Fraction] | None = None
    row_duals: list[Fraction] | None = None
    reduced_costs: list[Fraction] | None = None
    dual_ray: list[Fraction] | None = None
    primal_ray: list[Fraction] | None = None

    def __repr__(self) -> str:
        """Without the numbers, which can have more digits than Python will print."""
        return (
            f"<Exact: {', '.join(name for name, each in vars(self).items() if each is not None)}>"
        )


@dataclasses.dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result:
    """The answer to one problem, in that problem's own units and order.

    The vectors are a solution if the status is `optimal`. Otherwise they hold the best iterate,
    and `x` is feasible if the status is `unbounded`.

    Attributes
    ----------
    status : Status
        How the solve ended.
    message : str
        A sentence about that. It names the chief causes of infeasibility or unboundedness.
    objective : float
        cᵀx + offset. It is NaN for `infeasible` and infinite for `unbounded`.
    x : ndarray, shape (columns,)
        The variables' values.
    row_duals : ndarray, shape (rows,)
        The derivative of the objective with respect to each row's active bound.
    reduced_costs : ndarray, shape (columns,)
        The same for each variable's active bound, so that c = Aᵀ row_duals + reduced_costs
        whether you minimize or maximize.
    iterations : int
        The count of interior-point iterations.
    backend : str
        The factorization that was used last.
    seconds : float
        The time taken.
    history : list of Iteration
        The figures of each interior-point iteration.
    dual_ray : ndarray or None
        For `infeasible`, weights for the rows that combine them into a contradiction. Crossed
        bounds need none.
    primal_ray : ndarray or None
        For `unbounded`, a direction from `x` that stays feasible and improves the objective.
    basis : Basis or None
        The optimal basis, if a vertex was asked for and reached, or if "auto" ended at one. If a
        limit or a cutoff has stopped the pivots from a basis, it is the one that they reached.
    pivots : int
        The steps of the simplex methods.
    pushes : int
        The steps of crossover, which moves an interior solution to a vertex.
    row_activities : ndarray of shape (rows,), or None
        Ax. It is None for a member of a batch that did not keep it, and in a result that an
        earlier release has pickled.
    exact : Exact or None
        The answer in fractions, if ``exact=True`` has led to one of the first three statuses.
    route : str
        The stages that gave the answer, such as "presolve, interior point". It is empty for the
        status `error`, and in a result that an earlier release has pickled.
    bound : float
        No feasible point is better than this. It is verified, also after a limit, and infinite if
        nothing is proven. It is NaN where `route` is empty.
    objectives : ndarray or None
        With `then`, the values at `x` of `c` with its offset and of each later objective. One that
        is unbounded is infinite, and `objective` then stays that of `c`.

    Examples
    --------
    >>> import arclp_fast as al
    >>> problem = al.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], None, [4, 12, 18], maximize=True)
    >>> result = al.solve(problem, vertex=True)
    >>> print(result.status, result.objective, result.x)
    optimal 36.0 [2. 6.]

    One more unit of the second row's bound would add 1.5 to the objective:

    >>> print(result.row_duals)
    [0.  1.5 1. ]
    """

    status: Status
    message: str
    objective: float
    x: Floats
    row_duals: Floats
    reduced_costs: Floats
    iterations: int = 0
    backend: str = ""
    seconds: float = 0.0
    history: list[Iteration] = dataclasses.field(default_factory=list)
    dual_ray: Floats | None = None
    primal_ray: Floats | None = None
    basis: Basis | None = None
    pivots: int = 0
    pushes: int = 0
    row_activities: Floats | None = None
    exact: Exact | None = None
    route: str = ""
    bound: float = math.nan
    objectives: Floats | None = None
    _col_names: list[str] | None = None
    _row_names: list[str] | None = None

    def to_frame(self, kind: Literal["columns", "rows"] = "columns") -> "pandas.DataFrame":
        """Give the columns' or the rows' part of the answer as a pandas table.

        Parameters
        ----------
        kind : {"columns", "rows"}, default "columns"
            "columns" gives each variable's `value` and `reduced_cost`, and "rows" each row's
            `dual` and, in the last column, its `activity`.

        Returns
        -------
        pandas.DataFrame
            A copy, indexed by the problem's names if it has any. A vertex adds the column `basis`,
            and a certificate adds `primal_ray` or `dual_ray`.

        Raises
        ------
        ValueError
            For another `kind`.
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> import arclp_fast as al
        >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
        >>> problem.col_names = ["oats", "rice"]
        >>> al.solve(problem, vertex=True).to_frame()
              value  reduced_cost  basis
        oats    3.0          -1.0  upper
        rice    1.0           0.0  basic
        """
        if kind == "columns":
            names, optional = self._col_names, {"primal_ray": self.primal_ray}
            table = {"value": self.x, "reduced_cost": self.reduced_costs}
        elif kind == "rows":
            names = self._row_names
            optional = {"dual_ray": self.dual_ray, "activity": self.row_activities}
            table = {"dual": self.row_duals}
        else:
            raise ValueError(f"kind must be 'columns' or 'rows', not {kind!r}")
        if self.basis is not None:
            table["basis"] = BASIS_WORDS[getattr(self.basis, kind)]
        table |= {name: vector for name, vector in optional.items() if vector is not None}
        return require_pandas().DataFrame(table, index=names, copy=True)

    def __repr__(self) -> str:
        work = [f"{self.iterations} iterations"] if self.iterations or not self.pivots else []
        work += [f"{self.pivots} pivots"] if self.pivots else []
        return f"<Result: {self.status}, objective {self.objective:.10g}, {', '.join(work)}>"

    def __str__(self) -> str:
        lines = [
            f"status      {self.status}",
            f"objective   {self.objective:.10g}",
            f"iterations  {self.iterations}",
            f"backend     {self.backend}",
            f"time        {self.seconds:.3g} s",
        ]
        if self.status != Status.optimal and math.isfinite(self.bound):
            lines.insert(2, f"bound       {self.bound:.10g}")
        if self.route:
            lines.insert(3, f"route       {self.route}")
        if self.basis is not None or self.pivots or self.pushes:
            lines.insert(3, f"simplex     {self.pushes} pushes, {self.pivots} pivots")
        if self.exact is not None and (optimum := self.exact.objective) is not None:
            bits = optimum.numerator.bit_length() + optimum.denominator.bit_length()
            text = optimum if bits <= _LONGEST_SHOWN else f"a fraction of {bits:,} bits"
            lines.insert(2, f"exactly     {text}")
        if self.objectives is not None:
            lines.insert(
                2, f"then        {', '.join(f'{each:.10g}' for each in self.objectives[1:])}"
            )
        if self.status != Status.optimal or self.message != OPTIMAL_MESSAGE:
            lines.append(f"message     {printable(self.message)}")
        if self.status == Status.infeasible:
            lines.append(
                "next        find_conflict (--conflict) shows why; mend (--mend) what must give"
            )
        return "\n".join(lines)
