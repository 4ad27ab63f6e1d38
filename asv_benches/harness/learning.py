"""Batches that people train through, and a step of training: forward, and then backward."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import arclp_fast as al
from asv_benches.harness import models


class Task(NamedTuple):
    family: models.Family
    smoothing: float
    seed: np.ndarray  # the loss's gradient for x


def _task(family: models.Family, smoothing: float) -> Task:
    shape = family.size, len(family.problem.c)
    return Task(family, smoothing, np.random.default_rng(1).normal(size=shape))


def shortest_paths(size: int) -> Task:
    """On a 10 × 10 grid, with the example's costs and smoothing."""
    example = models.example("learn_shortest_paths")
    problem = example["build"](10)
    costs = example["observations"](size, len(problem.c))[1]
    return _task(models.Family(problem, {"c": costs}), example["SMOOTHING"])


def knapsack(size: int) -> Task:
    """The relaxation for 50 items and 3 resources, where the items' values vary."""
    rng = np.random.default_rng(0)
    weights = rng.uniform(3, 8, (3, 50))
    problem = al.Problem(np.ones(50), weights, None, 0.3 * weights.sum(axis=1), 0, 1, maximize=True)
    return _task(models.Family(problem, {"c": rng.uniform(1, 10, (size, 50))}), 0.1)


def dispatch(size: int) -> Task:
    """A day of five sources, where demand, wind and prices vary."""
    return _task(models.dispatch(size), 10.0)


TASKS: dict[str, Callable[[int], Task]] = {
    "paths": shortest_paths,
    "knapsack": knapsack,
    "dispatch": dispatch,
}


def training_step(task: Task, smoothing: float | None = None) -> Callable[[], None]:
    """On NumPy arrays and one thread. The layer is made once, as in training."""
    smoothing = task.smoothing if smoothing is None else smoothing
    layer = al.Layer(task.family.problem, smoothing=smoothing, threads=1)

    def step() -> None:
        out = layer(**task.family.changes)
        if not (out.status == ("smoothed" if smoothing else "optimal")).all():
            raise RuntimeError(f"some members were not solved: {out}")
        out.backward(x=task.seed)

    return step
