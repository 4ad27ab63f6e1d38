"""A problem to vary, and seeded changes to any problem."""

import dataclasses

import numpy as np

import arclp_fast as al

_NAMES = ["c", "A_values", "row_lower", "row_upper", "col_lower", "col_upper"]


def random_update(problem, rng, names=_NAMES):
    """A change of one vector, as a keyword for `Solver.solve` and as the changed problem."""
    name = rng.choice(names)
    if name == "A_values":
        A = problem.A.copy()
        A.data *= rng.choice([1, 1, 1, 1, 1.1, 0.8], A.nnz)
        return {name: A.data}, dataclasses.replace(problem, A=A)
    values = getattr(problem, name) + rng.choice([0, 0, 0, 0.1, -0.1], len(getattr(problem, name)))
    if name != "c":
        is_lower, i = name.endswith("lower"), rng.integers(len(values))
        partner = getattr(problem, name[:4] + ("upper" if is_lower else "lower"))
        values = np.minimum(values, partner) if is_lower else np.maximum(values, partner)
        meets_partner = rng.random() < 0.5 and np.isfinite(partner[i])
        values[i] = partner[i] if meets_partner else -np.inf if is_lower else np.inf
    return {name: values}, dataclasses.replace(problem, **{name: values})


def production_problem():
    rng = np.random.default_rng(2)
    A = rng.random((40, 70)) * (rng.random((40, 70)) < 0.3)
    return al.Problem(rng.uniform(1, 2, 70), A, -np.inf, rng.uniform(5, 9, 40), 0, 4, maximize=True)


def random_members(base, count, seed, varied="everything"):
    """Variants of `base`, as problems and as the keywords of `solve_batch`."""
    bounds = ["row_lower", "row_upper", "col_lower", "col_upper"]
    names = {"costs": ["c"], "bounds": bounds, "everything": ["c", "A_values", *bounds]}[varied]
    rng, problems = np.random.default_rng(seed), []
    for _ in range(count):
        problems.append(random_update(random_update(base, rng, names)[1], rng, names)[1])
    stacks = {
        name: np.array(
            [each.A.data if name == "A_values" else getattr(each, name) for each in problems]
        )
        for name in names
    }
    return problems, stacks
