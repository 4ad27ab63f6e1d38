"""Every way in which one problem can reach an answer."""

import dataclasses
from functools import partial
from unittest import mock

import numpy as np

import arclp_fast as al
from arclp_fast import steering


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


def _series_of_costs(problem, **options):
    solver = al.Solver(dataclasses.replace(problem, c=_other_costs(problem)), threads=1, **options)
    solver.solve_batch(c=[2 * _other_costs(problem), 2 * problem.c])
    return solver.solve_batch(c=[_other_costs(problem), problem.c])[1]


def _series_of_sides(problem, **options):
    """The member's predecessor is so near that its optimum can be moved, or seems to fit."""
    solver = al.Solver(_loosened(problem), threads=1, **options)
    for slack in (0.5, 1e-7, 0.0):
        batch = solver.solve_batch(
            row_lower=[problem.row_lower - slack], row_upper=[problem.row_upper + slack]
        )
    return batch[0]


def _series_of_one_side(problem, **options):
    """Only the last row with a bound differs, which lets optima be moved whatever the size."""
    is_bounded = np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper)
    last = is_bounded & (is_bounded.cumsum() == is_bounded.sum())
    solver = al.Solver(dataclasses.replace(problem, row_upper=problem.row_upper + last), **options)
    for slack in (0.5, 1e-3, 0.0):
        batch = solver.solve_batch(
            row_lower=[problem.row_lower - slack * last],
            row_upper=[problem.row_upper + slack * last],
        )
    return batch[0]


def _batch_near_its_base(problem, **options):
    """The base lacks one row, so that the member first tries the base's optimum."""
    base = dataclasses.replace(problem)
    base.row_lower[-1], base.row_upper[-1] = -np.inf, np.inf
    sides = {"row_lower": [problem.row_lower], "row_upper": [problem.row_upper]}
    return al.solve_batch(base, **sides, **options)[0]


def _pivoted_from_its_base(route, problem, **options):
    """As if the problem were too large for lockstep to be the faster."""
    with mock.patch.object(steering, "LEAST_WORK_NEAR_BASE", 0):
        return route(problem, **options)


def _batch_of_matrices(problem, **options):
    """The base's entries tell nothing of the member's."""
    base = dataclasses.replace(problem, A=problem.A.sign())
    values = [base.A.data, problem.A.data, problem.A.data]
    return al.solve_batch(base, A_values=values, threads=1, **options)[2]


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
    "batch of costs, pivoted": partial(_pivoted_from_its_base, _batch_of_costs),
    "batch of sides, pivoted": partial(_pivoted_from_its_base, _batch_of_sides),
    "batch of matrices": _batch_of_matrices,
    "batch near its base": _batch_near_its_base,
    "batch of costs, vertex": partial(_batch_of_costs, vertex=True),
    "batch of sides, simplex": partial(_batch_of_sides, method="simplex"),
    "batch of matrices, vertex": partial(_batch_of_matrices, vertex=True),
    "batch of matrices, auto": partial(_batch_of_matrices, method="auto"),
    "batch of costs, auto": partial(_batch_of_costs, method="auto"),
    "batch of sides, auto": partial(_batch_of_sides, method="auto"),
    "batch near its base, auto": partial(_batch_near_its_base, method="auto"),
    "series of costs, auto": partial(_series_of_costs, method="auto"),
    "series of sides, auto": partial(_series_of_sides, method="auto"),
    "series of sides, vertex": partial(_series_of_sides, vertex=True),
    "series of one side, auto": partial(_series_of_one_side, method="auto"),
}
