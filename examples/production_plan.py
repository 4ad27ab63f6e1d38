"""Plan a year of production, storage and shipping for a paint maker, week by week.

Three plants make four products for five regions. Demand peaks in summer above what the plants can
make, so the plan weighs building stock in spring against overtime and lost sales. The figures are
invented.
"""

import numpy as np
import scipy.sparse as sp

import arclp_fast as al

PLANTS = ("Lyon", "Gdansk", "Porto")
HOURS = np.array([400.0, 520.0, 280.0])  # of line time in a week
OVERTIME_SHARE, OVERTIME_COST = 0.2, 210.0  # € an hour
WAREHOUSE = np.array([900.0, 1500.0, 600.0])  # tonnes
HOLDING_COST = 9.0  # € a tonne and week

HOURS_PER_TONNE = np.array([0.8, 1.0, 1.3, 1.9])  # primer, wall paint, facade paint, varnish
MAKING_COST = np.outer([1.0, 0.88, 0.94], [620.0, 780.0, 950.0, 1400.0])  # € a tonne
LOST_SALE_COST = np.array([1150.0, 1500.0, 1900.0, 2900.0])
MEAN_DEMAND = np.outer([260.0, 420.0, 230.0, 110.0], [0.28, 0.26, 0.18, 0.16, 0.12])  # tonnes
FREIGHT = np.array([[30.0, 60, 85, 70, 120], [115, 55, 170, 125, 35], [100, 150, 35, 145, 210]])

#: The columns and rows of one week, in order.
DECISIONS = {"make": (3, 4), "overtime": (3,), "stock": (3, 4), "ship": (3, 4, 5), "lose": (4, 5)}
LIMITS = {"hours": (3,), "warehouse": (3,), "balance": (3, 4), "demand": (4, 5)}


def build(weeks: int = 52) -> al.Problem:
    within, carried = weekly_blocks()
    A = sp.kron(sp.eye_array(weeks), within) + sp.kron(sp.eye_array(weeks, k=-1), carried)
    demand, free = weekly_demand(weeks), -np.inf
    costs = (MAKING_COST, OVERTIME_COST, HOLDING_COST, FREIGHT[:, None], LOST_SALE_COST[:, None])
    return al.Problem(
        join(DECISIONS, weeks, *costs),
        A,
        row_lower=join(LIMITS, weeks, free, free, 0, demand),
        row_upper=join(LIMITS, weeks, HOURS, WAREHOUSE, 0, demand),
        col_upper=join(DECISIONS, weeks, np.inf, OVERTIME_SHARE * HOURS, np.inf, np.inf, np.inf),
    )


def weekly_blocks() -> tuple[sp.csr_array, sp.csr_array]:
    """How a week's limits depend on its own decisions, and on those of the week before."""
    plant, product, region = map(np.eye, DECISIONS["ship"])
    stock, sales = np.kron(plant, product), np.kron(product, region)
    shipped_from = np.kron(stock, np.ones(len(region)))
    within = [
        [np.kron(plant, HOURS_PER_TONNE), -plant, None, None, None],
        [None, None, np.kron(plant, np.ones(len(product))), None, None],
        [stock, None, -stock, -shipped_from, None],
        [None, None, None, np.tile(sales, len(plant)), sales],
    ]
    block = sp.block_array(within, format="csr")
    balances = split(LIMITS, np.arange(block.shape[0]))["balance"].ravel()
    stocks = split(DECISIONS, np.arange(block.shape[1]))["stock"].ravel()
    return block, sp.csr_array((np.ones(len(stocks)), (balances, stocks)), block.shape)


def weekly_demand(weeks: int) -> np.ndarray:
    season = 1 - 0.4 * np.cos(2 * np.pi * np.arange(weeks) / 52)
    noise = np.random.default_rng(0).uniform(0.85, 1.15, (weeks, *MEAN_DEMAND.shape))
    return season[:, None, None] * noise * MEAN_DEMAND


def join(layout: dict, weeks: int, *parts: np.ndarray | float) -> np.ndarray:
    """One vector for all weeks, from a value for each part of `layout`."""
    pairs = zip(parts, layout.values(), strict=True)
    blocks = [np.broadcast_to(part, (weeks, *shape)).reshape(weeks, -1) for part, shape in pairs]
    return np.hstack(blocks).ravel()


def split(layout: dict, vector: np.ndarray) -> dict[str, np.ndarray]:
    """The parts of `layout` by name, each with the week as its first axis."""
    ends = np.cumsum([np.prod(shape) for shape in layout.values()])
    parts = np.split(vector.reshape(-1, ends[-1]), ends[:-1], axis=1)
    return {name: part.reshape(-1, *layout[name]) for name, part in zip(layout, parts, strict=True)}


def main() -> None:
    print("Planning 52 weeks. In a clone, the first run compiles the solver.\n")
    result = al.solve(build(), verbose=True)
    print(f"\n{result}\n")
    if result.status != "optimal":
        raise SystemExit(result.message)

    plan, prices = split(DECISIONS, result.x), split(LIMITS, result.row_duals)
    print(f"The year costs {result.objective:,.0f} EUR; {plan['lose'].sum():,.0f} t go unsold.\n")
    print("plant    made (t)  overtime (h)  peak stock (t)  worth of an hour at the peak (EUR)")
    for p, name in enumerate(PLANTS):
        made, overtime = plan["make"][:, p].sum(), plan["overtime"][:, p].sum()
        peak, worth = plan["stock"][:, p].sum(axis=1).max(), -prices["hours"][:, p].min()
        print(f"{name:<7}{made:>10,.0f}{overtime:>14,.0f}{peak:>16,.0f}{worth:>36,.0f}")


if __name__ == "__main__":
    main()
