"""Decides between the simplex and the interior method, by counted work.

The interior method's work can be predicted: roughly from the problem's size, and better from its
ordering. The simplex method's cannot, and ranges from a hundredth of that to many times as much. So
the simplex goes first, for a short probe. From then on it is looked at whenever its work has grown
by half, and goes on only while the pivots that it still seems to need, at their latest price, cost
less than the whole interior method. What it has spent is lost either way, and so does not count,
but for a cap that bounds the loss.

The first leg is against the rough prediction, so a quick win needs no ordering. If the ordering
then shows a costlier interior method, the simplex resumes where it has paused. With a second
thread, it also goes on during the search for a nested dissection, by that search's predicted work.

The constants were fitted to the progress of both methods on 150 public and generated models, for
the least mean and worst loss against the faster one. The optimum is flat.
"""

import functools
from typing import NamedTuple

from arclp_fast.presolve import NoReduction, Reduction
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.simplex_attempt import SimplexAttempt
from arclp_kernels.arrays import LinearProgram
from arclp_kernels.simplex.state import PAUSED

#: An iteration's work for each row, column and entry, where the factor fills as little as usual.
_PER_ROW, _PER_COLUMN, _PER_ENTRY = 200, 23, 11
#: The interior route takes as long as this many iterations, with its ordering and its crossover,
#: and this much for each entry, to scale, start and verify.
_ROUTE_ITERATIONS, _ROUTE_PER_ENTRY = 30, 150
#: The Python of the iterations and of a crossover. The simplex always gets as much, and thereby
#: solves most tiny problems outright.
_ROUTE_FIXED = 3e5
#: If any optimum will do, there is no crossover, while the simplex still has to restore its basis.
#: That takes this share off the route. Below this much work, racing then loses on average.
_VERTEX_SHARE, _LEAST_WITHOUT_VERTEX = 0.2, 3e7
#: The least and the most that the simplex gets, as shares of the interior route.
_PROBE, _CAP = 0.05, 0.7
#: A long solve from the slacks whose violations do not fall gets denser with every pivot, which no
#: projection shows. Against this much work, they must fall from this share of it on.
_LONG, _TRIAL_SHARE = 5e8, 0.1
#: The growth of the work from one look to the next. Shorter stretches show mostly noise.
_GROWTH = 1.5
#: Removing a violation makes others, and later pivots are denser. So each is charged this many.
_PIVOTS_PER_VIOLATION = 8
#: However few the violations, a solve from the slacks seldom takes fewer pivots for each row.
_PIVOTS_PER_ROW = 0.5


class Ended(Exception):
    """The simplex method has ended during the ordering, which is no longer needed."""


class Progress(NamedTuple):
    work: int = 0
    pivots: int = 0
    violations: int = 0
    phase: int = -1  # the dual method counts primal violations, and the primal one dual ones


def work_to_go(before: Progress, now: Progress, rows: int) -> float:
    """At the last stretch's work for each pivot. Violations that fell in it go on falling."""
    made = max(now.pivots - before.pivots, 1)
    pivots = max(_PIVOTS_PER_VIOLATION * now.violations, _PIVOTS_PER_ROW * rows - now.pivots)
    if now.phase == before.phase and (removed := before.violations - now.violations) > 0:
        pivots = min(pivots, made * now.violations / removed)
    return pivots * (now.work - before.work) / made


def guessed_iteration_work(lp: LinearProgram) -> float:
    return _PER_ROW * len(lp.row_lower) + _PER_COLUMN * len(lp.c) + _PER_ENTRY * len(lp.A.index)


class Race:
    """The simplex method's side. It starts from the slacks, when first given any work."""

    def __init__(self, reduction: Reduction | NoReduction, offset: float, monitor: Monitor) -> None:
        self._reduction, self._offset, self._monitor = reduction, offset, monitor
        self._before = self._now = Progress()
        self.has_ended = False

    @functools.cached_property
    def simplex(self) -> SimplexAttempt:
        return SimplexAttempt(self._reduction, self._offset, self._monitor)

    @property
    def work(self) -> int:
        """Up to the last pause."""
        return self._now.work

    def is_ended_against(self, iteration_work: float) -> bool:
        """Pivot while that promises to beat such iterations. False if it is their turn."""
        lp, monitor = self._reduction.lp, self._monitor
        rival = _ROUTE_ITERATIONS * iteration_work + _ROUTE_PER_ENTRY * len(lp.A.index)
        if monitor.options.wants_vertex:
            probe = _PROBE * rival + _ROUTE_FIXED
        elif rival >= _LEAST_WITHOUT_VERTEX:
            rival *= 1 - _VERTEX_SHARE
            probe = _PROBE * rival
        else:
            return False
        while (look := self._next_look(int(probe), rival)) > self.work:
            if self._is_ended_by(look):
                return True
        return False

    def use_spare_time(self, work: float) -> None:
        """Pivot for this much more work, which costs nothing. Raise `Ended` if that ends it."""
        last = self.work + int(work)
        for look in (int(last / _GROWTH), last):
            if look > self.work and self._is_ended_by(look):
                raise Ended

    def _is_ended_by(self, look: int) -> bool:
        """Pivot up to this much work in all, and note the progress."""
        monitor = self._monitor
        if self.work == 0:
            monitor.note("Trying the simplex method first")
        if self.simplex.run(look - self.work) != PAUSED or monitor.reason_to_stop() is not None:
            self.has_ended = True
            return True
        engine = self.simplex.engine
        figures = int(engine.head["pivots"]), engine.violations, int(engine.head["phase"])
        self._before, self._now = self._now, Progress(engine.work, *figures)
        return False

    def _next_look(self, probe: int, rival: float) -> int:
        """The work up to which the simplex may go on."""
        work, rows = self.work, len(self._reduction.lp.row_lower)
        if work < probe:
            last_stretch = int(probe / _GROWTH)
            return last_stretch if work < last_stretch else probe
        has_stalled = self._now.violations >= self._before.violations
        if has_stalled and rival > _LONG and work > _TRIAL_SHARE * rival:
            return 0
        if work < _CAP * rival and work_to_go(self._before, self._now, rows) < rival:
            return int(_GROWTH * work)
        return 0
