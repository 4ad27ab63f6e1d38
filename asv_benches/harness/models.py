"""Generated problems and batches. The models are those of the examples."""

import copy
import runpy
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import arclp_fast as al

_EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
_SPREAD = 0.2


class Family(NamedTuple):
    """A problem, and the keywords of `solve_batch` that vary it."""

    problem: al.Problem
    changes: dict[str, np.ndarray]

    @property
    def size(self) -> int:
        return len(next(iter(self.changes.values())))

    def first(self, count: int) -> "Family":
        return Family(self.problem, {name: rows[:count] for name, rows in self.changes.items()})

    def member(self, index: int) -> al.Problem:
        member = copy.deepcopy(self.problem)
        for name, rows in self.changes.items():
            (member.A.data if name == "A_values" else getattr(member, name))[:] = rows[index]
        return member


def example(name: str) -> dict[str, Any]:
    """The names that an example defines. asv lets a suite import no folder but its own."""
    return runpy.run_path(str(_EXAMPLES / f"{name}.py"))


def multi_period(periods: int) -> al.Problem:
    return example("production_plan")["build"](periods)


def changed_costs(problem: al.Problem, size: int) -> Family:
    return Family(problem, {"c": _varied(problem.c, size)})


def changed_sides(problem: al.Problem, size: int) -> Family:
    """The sides follow a varied solution, since varying them at random leaves little feasible."""
    x = al.solve(problem).x
    moves = np.clip(_varied(x, size), problem.col_lower, problem.col_upper) - x
    shifts = np.ascontiguousarray((problem.A @ moves.T).T)
    sides = {"row_lower": problem.row_lower + shifts, "row_upper": problem.row_upper + shifts}
    return Family(problem, sides)


def dea(size: int) -> Family:
    model = example("dea")
    return Family(*model["build"](*model["branches"](size)))


def dispatch(size: int) -> Family:
    model = example("dispatch_scenarios")
    problem = model["build"]()
    return Family(problem, model["scenarios"](problem, size))


def _varied(vector: np.ndarray, size: int) -> np.ndarray:
    return vector * np.random.default_rng(0).uniform(1 - _SPREAD, 1 + _SPREAD, (size, len(vector)))


VARIATIONS: dict[str, Callable[[al.Problem, int], Family]] = {
    "costs": changed_costs,
    "sides": changed_sides,
}
GENERATED: dict[str, Callable[[int], Family]] = {"dea": dea, "dispatch": dispatch}
