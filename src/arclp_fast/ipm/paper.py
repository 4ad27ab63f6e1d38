"""The start, the stopping rule and the degenerate option of Yang's paper.

The start is the better of two points: Mehrotra's, and that of Lustig, Marsten and Shanno, "On
implementing Mehrotra's predictor-corrector interior-point method for linear programming", SIAM J.
Optim. 2, 1992. The degenerate option drops the columns that have nearly vanished, and the rows that
then depend on others. That is a guess: if the smaller problem's answer fails verification, the
iteration resumes with all columns.

`arclp_kernels.ipm.published` has the step and the reference. docs/method.md lists where we differ.
"""

import dataclasses
import itertools
from collections.abc import Generator

import numpy as np
import scipy.sparse as sp

from arclp_fast.ipm.engine import Engine, Numerics
from arclp_fast.ipm.monitor import Monitor
from arclp_fast.ipm.starts import PAPER_STOP, Iterates
from arclp_fast.ipm.structure import Structure
from arclp_fast.presolve import Rules, presolve
from arclp_kernels.arrays import LinearProgram
from arclp_kernels.ipm import state
from arclp_kernels.ipm.form import Form
from arclp_kernels.ipm.iterate import FIT, MEASURE, Rule
from arclp_kernels.ipm.progress import CONVERGED, SEEMS_INFEASIBLE, SEEMS_UNBOUNDED, STALLED
from arclp_kernels.ipm.state import Point

#: The published thresholds: for an iterate that diverges, a variable that has vanished, and a step
#: too short to go on.
_DIVERGED, _VANISHED, _LEAST_STEP = 1e10, 1e-6, 1e-8
#: A step this short, at an error still this large, shows a start far smaller than the solution.
#: Restarting from the other candidate is then cheaper than crawling on.
_CRAWLING, _FAR_OFF = 0.05, 0.1


@dataclasses.dataclass(frozen=True)
class PaperMethod:
    drops_columns: bool = False
    stops_by_paper: bool = False

    def __call__(self, engine: Engine, rule: Rule, monitor: Monitor) -> Iterates:
        first, second = _starting_points(engine, rule)
        _place(engine, first)
        scalars = engine.space.work.scalars
        for event in self._iterate(engine, rule, monitor, may_resume=True):
            yield event
            step = max(scalars[state.PRIMAL_STEP], scalars[state.DUAL_STEP])
            if second is not None and step < _CRAWLING and scalars[state.ERROR] > _FAR_OFF:
                _place(engine, second)
                yield from self._iterate(engine, rule, monitor, may_resume=True)
                return

    def _iterate(self, engine: Engine, rule: Rule, monitor: Monitor, may_resume: bool) -> Iterates:
        scalars, point = engine.space.work.scalars, engine.point
        drops_columns = self.drops_columns and _is_standard(engine.space.form)
        residuals_before = np.full(2, np.inf)
        for signals in engine.run(rule, MEASURE, monitor, one_by_one=True):
            residuals = scalars[[state.PRIMAL_RESIDUAL, state.DUAL_RESIDUAL]]
            has_grown = (residuals > np.maximum(10 * residuals_before, 1e-6)).any()
            is_stuck = max(scalars[state.PRIMAL_STEP], scalars[state.DUAL_STEP]) < _LEAST_STEP
            residuals_before = residuals
            if self.stops_by_paper and _meets_paper_rule(engine, engine.tol):
                yield PAPER_STOP, point
            elif self.stops_by_paper and (has_grown or is_stuck):
                yield PAPER_STOP if scalars[state.BEST_ERROR] < 1e-3 else STALLED, engine.best
            signals |= SEEMS_UNBOUNDED * bool((np.abs(point.x) > _DIVERGED).any())
            signals |= SEEMS_INFEASIBLE * bool((np.abs(point.y) > _DIVERGED).any())
            yield signals | STALLED * bool(is_stuck), point
            if drops_columns and (vanished := _vanished(point)).any():
                has_run = yield from self._iterate_without(vanished, engine, rule, monitor)
                if has_run and not may_resume:
                    return
                # Had the guess been right, the caller would have stopped by now.
                drops_columns = not has_run

    def _iterate_without(
        self, vanished: np.ndarray, engine: Engine, rule: Rule, monitor: Monitor
    ) -> Generator[tuple[int, Point], None, bool]:
        """Go on without these columns and the rows that then depend on others, if they agree."""
        form, point = engine.space.form, engine.point
        A = sp.csc_array(form.A[::-1], shape=(len(form.b), len(form.c)))
        # Costs are taken relative to the current y, so that a row that goes keeps its dual.
        upper = np.where(vanished, 0.0, np.inf)
        lp = LinearProgram(form.c - A.T @ point.y, form.A, form.b, form.b, 0 * form.c, upper)
        reduction = presolve(lp, Rules.FIXED_COLUMNS | Rules.DEPENDENT_ROWS)
        if reduction.dual_ray is not None or vanished.all():
            return False
        offset = engine.space.work.scalars[state.OFFSET] + float(np.sum(form.b * point.y))
        structure = Structure(reduction.lp, engine.backend, threads=engine.threads)
        smaller = engine.spawn(structure)
        numerics = Numerics(scaling_passes=0, delta=engine.space.work.scalars[state.DELTA])
        smaller.load(reduction.lp, offset, numerics, engine.tol)
        columns = np.flatnonzero(~vanished)[structure.pattern.layout.variable]
        smaller.point.x[:], smaller.point.s[:] = point.x[columns], point.s[columns]
        smaller.space.work.scalars[[state.B_NORM, state.C_NORM]] = _data_norms(engine)
        refusals = itertools.count()
        for signals, inner in self._iterate(smaller, rule, monitor, may_resume=False):
            x, y = reduction.restore(*smaller.unscaled(inner))
            yield signals & (CONVERGED | PAPER_STOP), Point(x, point.s, point.y + y)
            if signals and next(refusals) > 0:
                break
        smaller.close()
        return True


