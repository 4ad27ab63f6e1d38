"""Algorithms that edit one LP and solve it again, thousands of times.

A job takes `model`, which makes one of `harness/editors` from a problem, and returns its final
objective. Two of them read public models from beside the data folder.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, dijkstra

import arclp_fast as al
from asv_benches.harness.jobs.parts import INF, data_file, problem, tile

Model = Callable[[al.Problem], Any]


def sampled(name: str, count: int, seed: int = 0) -> tuple[al.Problem, al.Problem, Any, Any]:
    """The two stages of a model with independent discrete sides, their link, and sampled sides."""
    core = al.read(data_file("smps", f"{name}.cor"))
    time, laws = (
        [line.split() for line in text.splitlines() if line[:1] in " \t" and line.strip()]
        for text in (data_file("smps", f"{name}.{end}").read_text() for end in ("tim", "sto"))
    )
    m, n, A = core.row_names.index(time[1][1]), core.col_names.index(time[1][0]), core.A.tocsr()

    def stage(rows: slice, columns: slice) -> al.Problem:
        sides = core.row_lower[rows], core.row_upper[rows]
        bounds = core.col_lower[columns], core.col_upper[columns]
        return problem(core.c[columns], A[rows][:, columns], *sides, *bounds)

    first, second = stage(slice(m), slice(n)), stage(slice(m, None), slice(n, None))
    rng = np.random.default_rng(seed)
    sides = tile(second.row_lower, count), tile(second.row_upper, count)
    for row in dict.fromkeys(words[1] for words in laws):
        law = [(words[2], words[-1]) for words in laws if words[1] == row]
        (values, odds), i = np.array(law, float).T, core.row_names.index(row) - m
        drawn = rng.choice(values, count, p=odds / odds.sum())
        for side in sides:
            side[:, i] = np.where(np.isfinite(side[:, i]), drawn, side[:, i])
    return first, second, A[m:, :n], sides


def _month(data: Any, month: int) -> al.Problem:
    """Rows: 4 reservoirs, 4 demands, a hub. Columns: 4 storages, the future cost, the rest."""
    demand = data["demand"][month]
    columns = [(0, 0, data["storage"][i], {i: 1}) for i in range(4)] + [(0.9906, 0, INF, {})]
    for i in range(4):
        columns += [(0.001, 0, INF, {i: 1}), (0, 0, data["turbines"][i], {i: 1, 4 + i: 1})]
        columns += [(cost, 0, depth * demand[i], {4 + i: 1}) for cost, depth in data["deficit"]]
    columns += [(cost, low, high, {4 + int(i): 1}) for i, low, high, cost in data["thermal"]]
    for i, j in np.argwhere(data["lines"]):
        columns.append((data["tolls"][i, j], 0, data["lines"][i, j], {4 + i: -1, 4 + j: 1}))
    c, lower, upper, entries = zip(*columns, strict=True)
    sides = np.r_[data["water"], demand, 0]
    return problem(
        c, [[e.get(i, 0) for e in entries] for i in range(9)], sides, sides, lower, upper
    )


def hydro(
    model: Model, stages: int = 12, rounds: int = 150, years: int = 20, seed: int = 0
) -> float:
    """SDDP on Brazil's hydro-thermal system. The vertices met move the bound by a few percent."""
    data, rng = dict(np.load(data_file("..", "jobs", "brazil.npz"))), np.random.default_rng(seed)
    lps, at = [_month(data, t % 12) for t in range(stages)], np.arange(4, dtype="i4")
    models = [model(lp) for lp in lps]
    inflows = [np.array(sorted(data["inflow"][t % 12, :years], key=sum)) for t in range(stages)]
    for _ in range(rounds):
        bound, x, _ = models[0].solve()
        levels = [x[:4]]
        for t in range(1, stages - 1):
            water = levels[-1] + rng.choice(inflows[t])
            levels.append(models[t].solve("row", at, water, water)[1][:4])
        for t in range(stages - 1, 0, -1):
            waters = levels[t - 1] + inflows[t]
            cost, slope = (found.mean(0) for found in models[t].outcomes(at, waters, waters))
            cut = sp.csr_array(np.r_[-slope, 1, np.zeros(len(lps[0].c) - 5)][None])
            models[t - 1].add_rows(cut, np.array([cost - slope @ levels[t - 1]]))
    return bound


