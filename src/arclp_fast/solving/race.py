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
"""

import functools

from arclp_fast import steering
from arclp_fast.presolve import NoReduction, Reduction
from arclp_fast.reoptimize.budget import Outlook
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.simplex_attempt import SimplexAttempt
from arclp_kernels.arrays import LinearProgram
from arclp_kernels.simplex.state import PAUSED


class Ended(Exception):
    """The simplex method has ended during the ordering, which is no longer needed."""


def guessed_iteration_work(lp: LinearProgram) -> float:
    per_row, per_column, per_entry = steering.ITERATION_WORK
    return per_row * len(lp.row_lower) + per_column * len(lp.c) + per_entry * len(lp.A.index)


class Race:
    """The simplex method's side. It starts from the slacks, when first given any work."""

    def __init__(self, reduction: Reduction | NoReduction, offset: float, monitor: Monitor) -> None:
        self._reduction, self._offset, self._monitor = reduction, offset, monitor
        self._outlook = Outlook()
        self._fewest: dict[int, int] = {}  # violations at any look, for each phase
        self.has_ended = False

    @functools.cached_property
    def simplex(self) -> SimplexAttempt:
        return SimplexAttempt(self._reduction, self._offset, self._monitor)

    @property
    def work(self) -> int:
        """Up to the last pause."""
        return self._outlook.now.work

    def is_ended_against(self, iteration_work: float) -> bool:
        """Pivot while that promises to beat such iterations. False if it is their turn."""
        lp, monitor = self._reduction.lp, self._monitor
        rival = steering.RIVAL_ITERATIONS * iteration_work + steering.RIVAL_WORK_PER_ENTRY * len(
            lp.A.index
        )
        if monitor.options.wants_vertex:
            probe = steering.RACE_PROBE * rival + steering.RACE_HEAD_START
        elif rival >= steering.LEAST_RACE_WITHOUT_VERTEX:
            rival *= 1 - steering.CROSSOVER_SHARE
            probe = steering.RACE_PROBE * rival
        else:
            return False
        while (look := self._next_look(int(probe), rival)) > self.work:
            if self._is_ended_by(look):
                return True
        return False

    def use_spare_time(self, work: float) -> None:
        """Pivot for this much more work, which costs nothing. Raise `Ended` if that ends it."""
        last = self.work + int(work)
        for look in (int(last / steering.RACE_GROWTH), last):
            if look > self.work and self._is_ended_by(look):
                raise Ended

    def concede(self) -> None:
        """Its memory is then free for the interior method."""
        self._monitor.concede(self.work)
        vars(self).pop("simplex", None)

    def _is_ended_by(self, look: int) -> bool:
        """Pivot up to this much work in all, and note the progress."""
        monitor = self._monitor
        if self.work == 0:
            monitor.note("Trying the simplex method first")
        if self.simplex.run(look - self.work) != PAUSED or monitor.reason_to_stop() is not None:
            self.has_ended = True
            return True
        self._outlook = self._outlook.after_pause(self.simplex.engine)
        *_, violations, phase = self._outlook.now
        self._fewest[phase] = min(violations, self._fewest.get(phase, violations))
        return False

    def _next_look(self, probe: int, rival: float) -> int:
        """The work up to which the simplex may go on."""
        work, growth = self.work, steering.RACE_GROWTH
        if work and rival > steering.LONG_RACE:
            if self._is_losing_ground(rival):
                return 0
            if work < probe:
                return int(growth * work)
        if work < probe:
            last_stretch = int(probe / growth)
            return last_stretch if work < last_stretch else probe
        least_pivots = steering.LEAST_PIVOTS_PER_ROW * len(self._reduction.lp.row_lower)
        to_go = self._outlook.work_to_go(steering.PIVOTS_PER_VIOLATION_FROM_SLACKS, least_pivots)
        to_go = min(to_go, self._outlook.work_at_this_rate)
        return int(growth * work) if work < steering.RACE_CAP * rival and to_go < rival else 0

    def _is_losing_ground(self, rival: float) -> bool:
        """In a long race the pivots get denser, so only falling violations promise an end."""
        work, _, violations, phase = self._outlook.now
        is_slow = self._outlook.work_at_this_rate > steering.LONG_RACE_REST * work
        most_setback = steering.MOST_SETBACK + steering.SETBACK_GRACE * rival / work
        has_setback = violations > most_setback * self._fewest[phase]
        return has_setback or (is_slow and work > steering.LONG_RACE_TRIAL * rival)
