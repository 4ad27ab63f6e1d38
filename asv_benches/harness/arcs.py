"""The published method's arcs on the paper's example: min x₁ subject to x₁ + x₂ = 5, x ≥ 0."""

from pathlib import Path
from typing import Any

import numpy as np

import arclp_fast as al
from asv_benches.harness.internals import Step, published_steps

EXAMPLE = al.Problem([1, 0], [[1, 1]], 5, 5)
_PANELS = (("The whole run", 0), ("From iterate 1", 1), ("From iterate 2", 2))


def along(step: Step, angles: np.ndarray) -> np.ndarray:
    """(x₁, x₂, s₁, s₂) on the ellipse of a step, as one column for each angle."""
    bend = np.outer(step.second, 1 - np.cos(angles))
    return step.start[:, None] - np.outer(step.first, np.sin(angles)) + bend


def central_path(mu: np.ndarray) -> np.ndarray:
    """The feasible points with x₁s₁ = x₂s₂ = μ. Dual feasibility is s₁ − s₂ = 1."""
    x1 = 10 * mu / (5 + 2 * mu + np.hypot(5, 2 * mu))
    return np.array([x1, 5 - x1, mu / x1, mu / (5 - x1)])


def draw_arcs(path: Path) -> None:
    from matplotlib.figure import Figure

    steps = published_steps(EXAMPLE)
    figure = Figure(figsize=(10, 3.9), layout="constrained")
    for axes, (title, first) in zip(figure.subplots(1, len(_PANELS)), _PANELS, strict=True):
        _draw_panel(axes, steps[first:], first)
        axes.set(title=title, xlabel="$x_1$", ylabel="$s_2$")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.savefig(path, dpi=110)


def _draw_panel(axes: Any, steps: list[Step], first: int) -> None:
    """In the plane of x₁ and s₂, the two values that vanish at the optimum."""
    plane = [0, 3]
    path = central_path(np.geomspace(1e-9, 1e3, 600))[plane]
    axes.plot(*path, color="0.7", linewidth=4, label="central path")
    rests = [along(step, np.linspace(step.angle, np.pi / 2, 50))[plane].T for step in steps]
    arcs = np.hstack([along(step, np.linspace(0, step.angle, 100))[plane] for step in steps])
    beyond = axes.plot(*np.transpose(rests), ":", color="C0")
    beyond[0].set_label("rest of the quarter ellipse")
    axes.plot(*arcs, color="C0", label="arc taken")
    iterates = np.array([step.start[plane] for step in steps])
    axes.plot(*iterates.T, "o", color="C3", label="iterate")
    axes.plot(0, 0, "k*", markersize=10, label="optimum")
    for number, point in enumerate(iterates[:2], first):
        axes.annotate(str(number), point, xytext=(-12, 6), textcoords="offset points")
    width, height = arcs.max(axis=1)
    axes.set(xlim=(-0.08 * width, 1.15 * width), ylim=(-0.08 * height, 1.15 * height))
