"""Consecutive scenarios of a minimization, which one thread or worker solves in every round.

Each scenario starts from the basis that it had in the last round. That takes a byte for each
variable, and near the optimum it leaves hardly a pivot. Scenarios are summed into *groups*, each of
which gives one optimality cut.
"""

import pickle
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from arclp_fast.batch.chunks import ChunkSolver, Part
from arclp_fast.batch.driver import solve_batch
from arclp_fast.batch.inputs.stacks import Chunk
from arclp_fast.batch.result import NO_STATUS, BatchResult
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.result import Status
from arclp_fast.solving.rounding import radii
from arclp_fast.twostage.cuts import (
    Cuts,
    deepest,
    dual_objectives,
    feasibility_cuts,
    summed_slopes,
)
from arclp_fast.twostage.scenarios import BOUNDS, SIDES, Scenarios
from arclp_kernels.arrays import FloatRows, Floats, Integers, Statuses
from arclp_kernels.jit.interrupt import poll

#: The master meets its cuts only up to rounding. A conflict under the first share of its terms is
#: of that kind, and the scenario's rows are then widened by the second share of theirs.
_SLIGHT, _WIDENING = 1e-11, 1e-10


class Trial(NamedTuple):
    """All that a block is sent in a round."""

    x: Floats
    is_direction: bool = False  # then the question is what happens far out along it


class Report(NamedTuple):
    """All that comes back."""

    cost: float  # summed by the probabilities
    optimality: Cuts  # likewise. These are not finite where a scenario has no optimum.
    feasibility: Cuts
    unbounded: Integers  # the first such scenario, if there is one that counts

    @property
    def is_feasible(self) -> bool:
        return len(self.feasibility.owner) == 0


def joined(reports: list[Report], x: Floats) -> Report:
    """A group may have a part in several."""
    costs, optimality, feasibility, unbounded = zip(*reports, strict=True)
    conflicts = deepest(Cuts.joined(feasibility), x)
    cuts = Cuts.joined(optimality)
    cuts = cuts.take(np.argsort(cuts.owner, kind="stable"))
    groups, starts = np.unique(cuts.owner, return_index=True)
    with np.errstate(invalid="ignore"):
        cuts = Cuts(groups, *(np.add.reduceat(each, starts) for each in cuts[1:]))
    return Report(sum(costs), cuts, conflicts, np.concatenate(unbounded)[:1])


class Unsolved(Exception):
    """A scenario has no verified answer."""


class Block:
    def __init__(
        self, scenarios: Scenarios, numbers: Integers, groups: Integers, plan: Plan
    ) -> None:
        """These are each scenario's number and group in the whole model. The groups rise."""
        self._scenarios, self._numbers, self._groups = scenarios, numbers, groups
        self._plan = plan
        self.bases = np.full((scenarios.size, sum(scenarios.second.A.shape)), NO_STATUS, np.int8)

    def __getstate__(self) -> bytes:
        """In one piece, or Dask may deliver read-only arrays, for which kernels compile anew."""
        return pickle.dumps(vars(self), pickle.HIGHEST_PROTOCOL)

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

    def report(self, trial: Trial, workspace: Workspace | None = None) -> Report:
        solver = ChunkSolver(self._plan, workspace)
        reports = [self._report(span, trial, solver) for span in self._scenarios.chunks()]
        return reports[0] if len(reports) == 1 else joined(reports, trial.x)

    def _report(self, span: range, trial: Trial, solver: ChunkSolver) -> Report:
        poll()
        x, within = trial.x, slice(span.start, span.stop)
        part, groups = self._scenarios.part(span), self._groups[within]
        batch, conflicts = self._solve(part, within, trial, solver)
        y, costs = batch.row_duals, np.where(part.probabilities > 0.0, batch.objective, 0.0)
        y[np.isnan(batch.objective)], has_optimum = 0.0, np.isfinite(costs)
        present = np.arange(groups[0], groups[-1] + 2, dtype=np.int32)
        parts = part.probabilities, np.arange(len(span)), np.searchsorted(groups, present)
        weights = sp.csr_array(parts, (len(present) - 1, len(span)))
        slopes, values = summed_slopes(part, weights, y), weights @ costs
        if trial.is_direction:
            at_zero = dual_objectives(part, y, np.nan_to_num(batch.reduced_costs))[0]
            intercepts = weights @ np.where(has_optimum, at_zero, costs)
        else:
            intercepts = values - np.einsum("kj,j", slopes, x)
        unbounded = self._numbers[within][costs == -np.inf]
        cuts = Cuts(present[:-1], intercepts, slopes)
        return Report(float(values.sum()), cuts, deepest(conflicts, x), unbounded[:1])

    def _solve(
        self, part: Scenarios, within: slice, trial: Trial, solver: ChunkSolver
    ) -> tuple[BatchResult, Cuts]:
        """And the feasibility cuts."""
        (x, is_direction), numbers = trial, self._numbers[within]
        stacks = _receding(part, x) if is_direction else part.stacks_at(x)
        for may_widen in (True, False):
            if is_direction:
                batch = solve_batch(part.second, **stacks, **self._plan.options._asdict())
            else:
                batch = _from_bases(solver, stacks, self.bases[within])
            cuts, terms = _conflicts(part, numbers, batch, x)
            is_slight = cuts.at(x) - is_direction * cuts.intercept <= _SLIGHT * terms
            if is_slight.any():
                is_slight &= _are_rounded(cuts, x)
            if not (may_widen and is_slight.any()):
                break
            _widen(stacks, part, np.isin(numbers, cuts.owner[is_slight]), x)
        return batch, cuts


