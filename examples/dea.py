"""Rate bank branches against each other by data envelopment analysis, one LP for each branch.

A branch's efficiency is the least θ such that some mix λ ≥ 0 of all branches delivers its outputs
from θ times its inputs (the model of Charnes, Cooper and Rhodes). The LPs differ in the column of θ
and in the row bounds. The figures are invented.
"""

import numpy as np

import arclp_fast as al


def branches(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Inputs (staff, floor space, expenses) and outputs (loans, deposits), one row a branch."""
    rng = np.random.default_rng(0)
    size = rng.lognormal(0, 0.5, (count, 1))
    inputs = size * [12.0, 300.0, 450.0] * rng.lognormal(0, 0.2, (count, 3))
    potential = np.prod(inputs ** [0.5, 0.15, 0.35], axis=1, keepdims=True)
    skill = np.exp(-np.abs(rng.normal(0, 0.3, (count, 1))))
    return inputs, potential * skill * [9.0, 14.0] * rng.lognormal(0, 0.15, (count, 2))


def build(inputs: np.ndarray, outputs: np.ndarray) -> tuple[al.Problem, dict[str, np.ndarray]]:
    """The LP of the first branch, in the variables (θ, λ), and what changes for each branch."""
    count, kinds = inputs.shape
    A = np.block([[inputs[:1].T, -inputs.T], [np.zeros((outputs.shape[1], 1)), outputs.T]])
    row_lower = np.hstack([np.zeros_like(inputs), outputs])
    problem = al.Problem(np.eye(1, 1 + count), A, row_lower[0], None)
    # A.data goes column by column, so it starts with the entries of θ.
    A_values = np.tile(problem.A.data, (count, 1))
    A_values[:, :kinds] = inputs
    return problem, {"A_values": A_values, "row_lower": row_lower}


def main() -> None:
    count = 300
    problem, changes = build(*branches(count))
    batch = al.solve_batch(problem, **changes)
    print(f"{np.sum(batch.status == 'optimal')} of {count} branches rated")

    efficiency = batch.objective
    print(f"{np.sum(efficiency > 1 - 1e-6)} are efficient; the mean is {efficiency.mean():.1%}")
    for branch in np.argsort(efficiency)[:3]:
        models = np.flatnonzero(batch.x[branch, 1:] > 1e-4).tolist()
        print(f"branch {branch}: {efficiency[branch]:.1%}, and could learn from {models}")


if __name__ == "__main__":
    main()
