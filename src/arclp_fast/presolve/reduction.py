"""A reduced problem, and the way back from its solutions and rays."""

import numpy as np

from arclp_kernels.arrays import Floats, Indices, LinearProgram, SparseColumns, Statuses
from arclp_kernels.presolve.costs import reprice
from arclp_kernels.presolve.model import Model
from arclp_kernels.presolve.point import POINT
from arclp_kernels.presolve.postsolve import postsolve
from arclp_kernels.presolve.start import reduce_basis
from arclp_kernels.presolve.transfer import Summary, unload
from arclp_kernels.presolve.vertex import postsolve_vertex


class Reduction:
    """`lp` plus `offset` has the original's optimum, unless presolve has found a ray.

    `dual_ray` proves the original infeasible. `primal_ray` is an improving direction of it, which
    says nothing on whether it is feasible. `kept_rows` has the original index of each row of `lp`.
    """

    def __init__(self, model: Model, original_columns: int, summary: Summary) -> None:
        self.model, self._columns = model, original_columns
        rows, columns, nonzeros, self.offset, proven = summary
        empty = np.empty
        self.kept_rows = empty(rows, np.uint32)
        A = SparseColumns(
            empty(columns + 1, np.uint32), empty(nonzeros, np.uint32), empty(nonzeros)
        )
        self.lp = LinearProgram(
            empty(columns), A, empty(rows), empty(rows), empty(columns), empty(columns)
        )
        unload(model, self.lp, self.kept_rows)
        self.dual_ray: Floats | None = None
        self.primal_ray: Floats | None = None
        if proven:
            self._restore_proof()

    def reprice(self, c: Floats) -> None:
        """Give the original new costs. This is valid only for `Rules.COST_FREE`."""
        self.offset = reprice(self.model, c, self.lp.c)

    def restore(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The original's values and row duals, from those of `lp`."""
        return self._postsolve(x, y, False)

    def restore_vertex(
        self, x: Floats, y: Floats, basis: Statuses
    ) -> tuple[Floats, Floats, Statuses]:
        """The original's values, row duals and basis, from an optimal basic solution of `lp`."""
        x, y = self._fitting(x, y)
        basis, lines = _fitting_basis(basis, len(x) + len(y)), len(self.model.lines)
        values, z = np.empty((2, self._columns))
        duals, statuses = np.empty(lines - self._columns), np.empty(lines, np.int8)
        points = np.empty(lines, POINT)
        postsolve_vertex(self.model, points, x, y, basis, values, duals, z, statuses)
        return values, duals, statuses

    def reduce_basis(self, basis: Statuses, x: Floats) -> tuple[Statuses, Floats]:
        """A basis and values of `lp`, from those of the original, for `start_from_vertex`.

        At a degenerate vertex, the basis may have too many or too few basic variables.
        """
        basis, x = _fitting_basis(basis, len(self.model.lines)).copy(), np.array(x, np.float64)
        if x.shape != (self._columns,):
            raise ValueError(f"values of shape {x.shape} do not fit {self._columns} columns")
        reduce_basis(self.model, basis, x)
        columns = len(self.lp.c)
        return basis[: columns + len(self.kept_rows)], x[:columns]

    def restore_dual_ray(self, y: Floats) -> Floats:
        return self._postsolve(np.zeros(len(self.lp.c)), y, True)[1]

    def restore_primal_ray(self, d: Floats) -> Floats:
        return self._postsolve(d, np.zeros(len(self.kept_rows)), True)[0]

    def _fitting(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        x, y = np.ascontiguousarray(x, np.float64), np.ascontiguousarray(y, np.float64)
        if x.shape != self.lp.c.shape or y.shape != self.kept_rows.shape:
            raise ValueError(f"shapes {x.shape} and {y.shape} do not fit the reduced problem")
        return x, y

    def _postsolve(self, x: Floats, y: Floats, ray: bool) -> tuple[Floats, Floats]:
        x, y = self._fitting(x, y)
        lines = len(self.model.lines)
        out = np.empty(lines)
        postsolve(self.model, np.empty(lines, POINT), x, y, ray, out)
        return out[: self._columns], out[self._columns :]

    def _restore_proof(self) -> None:
        head, alive = self.model.head[0], self.model.lines["alive"]
        ray_values = np.bincount(head["ray_lines"], head["ray_values"], len(alive))[alive]
        columns = len(self.lp.c)
        if head["ray_lines"][0] < self._columns:
            self.primal_ray = self.restore_primal_ray(ray_values[:columns])
        else:
            self.dual_ray = self.restore_dual_ray(ray_values[columns:])


class NoReduction:
    """Takes the place of a `Reduction` where presolve is off or cannot be trusted."""

    offset, dual_ray, primal_ray = 0.0, None, None

    def __init__(self, lp: LinearProgram) -> None:
        self.lp = lp

    @property
    def kept_rows(self) -> Indices:
        return np.arange(len(self.lp.row_lower), dtype=np.uint32)

    def restore(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return x, y

    def restore_vertex(
        self, x: Floats, y: Floats, basis: Statuses
    ) -> tuple[Floats, Floats, Statuses]:
        return x, y, basis

    def reduce_basis(self, basis: Statuses, x: Floats) -> tuple[Statuses, Floats]:
        return basis, x

    def restore_dual_ray(self, y: Floats) -> Floats:
        return y

    def restore_primal_ray(self, ray: Floats) -> Floats:
        return ray


def _fitting_basis(basis: Statuses, variables: int) -> Statuses:
    if basis.shape != (variables,):
        raise ValueError(f"a basis of shape {basis.shape} does not fit {variables} variables")
    return np.ascontiguousarray(basis, np.int8)
