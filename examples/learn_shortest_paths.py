"""Learn the costs of a road grid from features, so that the predicted paths are short.

The true costs are a noisy polynomial of the features, and the model is linear, so it cannot fit
them. Least squares spends its error where it matters to the costs, and training through the layer
where it matters to the paths. The data are generated as by Elmachtoub and Grigas, "Smart 'Predict,
then Optimize'", Management Science 68, 2022.

    python examples/learn_shortest_paths.py [PICTURE.png]
"""

import sys
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import arclp_fast as al

SIDE, FEATURES, DEGREE, NOISE = 5, 5, 6, 0.5
SMOOTHING, LEARNING_RATE, BATCH, EPOCHS = 0.03, 0.01, 32, 30


def build(side: int = SIDE) -> al.Problem:
    """One unit flows from a corner of the grid to the opposite one, east or south."""
    nodes = np.arange(side * side).reshape(side, side)
    tails = np.concatenate([nodes[:, :-1].ravel(), nodes[:-1].ravel()])
    heads = np.concatenate([nodes[:, 1:].ravel(), nodes[1:].ravel()])
    incidence = sp.eye_array(nodes.size, format="csc")
    supply = np.zeros(nodes.size)
    supply[[0, -1]] = 1, -1
    return al.Problem(
        np.ones(len(tails)), incidence[:, tails] - incidence[:, heads], supply, supply
    )


def observations(count: int, arcs: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Features, with a last one that is constant, and the costs of the arcs."""
    rng = np.random.default_rng(seed)
    effects, features = rng.integers(0, 2, (FEATURES, arcs)), rng.normal(size=(count, FEATURES))
    costs = ((features @ effects / np.sqrt(FEATURES) + 3) ** DEGREE + 1) / 3.5**DEGREE
    costs *= rng.uniform(1 - NOISE, 1 + NOISE, costs.shape)
    return np.column_stack([features, np.ones(count)]), costs


def regret(problem: al.Problem, predicted: np.ndarray, costs: np.ndarray) -> float:
    """The share by which the paths for the predicted costs are longer than the shortest."""
    taken = al.solve_batch(problem, c=predicted, vertex=True).x
    shortest = al.solve_batch(problem, c=costs, method="auto").objective
    return float(np.sum(taken * costs) / shortest.sum() - 1)


def train(
    problem: al.Problem, weights: np.ndarray, features: np.ndarray, costs: np.ndarray
) -> list[np.ndarray]:
    """Adam on the true length of the smoothed paths. Return the weights after each epoch."""
    layer, rng = al.Layer(problem, smoothing=SMOOTHING), np.random.default_rng(0)
    mean, square, steps, history = np.zeros_like(weights), np.zeros_like(weights), 0, [weights]
    for _ in range(EPOCHS):
        for batch in np.array_split(rng.permutation(len(costs)), len(costs) // BATCH):
            paths = layer(c=features[batch] @ weights)
            # The loss is the sum of costs · x, so its gradient for x is the true costs.
            gradient = features[batch].T @ paths.backward(x=costs[batch])["c"]
            mean, square = 0.9 * mean + 0.1 * gradient, 0.999 * square + 0.001 * gradient**2
            steps += 1
            size = np.sqrt(square / (1 - 0.999**steps)) + 1e-8
            weights = weights - LEARNING_RATE * mean / (1 - 0.9**steps) / size
        history.append(weights)
    return history


def plot(regrets: list[float], path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import PercentFormatter

    figure = Figure(figsize=(6, 3.5), layout="constrained")
    axes = figure.subplots()
    axes.axhline(regrets[0], color="gray", linestyle="--", label="least squares")
    axes.plot(regrets, label="trained through the layer")
    axes.set(xlabel="epoch", ylabel="regret on unseen data", ylim=(0, 1.2 * max(regrets)))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.legend(loc="lower left")
    figure.savefig(path, dpi=120)


def main(picture: Path = Path("regret.png")) -> None:
    problem = build()
    features, costs = observations(3000, len(problem.c))
    seen, unseen = slice(1000), slice(1000, None)
    fitted = np.linalg.lstsq(features[seen], costs[seen])[0]
    history = train(problem, fitted, features[seen], costs[seen])
    regrets = [regret(problem, features[unseen] @ weights, costs[unseen]) for weights in history]
    print(f"regret of least squares: {regrets[0]:.1%}")
    print(f"regret after training through the layer: {regrets[-1]:.1%}")
    plot(regrets, picture)
    print(f"both are plotted in {picture}")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:2]))
