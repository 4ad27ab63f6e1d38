"""A COBRApy model as a `Problem`, and where each reaction's flux is in it.

COBRApy splits each flux into a forward and a reverse variable. Where their columns and costs are
opposite, only their difference matters, and one variable with its range is exact.
"""

import dataclasses
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import cobra
import numpy as np
import scipy.sparse as sp
from cobra.exceptions import OPTLANG_TO_EXCEPTIONS_DICT, OptimizationError
from numpy.typing import NDArray

from arclp_fast.interfaces.cobra import description
from arclp_fast.options import SolveOptions, usable_cores
from arclp_fast.problem import Problem
from arclp_fast.result import Result, Status
from arclp_fast.solving.driver import solve
from arclp_kernels.arrays import Floats

Numbers = NDArray[np.int64]


class Network(NamedTuple):
    problem: Problem
    #: Reactions by columns: `fluxes @ x` are the fluxes, in the order of `model.reactions`.
    fluxes: sp.csr_array
    #: The name of the variable in each column.
    names: NDArray[np.object_]

    @classmethod
    def of(cls, model: Any, opened: Iterable[Any] = ()) -> Self:
        """With a column for each variable. The reactions `opened` may carry ±1000 at least."""
        described = description.describe(model.solver)
        for name, _, _, kind in described.variables:
            if kind != "continuous":
                raise description.integer_error(name)
        names = [each[0] for each in described.variables]
        number = {name: column for column, name in enumerate(names)}
        lower, upper = _bounds(described.variables)
        for reaction in opened:
            pair = [number[reaction.id], number[reaction.reverse_id]]
            lower[pair] = 0.0
            upper[pair] = np.maximum([reaction.upper_bound, -reaction.lower_bound], 1000.0)
        constants = np.array([constant for constant, _ in described.rows])
        row_lower, row_upper = _bounds(described.constraints)
        offset, costs = described.objective
        problem = Problem(
            description.matrix_of([costs], len(names)).toarray()[0],
            description.matrix_of([terms for _, terms in described.rows], len(names)),
            row_lower - constants,
            row_upper - constants,
            lower,
            upper,
            offset,
            described.direction == "max",
        )
        pairs = [{number[each.id]: 1.0, number[each.reverse_id]: -1.0} for each in model.reactions]
        return cls(problem, description.matrix_of(pairs, len(names)), np.array(names, object))

    def merged(self) -> Self:
        """Without the reverse variables that are opposite to their partners, or fixed at zero."""
        problem, signs = self.problem, self.fluxes.data
        forward, reverse = self.fluxes.indices[signs > 0], self.fluxes.indices[signs < 0]
        lower, upper = problem.col_lower.copy(), problem.col_upper.copy()
        whole = sp.vstack([problem.A, sp.csc_array(problem.c[None])], format="csc")
        is_opposite = abs(whole[:, forward] + whole[:, reverse]).sum(axis=0) == 0
        goes = is_opposite | ((lower[reverse] == 0) & (upper[reverse] == 0))
        forward, reverse = forward[goes], reverse[goes]
        lower[forward] -= upper[reverse]
        upper[forward] -= lower[reverse]
        kept = np.setdiff1d(np.arange(len(lower)), reverse)
        smaller = dataclasses.replace(
            problem,
            c=problem.c[kept],
            A=problem.A[:, kept],
            col_lower=lower[kept],
            col_upper=upper[kept],
        )
        return type(self)(smaller, self.fluxes[:, kept], self.names[kept])

    def with_row(self, coefficients: Floats, lower: float, upper: float) -> Self:
        problem = self.problem
        longer = dataclasses.replace(
            problem,
            A=sp.vstack([problem.A, sp.csc_array(coefficients[None])], format="csc"),
            row_lower=np.append(problem.row_lower, lower),
            row_upper=np.append(problem.row_upper, upper),
        )
        return self._replace(problem=longer)

    def reaching(self, value: float) -> Self:
        """With one more row: the objective is as good as this value, or better."""
        side = value - self.problem.offset
        sides = (side, np.inf) if self.problem.maximize else (-np.inf, side)
        return self.with_row(self.problem.c, *sides)

    def with_least_flux(self) -> Self:
        """With pFBA's objective: the sum of all forward and reverse variables. Before `merged`."""
        total = abs(self.fluxes).sum(axis=0)
        least = dataclasses.replace(self.problem, c=total, offset=0.0, maximize=False)
        return self._replace(problem=least)

    def optimum(self, options: SolveOptions) -> Result:
        """Raises COBRApy's error if there is none."""
        result = solve(self.problem, **options)
        if result.status is not Status.optimal:
            status = description.STATUSES[result.status]
            error = OPTLANG_TO_EXCEPTIONS_DICT.get(status, OptimizationError)
            raise error(f"the model's objective has no optimum ({status})")
        return result


def _bounds(described: list[Any]) -> tuple[Floats, Floats]:
    return description.as_columns(description.limits(*each[1:3]) for each in described)


def batch_options(model: Any, processes: int | None) -> SolveOptions:
    """COBRApy's default counts the host's cores, of which a container may have few."""
    if processes is None:
        processes = min(cobra.Configuration().processes, usable_cores())
    options = description.options_of(model.solver.configuration)
    options["threads"] = max(processes, 1)
    return options


def numbers_in(entities: Any, chosen: Iterable[Any] | None, kind: str) -> Numbers:
    """The places in `model.reactions` or `model.genes` of these objects or ids. None is all."""
    if chosen is None:
        return np.arange(len(entities))
    ids = [getattr(each, "id", each) for each in chosen]
    for name in ids:
        if not entities.has_id(name):
            raise KeyError(f"the model has no {kind} {name!r}")
    return np.array([entities.index(name) for name in ids], np.int64)
