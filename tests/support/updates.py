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


def members_of(base, stacks):
    """The problem of each member, from dense stacks."""
    for rows in zip(*stacks.values(), strict=True):
        changes = dict(zip(stacks, rows, strict=True))
        if "A_values" in changes:
            changes["A"] = base.A.copy()
            changes["A"].data = np.array(changes.pop("A_values"), float)
        yield dataclasses.replace(base, **changes)


def few_moving_bounds(base, count, seed, places=3, oddities=0.1):
    """The bounds of a few variables and rows shift. Now and then one vanishes, or both meet."""
    rng, columns = np.random.default_rng(seed), len(base.c)
    lower = np.tile(np.r_[base.col_lower, base.row_lower], (count, 1))
    upper = np.tile(np.r_[base.col_upper, base.row_upper], (count, 1))
    for j in rng.permutation(lower.shape[1])[:places]:
        shift = rng.normal(0, 0.3, count) * (rng.random(count) < 0.9)
        low, high = lower[:, j] + shift, upper[:, j] + shift
        side = np.where(np.isfinite(low), low, np.where(np.isfinite(high), high, shift))
        odd = np.where(rng.random(count) < oddities, rng.integers(1, 6, count), 0)
        lower[:, j] = np.select([odd == 1, odd == 3, odd == 4], [-np.inf, side, -np.inf], low)
        upper[:, j] = np.select(
            [odd == 2, odd == 3, odd == 4, odd == 5], [np.inf, side, np.inf, side + 1], high
        )
    (col_lower, row_lower), (col_upper, row_upper) = (
        np.hsplit(bounds, [columns]) for bounds in (lower, upper)
    )
    return dict(col_lower=col_lower, col_upper=col_upper, row_lower=row_lower, row_upper=row_upper)


def dispatch_problem(periods=8, plants=5):
    """Plants with ramps meet a demand, and the gain has an offset. Presolve finds work in it."""
    rng, size = np.random.default_rng(4), periods * plants
    demand = rng.uniform(12, 18, periods)
    balance = np.kron(np.eye(periods), np.ones(plants))
    ramps = np.eye(size - plants, size, plants) - np.eye(size - plants, size)
    A = np.vstack([balance, ramps, np.eye(size)])
    lower = np.r_[demand, np.full(len(ramps), -1.5), np.full(size, -np.inf)]
    upper = np.r_[demand, np.full(len(ramps), 1.5), rng.uniform(4, 7, size)]
    return al.Problem(-rng.uniform(1, 5, size), A, lower, upper, 0, 9, 1000.0, maximize=True)


def demands(problem, count, seed, periods=2, spread=1.0):
    """Both sides of the first equations of `dispatch_problem` move."""
    shift = np.zeros((count, len(problem.row_lower)))
    shift[:, :periods] = np.random.default_rng(seed).normal(0, spread, (count, periods))
    return {"row_lower": problem.row_lower + shift, "row_upper": problem.row_upper + shift}
