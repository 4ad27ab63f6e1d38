"""Every way in which one problem can reach an answer."""

import dataclasses
from functools import partial

import numpy as np

import arclp_fast as al


def _other_costs(problem):
    return np.ones(len(problem.c)) * (-1 if problem.maximize else 1)


def _after_other_costs(problem, **options):
    solver = al.Solver(dataclasses.replace(problem, c=_other_costs(problem)), **options)
    solver.solve()
    return solver.solve(c=problem.c)


def _loosened(problem):
    return dataclasses.replace(
        problem, row_lower=problem.row_lower - 1, row_upper=problem.row_upper + 1
    )


def _after_other_sides(problem, **options):
    solver = al.Solver(_loosened(problem), **options)
    solver.solve()
    return solver.solve(row_lower=problem.row_lower, row_upper=problem.row_upper, warm_start=True)


def _batch_of_costs(problem, **options):
    base = dataclasses.replace(problem, c=_other_costs(problem))
    return al.solve_batch(base, c=[base.c, problem.c, problem.c], threads=1, **options)[2]


def _batch_of_sides(problem, **options):
    base = _loosened(problem)
    lower, upper = (
        [getattr(each, side) for each in (base, problem, problem)]
        for side in ("row_lower", "row_upper")
    )
    return al.solve_batch(base, row_lower=lower, row_upper=upper, threads=1, **options)[2]


def _batch_near_its_base(problem):
    """The base lacks one row, so that the member first tries the base's optimum."""
    base = dataclasses.replace(problem)
    base.row_lower[-1], base.row_upper[-1] = -np.inf, np.inf
    return al.solve_batch(base, row_lower=[problem.row_lower], row_upper=[problem.row_upper])[0]


def _batch_of_matrices(problem, **options):
    return al.solve_batch(problem, A_values=[problem.A.data] * 2, threads=1, **options)[1]


ROUTES = {
    "default": al.solve,
    "no presolve": partial(al.solve, presolve=False),
    "vertex": partial(al.solve, vertex=True),
    "crossover": partial(al.solve, vertex=True, backend="native"),
    "simplex": partial(al.solve, method="simplex"),
    "simplex, no presolve": partial(al.solve, method="simplex", presolve=False),
    "mehrotra": partial(al.solve, method="mehrotra"),
    "auto": partial(al.solve, method="auto"),
    "auto, new costs": partial(_after_other_costs, method="auto"),
    "auto, new sides": partial(_after_other_sides, method="auto"),
    "new costs": _after_other_costs,
    "warm start": _after_other_sides,
    "hot start, costs": partial(_after_other_costs, vertex=True),
    "hot start, sides": partial(_after_other_sides, vertex=True),
    "batch of costs": _batch_of_costs,
    "batch of sides": _batch_of_sides,
    "batch of matrices": _batch_of_matrices,
    "batch near its base": _batch_near_its_base,
    "batch of costs, vertex": partial(_batch_of_costs, vertex=True),
    "batch of sides, simplex": partial(_batch_of_sides, method="simplex"),
    "batch of matrices, vertex": partial(_batch_of_matrices, vertex=True),
}
