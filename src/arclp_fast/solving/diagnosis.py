"""Settles feasibility and boundedness after a stall, by the auxiliary problems."""

import contextlib
from collections.abc import Iterator

import numpy as np

from arclp_fast.solving import auxiliary
from arclp_fast.solving.attempt import Attempt
from arclp_fast.solving.candidates import Claim, without_small_entries
from arclp_fast.solving.evidence import Evidence
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.strategy import Strategy
from arclp_kernels.arrays import Floats, LinearProgram

#: The auxiliary problems run on past `tol`, until they give a ray or come this near to zero.
NEGLIGIBLE = 1e-9


def diagnose(evidence: Evidence, monitor: Monitor, strategy: Strategy) -> None:
    if evidence.feasible is None:
        _decide_feasibility(evidence, monitor, strategy)
    if evidence.feasible is not None and evidence.primal_ray is None:
        find_primal_ray(evidence, monitor, strategy)


def _decide_feasibility(evidence: Evidence, monitor: Monitor, strategy: Strategy) -> None:
    # A diverging iterate is feasible only relative to its own size, so it is no witness.
    monitor.begin("feasibility", "Looking for a feasible point")
    lp, unit = evidence.lp, auxiliary.natural_units(evidence.lp)[1]
    with _points(monitor, auxiliary.least_violation(lp, unit), strategy) as points:
        for extended, y in points:
            x, violations = np.split(extended, [len(lp.c)])
            rays = (each / unit for each in without_small_entries(y * unit))
            if any(evidence.offer_dual_ray(ray, x) for ray in rays):
                return
            if violations.max(initial=0.0) <= 1e-6 and evidence.offer_feasible(x, NEGLIGIBLE):
                return


def find_primal_ray(evidence: Evidence, monitor: Monitor, strategy: Strategy) -> None:
    monitor.begin("ray", "Looking for an improving ray")
    unit, y = auxiliary.natural_units(evidence.lp)[0], evidence.solution.y
    steepest = auxiliary.steepest_ray(evidence.lp, unit)
    with _points(monitor, steepest, strategy) as points:
        for direction, _ in points:
            rays = (each * unit for each in without_small_entries(direction / unit))
            if any(evidence.offer_primal_ray(ray, y) for ray in rays):
                return
            if np.sum(steepest.c * direction) > -NEGLIGIBLE:
                return


@contextlib.contextmanager
def _points(
    monitor: Monitor, auxiliary_lp: LinearProgram, strategy: Strategy
) -> Iterator[Iterator[tuple[Floats, Floats]]]:
    with contextlib.closing(Attempt(strategy, monitor).candidates(auxiliary_lp, 0.0)) as candidates:
        yield ((x, y) for claim, x, y, *_ in candidates if claim in (Claim.SOLUTION, Claim.ITERATE))
