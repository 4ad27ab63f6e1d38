"""Every solver behind one call, which times its setup and solve but not the model's conversion."""

from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

import arclp_fast as al
from asv_benches.harness import forms
from asv_benches.harness.machine import cores

_PIQP_STATUSES = {
    "solved": "optimal",
    "primal_infeasible": "infeasible",
    "dual_infeasible": "unbounded",
}


class Answer(NamedTuple):
    seconds: float
    #: "optimal", or the solver's own word for what happened instead.
    status: str
    x: np.ndarray
    iterations: int


def _ours(problem: al.Problem, limit: float, **options: Any) -> Answer:
    """The limit is left to the worker, so that the options are exactly a user's defaults."""
    start = perf_counter()
    result = al.solve(problem, **options)
    seconds, lacks_basis = perf_counter() - start, options.get("vertex") and result.basis is None
    status = "no basis" if lacks_basis and result.status == "optimal" else str(result.status)
    return Answer(seconds, status, result.x, result.iterations)


def _highs(problem: al.Problem, limit: float, **options: Any) -> Answer:
    options = {"run_crossover": "off", **options}
    highs = forms.new_highs(threads=cores(), time_limit=limit, **options)
    highs.passModel(forms.for_highs(problem))
    start = perf_counter()
    highs.run()
    return highs_answer(highs, perf_counter() - start)


def highs_answer(highs: Any, seconds: float) -> Answer:
    status, info = highs.modelStatusToString(highs.getModelStatus()).lower(), highs.getInfo()
    iterations = max(info.ipm_iteration_count, info.simplex_iteration_count)
    return Answer(seconds, status, np.array(highs.getSolution().col_value), iterations)


def _clarabel(problem: al.Problem, limit: float) -> Answer:
    import clarabel

    data, settings = forms.for_clarabel(problem), clarabel.DefaultSettings()
    settings.verbose, settings.time_limit = False, limit
    start = perf_counter()
    solver = clarabel.DefaultSolver(*data, settings)
    solution = solver.solve()
    seconds, status = perf_counter() - start, str(solution.status)
    status = "optimal" if status in ("Solved", "AlmostSolved") else status
    return Answer(seconds, status, np.array(solution.x), solution.iterations)


def _piqp(problem: al.Problem, limit: float) -> Answer:
    import piqp

    data, solver = forms.for_piqp(problem), piqp.SparseSolver()
    start = perf_counter()
    solver.setup(**data)
    solver.solve()
    return piqp_answer(solver, perf_counter() - start)


def piqp_answer(solver: Any, seconds: float) -> Answer:
    info = solver.result.info
    word = info.status.name.removeprefix("PIQP_").lower()
    status = _PIQP_STATUSES.get(word, word)
    return Answer(seconds, status, np.array(solver.result.x), info.iter)


Solve = Callable[[al.Problem, float], Answer]

OURS: dict[str, Solve] = {
    "arc": _ours,
    "auto": partial(_ours, method="auto"),
    "vertex": partial(_ours, vertex=True),
    "our-simplex": partial(_ours, method="simplex", vertex=True),
    "mehrotra": partial(_ours, method="mehrotra"),
    "published": partial(_ours, method="published"),
    "native": partial(_ours, backend="native"),
    "pardiso": partial(_ours, backend="pardiso"),
    "cholmod": partial(_ours, backend="cholmod"),
    "no-presolve": partial(_ours, presolve=False),
    "one-thread": partial(_ours, threads=1),
}
PEERS: dict[str, Solve] = {
    "ipx": partial(_highs, solver="ipx"),
    "ipx-crossover": partial(_highs, solver="ipx", run_crossover="on"),
    "hipo": partial(_highs, solver="hipo"),
    "simplex": partial(_highs, solver="simplex", simplex_strategy=1),
    "clarabel": _clarabel,
    "piqp": _piqp,
}
SOLVERS = OURS | PEERS
