"""The time for each member of a batch, ours and the peers', with the answers checked."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import arclp_fast as al
from asv_benches.harness import judge
from asv_benches.harness.clock import REPEATS, best_time
from asv_benches.harness.loops import LOOPS, REFERENCE
from asv_benches.harness.models import Family
from asv_benches.harness.solvers import Answer

_FIRM = ("optimal", "infeasible", "unbounded")


class Pace(NamedTuple):
    microseconds: float
    misses: int


class Sample:
    """The first members of a family, which are as random as any, with HiGHS's answers to them."""

    def __init__(self, family: Family, count: int) -> None:
        self._family, self._sample = family, family.first(count)
        self._references = list(LOOPS[REFERENCE](self._sample))

    @property
    def optimal_share(self) -> float:
        """Varied costs can make members unbounded, which changes the work for every solver."""
        return float(np.mean([answer.status == "optimal" for answer in self._references]))

    def our_pace(self, threads: int = 1) -> Pace:
        """All members are timed. Those beyond the sample need a status that the solver verifies."""
        problem, changes = self._family
        al.solve_batch(problem, **self._sample.changes, threads=threads)
        seconds, batch = best_time(lambda: al.solve_batch(problem, **changes, threads=threads))
        right = np.isin(np.asarray(batch.status, str), _FIRM)
        sampled = range(self._sample.size)
        answers = [Answer(0.0, str(batch.status[i]), batch.x[i], 0) for i in sampled]
        right[sampled] &= self._are_right(answers)
        return Pace(1e6 * seconds / self._family.size, int(np.sum(~right)))

    def peer_pace(self, peer: str) -> Pace:
        """The mean over the members that the peer gets right, in the best of its passes."""
        passes = [list(LOOPS[peer](self._sample)) for _ in range(REPEATS)]
        right = self._are_right(passes[0])
        seconds = np.array([[answer.seconds for answer in answers] for answers in passes])
        best = seconds[:, right].mean(axis=1).min() if right.any() else math.nan
        return Pace(1e6 * float(best), int(np.sum(~right)))

    def _are_right(self, answers: Sequence[Answer]) -> np.ndarray:
        members = map(self._sample.member, range(self._sample.size))
        return np.array(list(map(_agrees, members, answers, self._references)))


def _agrees(member: al.Problem, answer: Answer, reference: Answer) -> bool:
    if reference.status != "optimal":
        return answer.status == reference.status
    return judge.verdict(member, answer, judge.objective_at(member, reference.x)) == judge.RIGHT
