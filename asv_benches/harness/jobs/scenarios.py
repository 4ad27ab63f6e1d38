"""Two-stage models. Each takes its count of scenarios, and four read public SMPS files."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.sparse as sp

import arclp_fast as al
from asv_benches.harness.jobs import editing, growing
from asv_benches.harness.jobs.parts import INF, problem


def sampled(name: str, count: int) -> al.TwoStage:
    first, second, link, (lower, upper) = editing.sampled(name, count)
    return al.TwoStage(first, second, link, row_lower=lower, row_upper=upper)


def depots(count: int, is_firm: bool = False) -> al.TwoStage:
    """With firm demand there are no shortages, so many decisions leave a scenario infeasible."""
    whole = growing.two_stage(count)
    lower, A = whole.row_lower.reshape(count, -1), whole.A[:80, :260]
    first = problem(whole.c[:50], np.zeros((0, 50)), -INF, INF)
    second = problem(count * whole.c[50:260], A[:, 50:], lower[0], whole.row_upper[:80])
    second.col_upper[-30:] = 0 if is_firm else INF
    return al.TwoStage(first, second, A[:, :50], row_lower=lower)


def power(count: int, plants: int = 12, hours: int = 24) -> al.TwoStage:
    """Capacities now; a day's ramp-limited dispatch under uncertain demand and fuel prices."""
    rng, fuel, each = np.random.default_rng(1), np.linspace(10, 120, plants), sp.eye_array(plants)
    step = sp.kron(each, sp.eye_array(hours - 1, hours, k=1) - sp.eye_array(hours - 1, hours))
    supply, output = sp.hstack([sp.eye_array(hours)] * plants), sp.eye_array(plants * hours)
    W = sp.block_array([[supply, sp.eye_array(hours)], [output, None], [step, None]])
    ramps = sp.kron(sp.diags_array(np.linspace(0.05, 0.6, plants)), np.ones((hours - 1, 1)))
    link = -sp.vstack([sp.csr_array((hours, plants)), sp.kron(each, np.ones((hours, 1))), ramps])
    demand = (100 + 40 * np.sin(np.arange(hours) * np.pi / 12)) * rng.lognormal(0, 0.15, (count, 1))
    demand *= rng.lognormal(0, 0.04, demand.shape)
    prices = np.repeat(fuel * rng.lognormal(0, 0.2, (count, plants)), hours, axis=1)
    c, limits = np.c_[prices, np.full((count, hours), 3000)], np.zeros(W.shape[0] - hours)
    first = problem(hours * 450 / fuel, np.ones((1, plants)), 0, 400)
    second = problem(c[0], W, np.r_[demand[0], limits - INF], np.r_[np.full(hours, INF), limits])
    return al.TwoStage(first, second, link, c=c, row_lower=al.Changes(demand, at=np.arange(hours)))


#: Each with its usual count.
SCENARIOS: dict[str, tuple[Callable[[int], al.TwoStage], int]] = {
    "20term": (partial(sampled, "20"), 2000),
    "storm": (partial(sampled, "storm"), 1000),
    "ssn": (partial(sampled, "ssn"), 1000),
    "lands": (partial(sampled, "lands3"), 50_000),
    "depots": (depots, 10_000),
    "firm_demand": (partial(depots, is_firm=True), 5000),
    "power": (power, 3000),
}