def benders(
    model: Model, name: str = "20", count: int = 300, groups: int = 100, seed: int = 0
) -> float:
    """The L-shaped method in a box, with a cut for each group of scenarios."""
    first, second, link, (lower, upper) = sampled(name, count, seed)
    n = len(first.c)
    is_random = (lower != lower[0]).any(0) | (upper != upper[0]).any(0)
    at = np.flatnonzero(is_random | (np.diff(link.indptr) > 0)).astype("i4")
    mean = sp.csr_array((np.full(count, 1 / count), (np.arange(count) % groups, np.arange(count))))
    A = sp.hstack([first.A, sp.csc_array((first.A.shape[0], groups))])
    columns = np.r_[first.col_lower, np.zeros(groups)], np.r_[first.col_upper, np.full(groups, INF)]
    master, recourse = (
        model(
            problem(np.r_[first.c, np.ones(groups)], A, first.row_lower, first.row_upper, *columns)
        ),
        model(second),
    )
    point, best, radius, link = master.solve()[1], INF, 1.0, link[at]
    while True:
        x, shift = point[:n], link @ point[:n]
        costs, duals = recourse.outcomes(at, lower[:, at] - shift, upper[:, at] - shift)
        if (value := first.c @ x + costs.mean()) < best:
            best, centre, radius = value, x, radius * 1.5
        else:
            radius = max(radius * 0.7, 1e-3 * abs(centre).max())
        slopes, levels = (mean @ duals) @ link, mean @ costs
        new = levels > point[n:] + 1e-9 * abs(levels)
        master.add_rows(
            sp.csr_array(np.c_[slopes, np.eye(groups)][new]), (levels + slopes @ x)[new]
        )
        box = (
            np.maximum(first.col_lower, centre - radius),
            np.minimum(first.col_upper, centre + radius),
        )
        bound, point, _ = master.solve("col", np.arange(n, dtype="i4"), *box)
        if best - bound < 1e-6 * abs(best):
            return best


def _generate(model: Model, lp: al.Problem, price: Callable[[np.ndarray], Any]) -> float:
    master = model(lp)
    while True:
        objective, _, duals = master.solve()
        if (new := price(duals)) is None:
            return objective
        master.add_columns(*new)


@numba.njit
def _knapsack(values: np.ndarray, widths: np.ndarray, room: int) -> np.ndarray:
    best, choice = np.zeros(room + 1), np.full(room + 1, -1)
    for i, width in enumerate(widths):
        for used in range(width, room + 1):
            if best[used - width] + values[i] > best[used] + 1e-12:
                best[used], choice[used] = best[used - width] + values[i], i
    pattern = np.zeros(len(widths))
    while choice[room] >= 0:
        pattern[choice[room]] += 1
        room -= widths[choice[room]]
    return pattern