def _is_standard(form: Form) -> bool:
    return len(form.bound) == 0 and form.anchored == len(form.c)


def _vanished(point: Point) -> np.ndarray:
    """Small beside its dual too, or the column may still be needed."""
    return (point.x < _VANISHED) & (point.x < _VANISHED * point.s)


def _data_norms(engine: Engine) -> np.ndarray:
    return engine.space.work.scalars[[state.B_NORM, state.C_NORM]]


def _meets_paper_rule(engine: Engine, tol: float) -> bool:
    scalars = engine.space.work.scalars
    residuals = scalars[[state.PRIMAL_RESIDUAL, state.DUAL_RESIDUAL]]
    objectives = scalars[[state.PRIMAL_OBJECTIVE, state.DUAL_OBJECTIVE]] - scalars[state.OFFSET]
    infeasibility = np.sum(residuals / np.maximum(_data_norms(engine), 1.0))
    mu = scalars[state.MU]
    return bool(infeasibility + mu / max(1.0, *np.abs(objectives)) < tol or mu < tol)


def _starting_points(engine: Engine, rule: Rule) -> tuple[Point, Point | None]:
    """The candidate whose largest residual or μ is smaller, and a safer one if there is any."""
    engine.advance(rule, FIT)
    form, (x, s, y) = engine.space.form, engine.point
    bounds = len(form.bound)
    x[:bounds], s[:bounds] = form.bound - form.bound_sign * x[bounds:][form.bound_column], 0.0
    fitted = Point(x.copy(), s.copy(), y.copy())

    def size_at(candidate: Point) -> float:
        x[:], s[:], y[:] = candidate
        engine.advance(rule, MEASURE)
        sizes = engine.space.work.scalars[[state.PRIMAL_RESIDUAL, state.DUAL_RESIDUAL, state.MU]]
        is_interior = (s > 0).all() and (x[: len(s)] > 0).all() and np.isfinite(sizes).all()
        return sizes.max() if is_interior else np.inf

    near, far = _mehrotra_start(fitted), _lustig_start(form, fitted)
    return (near, far) if size_at(near) < size_at(far) else (far, None)


def _place(engine: Engine, start: Point) -> None:
    x, s, y = engine.point
    x[:], s[:], y[:] = start
    engine.space.work.scalars[state.PRIMAL_SIZE] = 1.0 + np.abs(x).sum() / max(len(x), 1)
    engine.space.work.scalars[state.DUAL_SIZE] = 1.0 + s.sum() / max(len(s), 1)


def _mehrotra_start(fitted: Point) -> Point:
    x, s = fitted.x.copy(), fitted.s - 1.1 * fitted.s.min(initial=0.0)
    paired = x[: len(s)]
    paired -= 1.1 * paired.min(initial=0.0)
    if (products := float(np.sum(paired * s))) > 0:
        x_shift, s_shift = 0.5 * products / s.sum(), 0.5 * products / paired.sum()
        paired += x_shift
        s += s_shift
    return Point(x, s, fitted.y)


def _lustig_start(form: Form, fitted: Point) -> Point:
    """The start of Lustig, Marsten and Shanno."""
    x, bounds = fitted.x.copy(), len(form.bound)
    paired = x[: len(fitted.s)]
    np.maximum(paired, max(-paired.min(initial=0.0), 100, np.abs(form.b).sum() / 100), out=paired)
    s = np.full(len(paired), 1.0 + np.abs(form.c).sum())
    s[bounds:] += np.maximum(form.c[: form.anchored], 0.0)
    return Point(x, s, np.zeros_like(fitted.y))
