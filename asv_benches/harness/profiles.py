"""Performance profiles, after Dolan and Moré."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np


def ratios_to_best(costs: Mapping[str, Sequence[float]]) -> dict[str, np.ndarray]:
    """Each solver's costs over the least on each problem, sorted. Infinity marks a miss."""
    matrix = np.array(list(costs.values()), dtype=float)
    ratios = np.full_like(matrix, np.inf)
    np.divide(matrix, matrix.min(axis=0), out=ratios, where=np.isfinite(matrix))
    return dict(zip(costs, np.sort(ratios, axis=1), strict=True))


def draw_profile(costs: Mapping[str, Sequence[float]], measure: str, path: Path) -> None:
    from matplotlib.figure import Figure

    curves = ratios_to_best(costs)
    end = 1.1 * max(ratios[np.isfinite(ratios)].max(initial=2.0) for ratios in curves.values())
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, ratios in curves.items():
        factors = np.concatenate([[1.0], ratios[np.isfinite(ratios)], [end]])
        shares = np.searchsorted(ratios, factors, side="right") / len(ratios)
        axes.step(factors, shares, where="post", label=name)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, end), ylim=(0, 1.02), ylabel="share of problems solved")
    axes.set_xlabel(f"{measure}, as a multiple of the best on each problem")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=130)
