"""Flux variability: how far each reaction of a metabolic network can move while growth stays high.

Each reaction's flux is minimized and maximized. These LPs differ in one cost, so each takes a few
pivots from the last one's basis.
"""

import numpy as np
import scipy.sparse as sp

import arclp_fast as al

#: What each reaction of a made-up cell makes (+) and uses (-), and its largest flux.
REACTIONS = {
    "glucose uptake": ({"glucose": 1}, 10),
    "oxygen uptake": ({"oxygen": 1}, 15),
    "glycolysis": ({"glucose": -1, "pyruvate": 2, "ATP": 2, "NADH": 2}, 1000),
    "bypass": ({"glucose": -1, "pyruvate": 2, "ATP": 1, "NADH": 2}, 1000),
    "citric acid cycle": ({"pyruvate": -1, "ATP": 1, "NADH": 5}, 1000),
    "respiration": ({"NADH": -2, "oxygen": -1, "ATP": 5}, 1000),
    "fermentation": ({"pyruvate": -1, "NADH": -1}, 1000),
    "maintenance": ({"ATP": -1}, 1000),
    "growth": ({"pyruvate": -8, "ATP": -60, "NADH": -4}, 1000),
}
SHARE_OF_BEST_GROWTH = 0.9


def build() -> al.Problem:
    """Maximize growth, with each metabolite made as fast as it is used."""
    metabolites = sorted({name for amounts, _ in REACTIONS.values() for name in amounts})
    S = [[amounts.get(name, 0) for amounts, _ in REACTIONS.values()] for name in metabolites]
    growth, largest = [name == "growth" for name in REACTIONS], [r[1] for r in REACTIONS.values()]
    names = {"row_names": metabolites, "col_names": list(REACTIONS)}
    return al.Problem(growth, S, 0, 0, 0, largest, maximize=True, **names)


def flux_ranges(problem: al.Problem) -> np.ndarray:
    """The least and the most flux of each reaction."""
    best = al.solve(problem, vertex=True)
    lower = np.where(problem.c > 0, SHARE_OF_BEST_GROWTH * best.x, problem.col_lower)
    unit = sp.eye_array(len(lower))
    batch = al.solve_batch(
        problem, c=sp.vstack([-unit, unit]), col_lower=lower, vertex=True, keep=()
    )
    if (batch.status != "optimal").any():
        raise SystemExit(batch[batch.status != "optimal"][0].message)
    return batch.objective.reshape(2, -1).T * [-1, 1] + 0.0


def main() -> None:
    print(f"Fluxes at {SHARE_OF_BEST_GROWTH:.0%} of the best growth\n")
    print(f"{'reaction':<18}{'least':>8}{'most':>8}")
    for name, (least, most) in zip(REACTIONS, flux_ranges(build()), strict=True):
        print(f"{name:<18}{least:8.2f}{most:8.2f}")


if __name__ == "__main__":
    main()
