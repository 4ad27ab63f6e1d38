"""Settles feasibility and boundedness after a stall, by the auxiliary problems."""

from collections.abc import Iterator

import numpy as np

from arclp_fast.solving import auxiliary
from arclp_fast.solving.attempt import Attempts
from arclp_fast.solving.candidates import Claim, without_small_entries
from arclp_fast.solving.evidence import Evidence
from arclp_fast.solving.strategy import Strategy
from arclp_kernels.arrays import Floats, LinearProgram

#: The auxiliary problems run on past `tol`, until they give a ray or come this near to zero.
NEGLIGIBLE = 1e-9


def diagnose(evidence: Evidence, attempts: Attempts, strategy: Strategy) -> None:
    if evidence.feasible is None:
        _decide_feasibility(evidence, attempts, strategy)
    if evidence.feasible is not None and evidence.primal_ray is None:
        find_primal_ray(evidence, attempts, strategy)


def _decide_feasibility(evidence: Evidence, attempts: Attempts, strategy: Strategy) -> None:
    # A diverging iterate is feasible only relative to its own size, so it is no witness.
    attempts.monitor.begin("feasibility", "Looking for a feasible point")
    lp, unit = evidence.lp, auxiliary.natural_units(evidence.lp)[1]
    for extended, y in _points(attempts, auxiliary.least_violation(lp, unit), strategy):
        x, violations = np.split(extended, [len(lp.c)])
        rays = (each / unit for each in without_small_entries(y * unit))
        if any(evidence.offer_dual_ray(ray, x) for ray in rays):
            return
        if violations.max(initial=0.0) <= 1e-6 and evidence.offer_feasible(x, NEGLIGIBLE):
            return


def find_primal_ray(evidence: Evidence, attempts: Attempts, strategy: Strategy) -> None:
    attempts.monitor.begin("ray", "Looking for an improving ray")
    unit, y = auxiliary.natural_units(evidence.lp)[0], evidence.solution.y
    steepest = auxiliary.steepest_ray(evidence.lp, unit)
    for direction, _ in _points(attempts, steepest, strategy):
        rays = (each * unit for each in without_small_entries(direction / unit))
        if any(evidence.offer_primal_ray(ray, y) for ray in rays):
            return
        if np.sum(steepest.c * direction) > -NEGLIGIBLE:
            return


def _points(
    attempts: Attempts, auxiliary_lp: LinearProgram, strategy: Strategy
) -> Iterator[tuple[Floats, Floats]]:
    for claim, x, y, *_ in attempts.candidates(auxiliary_lp, 0.0, strategy):
        if claim in (Claim.SOLUTION, Claim.ITERATE):
            yield x, y
