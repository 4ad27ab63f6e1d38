"""What a solve returns."""

import dataclasses
import enum
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from arclp_fast.labels import require_pandas
from arclp_fast.printable import printable
from arclp_kernels.arrays import Floats, Statuses

if TYPE_CHECKING:
    import pandas

OPTIMAL_MESSAGE = "The solution is optimal."
BASIS_WORDS = np.array(["lower", "basic", "upper", "zero"])


class Status(enum.StrEnum):
    """How a solve ended. The first three are given only once checked on the user's problem."""

    optimal = "optimal"
    infeasible = "infeasible"
    unbounded = "unbounded"
    iteration_limit = "iteration_limit"
    time_limit = "time_limit"
    interrupted = "interrupted"
    numerical_failure = "numerical_failure"
    #: Only in batches, where one bad item must not cost the others. `solve` raises instead.
    error = "error"


class Iteration(NamedTuple):
    """One line of the history. The residuals are 2-norms in the presolved, scaled problem."""

    iteration: int
    #: "solve", "retry", or the auxiliary problem that the figures belong to: "feasibility", "ray".
    #: A callback also sees "crossover" and "simplex", with their steps counted in `iteration`.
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
    """

    columns: Statuses
    rows: Statuses


@dataclasses.dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result:
    """The answer in the user's terms, with c = Aᵀ row_duals + reduced_costs for either sense.

    The vectors hold the best iterate unless the status is `optimal`; `x` is feasible if it is
    `unbounded`. The objective is NaN for `infeasible` and infinite for `unbounded`.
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
    _col_names: list[str] | None = None
    _row_names: list[str] | None = None

    def to_frame(self, kind: Literal["columns", "rows"] = "columns") -> "pandas.DataFrame":
        """A table by name: the `value` and `reduced_cost` of each column, or each row's `dual`.

        A vertex adds `basis`, and a certificate adds `primal_ray` or `dual_ray`.
        """
        if kind == "columns":
            names, ray = self._col_names, {"primal_ray": self.primal_ray}
            table = {"value": self.x, "reduced_cost": self.reduced_costs}
        elif kind == "rows":
            names, ray = self._row_names, {"dual_ray": self.dual_ray}
            table = {"dual": self.row_duals}
        else:
            raise ValueError(f"kind must be 'columns' or 'rows', not {kind!r}")
        if self.basis is not None:
            table["basis"] = BASIS_WORDS[getattr(self.basis, kind)]
        table |= {name: vector for name, vector in ray.items() if vector is not None}
        return require_pandas().DataFrame(table, index=names, copy=True)

    def __repr__(self) -> str:
        return (
            f"<Result: {self.status}, objective {self.objective:.10g}, "
            f"{self.iterations} iterations>"
        )

    def __str__(self) -> str:
        lines = [
            f"status      {self.status}",
            f"objective   {self.objective:.10g}",
            f"iterations  {self.iterations}",
            f"backend     {self.backend}",
            f"time        {self.seconds:.3g} s",
        ]
        if self.basis is not None or self.pivots or self.pushes:
            lines.insert(3, f"simplex     {self.pushes} pushes, {self.pivots} pivots")
        if self.status != Status.optimal or self.message != OPTIMAL_MESSAGE:
            lines.append(f"message     {printable(self.message)}")
        return "\n".join(lines)
