"""The picture of `arclp solve --plot`."""

import importlib
from collections.abc import Callable
from typing import Any

import numpy as np

from arclp_fast.cli.outcome import CommandError
from arclp_fast.io.atomic import atomic_write
from arclp_fast.names.printable import printable
from arclp_fast.result import Iteration, Result
from arclp_fast.twostage.result import Round, TwoStageResult

SUFFIXES = (".png", ".svg", ".pdf")


def require_matplotlib() -> None:
    try:
        importlib.import_module("matplotlib.figure")
    except ImportError:
        raise CommandError(
            "--plot needs matplotlib: install the extra `plot` of arclp-fast"
        ) from None


def draw_convergence(result: Result, title: str, path: str) -> None:
    _draw(_draw_history, result.history, "iteration", f"{title}: {result.status}", path)


def draw_rounds(result: TwoStageResult, title: str, path: str) -> None:
    _draw(_draw_bounds, result.history, "round", f"{title}: {result.status}", path)


def _draw(
    draw: Callable[[Any, Any], None], history: list[Any], step: str, title: str, path: str
) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    axes.set_title(printable(title), parse_math=False)
    axes.set_xlabel(step)
    axes.locator_params("x", integer=True)
    if history:
        draw(axes, history)
        axes.grid(alpha=0.3)
        axes.legend()
    else:
        axes.text(0.5, 0.5, f"no {step}s", ha="center", transform=axes.transAxes)
    with atomic_write(path) as file:
        figure.savefig(file, format=path.rpartition(".")[2].lower(), dpi=150)


def _draw_bounds(axes: Any, history: list[Round]) -> None:
    rounds, objective, bound, *_ = zip(*history, strict=True)
    axes.plot(rounds, objective, marker=".", label="best objective")
    axes.plot(rounds, bound, marker=".", label="bound")


def _draw_history(axes: Any, history: list[Iteration]) -> None:
    figures = dict(zip(Iteration._fields, map(np.array, zip(*history, strict=True)), strict=True))
    primal, dual = figures["primal_objective"], figures["dual_objective"]
    with np.errstate(all="ignore"):
        gap = np.abs(primal - dual) / np.maximum(1, np.abs(primal))
    for label, values in (
        ("primal residual", figures["primal_residual"]),
        ("dual residual", figures["dual_residual"]),
        ("relative gap", gap),
        ("μ", figures["mu"]),
    ):
        # Zeros have no place on a logarithmic axis, and huge values overflow its ticks.
        shown = np.where((values > 1e-100) & (values < 1e100), values, np.nan)
        axes.plot(figures["iteration"], shown, marker=".", label=label)
    phases = figures["phase"]
    for last in np.flatnonzero(phases[1:] != phases[:-1]):
        axes.axvline(last + 1.5, color="gray", linestyle=":")
        axes.text(last + 1.6, 0.02, phases[last + 1], transform=axes.get_xaxis_transform())
    axes.set_yscale("log")
