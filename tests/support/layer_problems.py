"""Problems for the tests of derivatives, and a judge by central differences."""

import numpy as np

import arclp_fast as al

VECTORS = ("c", "row_lower", "row_upper", "col_lower", "col_upper")


def mixed(seed, maximize=False):
    """Every kind of row and of variable, with a strictly feasible point and dual."""
    rng, inf = np.random.default_rng(seed), np.inf
    A = rng.normal(size=(7, 11)) * (rng.random((7, 11)) < 0.7)
    x = rng.normal(size=11)
    # Boxed, from below, from above, free, fixed; then equations, ranges, one-sided and free rows.
    below = np.array([1, 2, 1, 3, 1, 1, inf, inf, inf, inf, 0]) * rng.uniform(0.5, 1, 11)
    above = np.array([1, 1, 2, 1, inf, inf, 1, 2, inf, inf, 0]) * rng.uniform(0.5, 1, 11)
    under, over = np.array([0, 0, 1, 0.5, 1, inf, inf]), np.array([0, 0, 0.5, 1, inf, 1, inf])
    y = rng.uniform(0.5, 1, 7) * [1, -1, 1, -1, 1, -1, 0]
    c = A.T @ y + rng.uniform(0.5, 1, 11) * [1, -1, 1, -1, 1, 1, -1, -1, 0, 0, 1]
    rows = A @ x - under, A @ x + over
    return al.Problem(-c if maximize else c, A, *rows, x - below, x + above, 3.0, maximize)


def data_of(problem, members=1):
    """Every argument, with a row for each member."""
    vectors = {name: getattr(problem, name) for name in VECTORS} | {"A_values": problem.A.data}
    return {name: np.tile(vector, (members, 1)) for name, vector in vectors.items()}


def varied(problem, members, seed=0):
    """Likewise, with members that differ a little in all."""
    data, rng = data_of(problem, members), np.random.default_rng(seed)
    for names in (["c"], ["A_values"], ["row_lower", "row_upper"], ["col_lower", "col_upper"]):
        shift = rng.uniform(-0.02, 0.02, data[names[0]].shape)
        data |= {name: data[name] + shift for name in names}
    return data


def random_seeds(out, names=("x", "row_duals", "objective"), seed=0):
    rng = np.random.default_rng(seed)
    return {name: rng.normal(size=getattr(out, name).shape) for name in names}


def losses(out, seeds):
    """Of each member."""
    terms = [(getattr(out, name) * seed).reshape(len(out), -1) for name, seed in seeds.items()]
    return np.hstack(terms).sum(axis=1)


def slopes(layer, data, seeds, direction, step=1e-5):
    """Each member's derivative along `direction`: by `backward`, and by central differences."""
    gradients = layer(**data).backward(**seeds)
    found = sum((gradients[name] * way).sum(axis=1) for name, way in direction.items())
    ahead, behind = (
        layer(**data | {name: data[name] + h * way for name, way in direction.items()})
        for h in (step, -step)
    )
    return found, (losses(ahead, seeds) - losses(behind, seeds)) / (2 * step)


def direction_for(name, data, seed=0):
    """Equal bounds move together, and all others alone."""
    way = np.random.default_rng(seed).normal(size=data[name].shape)
    if name in ("c", "A_values"):
        return {name: way}
    lower, upper = f"{name[:3]}_lower", f"{name[:3]}_upper"
    return {name: way, upper if name == lower else lower: way * (data[lower] == data[upper])}