def cutting_stock(model: Model, items: int = 150, roll: int = 10_000, seed: int = 0) -> float:
    """One new pattern in each round."""
    rng = np.random.default_rng(seed)
    widths = rng.choice(np.arange(roll // 10, roll // 2), items, replace=False)

    def price(duals: np.ndarray) -> Any:
        pattern = _knapsack(duals, widths, roll)
        return (np.ones(1), sp.csc_array(pattern[:, None])) if pattern @ duals > 1 + 1e-6 else None

    return _generate(
        model, problem(1, np.diag(roll // widths), rng.integers(1, 100, items), INF), price
    )


def commodities(model: Model, side: int = 16, seed: int = 0) -> float:
    """Paths for side² commodities on a grid, many a round. Unserved demand pays a penalty."""
    rng, n = np.random.default_rng(seed), side * side
    line = sp.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(side, side))
    tails, heads = sp.kronsum(line, line).nonzero()
    arc = {pair: i for i, pair in enumerate(zip(tails.tolist(), heads.tolist(), strict=True))}
    length, room = rng.uniform(1, 10, len(arc)), rng.uniform(1, 3, len(arc)) * side
    sink, demand = rng.permutation(n), rng.uniform(1, 10, n)

    def price(duals: np.ndarray) -> Any:
        graph = sp.csr_array((length - duals[n:].clip(None, 0), (tails, heads)))
        distance, before = dijkstra(graph, return_predecessors=True)
        costs, rows, starts = [], [], [0]
        for k in np.flatnonzero(distance[np.arange(n), sink] < duals[:n] - 1e-5):
            node, used = sink[k], []
            while node != k:
                used.append(arc[before[k, node], node])
                node = before[k, node]
            costs.append(length[used].sum())
            rows += [k, *sorted(n + a for a in used)]
            starts.append(len(rows))
        paths = sp.csc_array((np.ones(len(rows)), rows, starts), (len(duals), len(costs)))
        return (np.array(costs), paths) if costs else None

    sides = np.r_[demand, np.full(len(arc), -INF)], np.r_[demand, room]
    return _generate(model, problem(30.0 * side, sp.eye_array(n + len(arc), n), *sides), price)


def tour(model: Model, cities: int = 150, nodes: int = 200, seed: int = 0) -> float:
    """Subtour cuts and strong branching, lowest bound first. Ties move the bound it returns."""
    points = np.random.default_rng(seed).random((cities, 2))
    distance = np.hypot(*(points[:, None] - points).T)
    near = distance.argsort(1).argsort(1) <= 10
    u, v = np.nonzero(np.triu(near | near.T, 1))
    edges = np.arange(len(u), dtype="i4")
    lp = problem(
        distance[u, v],
        sp.csc_array((np.ones(2 * len(u)), (np.r_[u, v], np.r_[edges, edges]))),
        2,
        2,
        0,
        1,
    )
    relaxation, open_nodes = model(lp), [(0.0, lp.col_lower, lp.col_upper)]
    for _ in range(nodes):
        _, lower, upper = open_nodes.pop(
            min(range(len(open_nodes)), key=lambda k: open_nodes[k][0])
        )
        bound, x, _ = relaxation.solve("col", edges, lower, upper)
        while bound < INF:
            used = x > 1e-6
            parts, label = connected_components(
                sp.csr_array((x[used], (u[used], v[used])), near.shape), False
            )
            if parts == 1:
                break
            cuts = np.array([(label[u] == k) != (label[v] == k) for k in range(parts)], float)
            relaxation.add_rows(sp.csr_array(cuts), np.full(parts, 2.0))
            bound, x, _ = relaxation.solve()
        candidates = [
            int(j)
            for j in np.argsort(abs(x - 0.5).round(6), kind="stable")[:10]
            if 1e-6 < x[j] < 1 - 1e-6
        ]
        if bound == INF or not candidates:
            return bound
        bounds = relaxation.probe([(j, value) for j in candidates for value in (0.0, 1.0)]).reshape(
            -1, 2
        )
        best = (bounds - bound).clip(1e-6, 1e3).prod(1).round(12).argmax()
        for value in (0, 1):
            child = np.array([lower, upper])
            child[:, candidates[best]] = value
            open_nodes.append((bounds[best, value], *child))
    return bound


LOOPS: dict[str, Callable[[Model], float]] = {
    "hydro": hydro,
    "hydro_82_years": partial(hydro, rounds=50, years=82),
    "benders_20term": benders,
    "benders_storm": partial(benders, name="storm"),
    "cutting_stock": cutting_stock,
    "cutting_stock_small": partial(cutting_stock, items=50),
    "commodities": commodities,
    "tour": tour,
}
