"""All scenarios of a minimization, cut into blocks: the oracle that a round asks."""

import itertools
import math
from typing import Any

import numpy as np

from arclp_fast import steering
from arclp_fast.batch.inputs.keep import Keep
from arclp_fast.batch.plan.trial import Trials
from arclp_fast.batch.routes.pivots import pivots
from arclp_fast.batch.state.base import Base
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.options import Options, usable_cores
from arclp_fast.problem import minimization
from arclp_fast.reoptimize.budget import price_of_vertex
from arclp_fast.reoptimize.pivoting import member_work
from arclp_fast.twostage.block import Block, Report, Trial, joined
from arclp_fast.twostage.crews import crew_for
from arclp_fast.twostage.cuts import Cuts
from arclp_fast.twostage.scenarios import Scenarios
from arclp_kernels.arrays import Floats, Integers

_KEEP = Keep(frozenset({"row_duals", "basis", "dual_ray"}))


def work_of_round(scenarios: Scenarios) -> int:
    """Without the pivots, of which later rounds have few."""
    return scenarios.size * member_work(minimization(scenarios.second))


class Recourse:
    """Blocks and groups depend on the model alone, so the answers do not depend on the workers."""

    def __init__(self, scenarios: Scenarios, near: Floats, options: Options, executor: Any) -> None:
        """The scenarios' first bases come from the second stage at the decision `near`."""
        self._scenarios, self._workspace, count = scenarios, Workspace(), scenarios.size
        self._plan = _plan(scenarios, near, options, self._workspace)
        work = work_of_round(scenarios)
        # A power of two goes evenly into the usual counts of workers.
        parts = 2 ** math.ceil(math.log2(min(work / steering.BLOCK_WORK + 1, steering.MOST_BLOCKS)))
        wanted = steering.GROUPS * math.sqrt(work / (len(near) + steering.FIXED_LENGTH_OF_CUT))
        each = math.ceil(wanted / parts)
        starts = np.arange(parts * each + 1) * count // (parts * each)
        lengths = np.diff(np.unique(starts))
        self._groups = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
        self.weights = np.bincount(self._groups, scenarios.probabilities).astype(float)
        least = np.where(scenarios.probabilities > 0.0, scenarios.least_costs(), 0.0)
        #: No group costs less on average. That keeps the bound finite while there are few cuts.
        self.floors = np.bincount(self._groups, scenarios.probabilities * least) / np.where(
            self.weights, self.weights, 1.0
        )
        blocks = [
            self._block(scenarios.part(range(*span)), np.arange(*span, dtype=np.int32))
            for span in itertools.pairwise(np.unique(starts[::each]).tolist())
        ]
        self._places, self._turn = list(range(len(blocks))), 0
        self._crew = crew_for(blocks, self._workspace, executor, options.threads or usable_cores())
        self._suspects: Integers = np.zeros(0, np.int32)
        self._of_suspects: Block | None = None

    def _block(self, part: Scenarios, numbers: Integers) -> Block:
        return Block(part, numbers, self._groups[numbers], self._plan)

    def split(self) -> tuple[list[int], list[int]]:
        """The blocks whose turn it is to be probed, and the others. A few are all probed."""
        places, length = self._places, max(int(steering.PROBED_SHARE * len(self._places)), 2)
        stride = len(places) // length
        if stride < 4:
            return places, []
        self._turn = (self._turn + 1) % stride
        return places[self._turn :: stride], [k for k in places if k % stride != self._turn]

    def report(self, trial: Trial, places: list[int] | None = None) -> Report:
        """Of those blocks, or of all."""
        report = joined(self._crew.reports(trial, places or self._places), trial.x)
        if not report.is_feasible:
            self._suspects = np.union1d(self._suspects, report.feasibility.owner)
            self._of_suspects = self._block(self._scenarios.take(self._suspects), self._suspects)
        return report

    def screen(self, x: Floats) -> Cuts:
        """The feasibility cuts of the few scenarios that have given one before. It saves rounds."""
        if self._of_suspects is None:
            return Cuts.none(len(x))
        return self._of_suspects.report(Trial(x), self._workspace).feasibility

    def close(self) -> None:
        self._crew.close()
        self._workspace.close()


def _plan(scenarios: Scenarios, x: Floats, options: Options, workspace: Workspace) -> Plan:
    """Pivots without a presolve, so that the scenarios' own bases fit."""
    stacks = scenarios.part(next(scenarios.chunks())).stacks_at(x)
    options = options._replace(threads=1)
    base = Base(scenarios.second_at(x), options, stacks.keys())
    draft = Plan(base, options, _KEEP, frozenset(stacks))
    trials = Trials(draft, stacks, workspace)
    price = price_of_vertex(base.lp, trials.start.interior_work)
    return draft._replace(routes=(pivots,), pivoting=trials.prepared(None), price=price)
