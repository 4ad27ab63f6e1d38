"""The one module of the benchmarks that reaches past the public interface."""

import contextlib
import functools
import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import arclp_fast as al
from arclp_fast.ipm import engine as engine_module
from arclp_fast.ipm.engine import Engine
from arclp_fast.linalg import pardiso
from arclp_fast.linalg.callback import LibraryCallback
from arclp_fast.options import Options
from arclp_fast.presolve import Reduction, Rules, presolve
from arclp_fast.problem import minimization
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.strategy import Strategy, as_in_paper
from arclp_kernels.arrays import LinearProgram
from arclp_kernels.ipm import angle, newton, residuals, sigma, weights
from arclp_kernels.ipm.published import PublishedRule
from arclp_kernels.jit import kernel
from arclp_kernels.linalg.system import assemble, solve_factored

#: The place in PARDISO's `iparm` that counts the operations of a factorization.
_MEGAFLOPS = 18


class Step(NamedTuple):
    """An iterate (x, s), its two derivatives, and the angle that was taken along them."""

    start: np.ndarray
    first: np.ndarray
    second: np.ndarray
    angle: float


def published_steps(problem: al.Problem) -> list[Step]:
    """The iterations of the published method on a standard-form problem, without presolve."""
    strategy = as_in_paper(Strategy("published"), paper_stop=True)
    monitor, steps = _monitor(100), []
    with contextlib.closing(_loaded_engine(minimization(problem), strategy)) as engine:
        order = np.argsort(engine.space.layout.variable)

        def joined(point: Any) -> np.ndarray:
            return np.concatenate([point.x[order], point.s[order]])

        list(strategy.start(engine, PublishedRule(), _monitor(0)))  # only finds the start
        start = joined(engine.point)
        for signals, point in strategy.start(engine, PublishedRule(), monitor):
            derivatives = joined(engine.space.work.first), joined(engine.space.work.second)
            steps.append(Step(start, *derivatives, math.asin(monitor.history[-1].primal_step)))
            start = joined(point)
            if signals:
                break
    return steps


def presolve_call(problem: al.Problem) -> Callable[[], Any]:
    return functools.partial(presolve, minimization(problem), Rules.ALL)


def postsolve_call(problem: al.Problem) -> Callable[[], Any]:
    reduction = presolve_call(problem)()
    point = np.ones(len(reduction.lp.c)), np.ones(len(reduction.lp.row_lower))
    return functools.partial(reduction.restore, *point)


def nonzeros_after_presolve(problem: al.Problem) -> int:
    return len(presolve_call(problem)().lp.A.value)


def timed_solve(problem: al.Problem, backend: str = "auto") -> dict[str, float]:
    """The seconds of a solve and of its nested parts. A short run before it warms up."""
    parts = {
        "presolve": [(SolveCache, "reduce"), (Reduction, "restore")],
        "iterations": [(Engine, "advance"), (Monitor, "record"), (Monitor, "reason_to_stop")],
        "kernel": [(engine_module, "iterate")],
        "callback": [(LibraryCallback, "_answer")],
        "library": [(pardiso._Handle, "run")],
        "solve": [(al, "solve")],
    }
    seconds = dict.fromkeys(parts, 0.0)

    def timed(part: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            start = time.perf_counter()
            answer = function(*arguments)
            is_release = part == "library" and arguments[1] == pardiso._RELEASE
            seconds[part] += 0.0 if is_release else time.perf_counter() - start
            return answer

        return call

    al.solve(problem, backend=backend, time_limit=0.5)
    with contextlib.ExitStack() as patches:
        for part, places in parts.items():
            for owner, name in places:
                wrapped = timed(part, getattr(owner, name))
                patches.enter_context(mock.patch.object(owner, name, wrapped))
        al.solve(problem, "arc", backend)
    return seconds


def _monitor(iterations: int) -> Monitor:
    return Monitor(Options(max_iterations=iterations), False)


def _loaded_engine(lp: LinearProgram, strategy: Strategy) -> Engine:
    engine = SolveCache().engine_for(lp, strategy, Options())
    engine.load(lp, 0.0, strategy.numerics, Options().tol)
    return engine


def _residuals(form: Any, system: Any, point: Any, work: Any) -> None:
    residuals.measure(form, system, point, work)


def _assembly(form: Any, system: Any, point: Any, work: Any) -> None:
    assemble(form.A, work.weight, system, 0.0, work.delta_ceiling)


def _direction(form: Any, system: Any, point: Any, work: Any) -> None:
    newton.solve_first_derivative(form, system, point, work)


def _angle(form: Any, system: Any, point: Any, work: Any) -> float:
    return angle.arc_tightness(
        work.team, work.inverse_x, work.first.x, work.second.x, 0.1, work.spare.x
    )


def _sigma(form: Any, system: Any, point: Any, work: Any) -> float:
    return sigma.search_sigma(work, 0.0, 0.1, 6)


def _step(form: Any, system: Any, point: Any, work: Any) -> None:
    angle.move_along_arc(work.team, work.spare.x, work.first.x, work.second.x, 0.5)


def _factor(form: Any, system: Any, point: Any, work: Any) -> None:
    weights.factor_at(form, system, point, work)


def _substitution(form: Any, system: Any, point: Any, work: Any) -> None:
    for node in range(len(work.defect)):
        work.defect[node] = work.primal_residual[node]
    solve_factored(system, work.defect, work.defect[:0])


KERNELS = {
    part.__name__.lstrip("_"): part
    for part in (_residuals, _assembly, _direction, _angle, _sigma, _step)
}
_PARTS = KERNELS | {"factor": _factor, "substitution": _substitution}


def _pardiso_operations(library: Any, system: Any) -> float:
    """The solver's own handle does not keep the count, so its analysis is made once more."""
    has_own_order = not library._handle.settings[pardiso._GIVEN_ORDER]
    kind = pardiso._INDEFINITE if len(system.kept_node) else pardiso._DEFINITE
    handle = pardiso._Handle(system.lower, kind, system.scratch, has_own_order)
    handle.settings[[pardiso._TWO_LEVEL, _MEGAFLOPS]] = 0, -1
    handle.run(pardiso._ANALYSE)
    megaflops = float(handle.settings[_MEGAFLOPS])
    handle.run(pardiso._RELEASE)
    if megaflops <= 0:
        raise RuntimeError("PARDISO did not count its operations")
    return 1e6 * megaflops


class Midway:
    """A presolved problem a few iterations in, whose parts of an iteration can run alone."""

    def __init__(self, problem: al.Problem, backend: str, iterations: int = 3) -> None:
        strategy = Strategy(backend=backend)
        self._engine = engine = _loaded_engine(presolve_call(problem)().lp, strategy)
        list(strategy.start(engine, engine.structure.arc_rule(), _monitor(iterations)))

    def call(self, part: str) -> Callable[[], Any]:
        """One of `KERNELS`, "factor" (with its assembly) or "substitution", compiled."""
        compiled: Any = kernel(_PARTS[part])
        _, form, system, work = self._engine.space
        call = functools.partial(compiled, form, system, self._engine.point, work)
        call()
        return call

    def operations(self) -> float:
        """Of one factorization. A library may have found a better order than the one it got."""
        engine = self._engine
        library: Any = engine._callback and engine._callback._library
        if engine.backend == "pardiso":
            return _pardiso_operations(library, engine.space.system)
        if engine.backend == "cholmod":
            from cvxopt import cholmod

            heights = np.diff(np.ravel(cholmod.getfactor(library._factor).CCS[0]))
            return float(np.sum(np.square(heights, dtype=float)))
        return float(engine.structure.forecast.operations)