def _from_bases(solver: ChunkSolver, stacks: Chunk, bases: Statuses) -> BatchResult:
    """A scenario that ends without a basis keeps its last."""
    batch = solver.solve(Part(0, stacks, bases)).result
    assert batch._statuses is not None
    np.copyto(bases, batch._statuses, where=batch._statuses[:, :1] != NO_STATUS)
    return batch


def _conflicts(
    part: Scenarios, numbers: Integers, batch: BatchResult, x: Floats
) -> tuple[Cuts, Floats]:
    """Those of the infeasible scenarios. Crossed bounds have no ray, and give the cut 1 ≤ 0."""
    for place in batch._details:
        if batch.status[place] not in (Status.optimal, Status.infeasible, Status.unbounded):
            raise Unsolved(f"Scenario {numbers[place]} has no answer. {batch[place].message}")
    if len(places := np.flatnonzero(np.isnan(batch.objective)).astype(np.int32)) == 0:
        return Cuts.none(len(x)), np.zeros(0)
    rays = _rays(batch, places)
    cuts, terms = feasibility_cuts(part.take(places), numbers[places], rays, x)
    cuts.intercept[~rays.any(axis=1)] = 1.0
    return cuts, terms


def _rays(batch: BatchResult, places: Integers) -> FloatRows:
    """Of the infeasible members of one chunk, whose kernel's rays are in one table."""
    assert batch._certificates is not None and batch._certificate_row is not None
    rays = np.zeros((len(places), batch.row_duals.shape[1]))
    is_alone = np.isin(places, list(batch._details))
    if len(together := places[~is_alone]):
        rays[~is_alone] = batch._certificates[together[0]].rays[batch._certificate_row[together]]
    for row in np.flatnonzero(is_alone):
        if (ray := batch._details[places[row]]["dual_ray"]) is not None:
            rays[row] = ray
    return rays


def _are_rounded(cuts: Cuts, x: Floats) -> np.ndarray:
    """A conflict among exact numbers is real, however slight."""
    is_rounded = (radii(cuts.slope.ravel()).reshape(cuts.slope.shape) + radii(x)) > 0.0
    return (radii(cuts.intercept) > 0.0) | (is_rounded & (cuts.slope != 0.0)).any(axis=1)


def _widen(stacks: Chunk, part: Scenarios, is_chosen: np.ndarray, x: Floats) -> None:
    linked = part.linked(x, is_absolute=True)
    for name, way in zip(SIDES, (-1.0, 1.0), strict=True):
        room = _WIDENING * (np.abs(stacks[name]) + linked)
        stacks[name][is_chosen] += way * room[is_chosen]


def _receding(part: Scenarios, direction: Floats) -> Chunk:
    """Far out, only the infinite bounds matter. The duals are then feasible for every x."""
    stacks: Chunk = {name: part.rows(name) for name in ("c", "A_values") if name in part.tables}
    for name in SIDES + BOUNDS:
        rows = np.broadcast_to(part.rows(name), (part.size, len(part.base(name))))
        stacks[name] = np.where(np.isinf(rows), rows, 0.0)
    return stacks | {name: stacks[name] - part.linked(direction) for name in SIDES}
