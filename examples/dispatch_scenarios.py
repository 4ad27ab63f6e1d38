"""What will tomorrow's power cost? Dispatch a small grid under a thousand scenarios in one call.

Scenarios differ in demand (row bounds), wind (variable bounds) and the price of gas (costs). The
figures are invented.
"""

import numpy as np
import scipy.sparse as sp

import arclp_fast as al

HOURS = 24
#: The variables come in this order, with one for each hour.
SOURCES = ("coal", "gas", "peaker", "wind", "unserved")
CAPACITY = np.array([400.0, 350.0, 150.0, 300.0, np.inf])  # MW
COST = np.array([42.0, 68.0, 115.0, 0.0, 3000.0])  # € a MWh
RAMP = np.array([40.0, 120.0])  # MW an hour, for coal and gas
BURNS_GAS, WIND = slice(1, 3), SOURCES.index("wind")
DEMAND = 640 - 170 * np.cos(2 * np.pi * (np.arange(HOURS) - 3) / HOURS)  # MW


def build() -> al.Problem:
    """The first HOURS rows balance supply and demand. The others limit the ramps."""
    balance = sp.kron(np.ones((1, len(SOURCES))), sp.eye_array(HOURS))
    ramping = sp.kron(sp.eye_array(len(RAMP), len(SOURCES)), np.diff(np.eye(HOURS), axis=0))
    ramp = np.repeat(RAMP, HOURS - 1)
    return al.Problem(
        np.repeat(COST, HOURS),
        sp.vstack([balance, ramping]),
        row_lower=np.concatenate([DEMAND, -ramp]),
        row_upper=np.concatenate([DEMAND, ramp]),
        col_upper=np.repeat(CAPACITY, HOURS),
    )


def scenarios(problem: al.Problem, count: int) -> dict[str, np.ndarray]:
    """The vectors that vary, each with one row for each scenario."""
    rng = np.random.default_rng(0)
    varying = ("c", "row_lower", "row_upper", "col_upper")
    stacked = {name: np.tile(getattr(problem, name), (count, 1)) for name in varying}
    demand = DEMAND * rng.normal(1, 0.06, (count, 1)) * rng.normal(1, 0.02, (count, HOURS))
    weather = rng.normal(-0.5, 1, (count, 1)) + rng.normal(0, 0.25, (count, HOURS)).cumsum(axis=1)
    stacked["row_lower"][:, :HOURS] = stacked["row_upper"][:, :HOURS] = demand
    by_source(stacked["col_upper"])[:, WIND] /= 1 + np.exp(-weather)
    by_source(stacked["c"])[:, BURNS_GAS] *= rng.lognormal(0, 0.2, (count, 1, 1))
    return stacked


def by_source(stacked: np.ndarray) -> np.ndarray:
    """A view with the axes scenario, source and hour."""
    return stacked.reshape(len(stacked), len(SOURCES), HOURS)


def main() -> None:
    problem, count = build(), 1000
    batch = al.solve_batch(problem, **scenarios(problem, count))
    print(f"{np.sum(batch.status == 'optimal')} of {count} scenarios solved")

    low, median, high = np.percentile(batch.objective, [5, 50, 95])
    print(
        f"cost of the day: {median:,.0f} EUR, and from {low:,.0f} to {high:,.0f} nine times in ten"
    )
    unserved = by_source(batch.x)[:, -1].sum(axis=1)
    print(f"chance that demand goes unserved: {np.mean(unserved > 1e-3):.1%}")
    # The dual of an hour's balance is what one more MWh would cost then: the market price.
    prices = np.median(batch.row_duals[:, :HOURS], axis=0)
    print(f"median price: from {prices.min():.0f} to {prices.max():.0f} EUR/MWh over the day")


if __name__ == "__main__":
    main()
