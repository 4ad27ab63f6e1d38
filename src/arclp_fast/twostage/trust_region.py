"""The box around the best decision, within which the master proposes the next.

Without it the proposals jump from one end of the feasible set to the other. See Linderoth and
Wright, "Decomposition algorithms for stochastic programming on a computational grid", 2003.

Where the cost is smooth, a proposal is a corner that the cuts have happened to leave low. So a step
may go only part of the way, its *stride*. That loses nothing: by convexity it either gains that
part of the prediction, or gives cuts that cut the proposal off. See Ben-Ameur and Neto,
"Acceleration of cutting-plane and column generation algorithms", Networks 49, 2007.
"""

import numpy as np

from arclp_fast import steering
from arclp_fast.twostage.scenarios import Scenarios
from arclp_kernels.arrays import Floats

_STRIDE_GROWTH, _STRIDE_SHRINKING = 2.0, 1.5
#: A step of this share of the radius was held back by it.
_AT_EDGE = 0.99


def units_of(scenarios: Scenarios) -> Floats:
    """How much of each first-stage variable weighs as a unit of the second; ∞ without a link."""
    link, A = scenarios.link, scenarios.second.A
    widest, reach = np.zeros(A.shape[0]), np.zeros(link.shape[1])
    np.maximum.at(widest, A.indices, np.abs(A.data))
    entries = np.abs(link.data)
    if (table := scenarios.tables.get("link_values")) is not None:
        np.maximum.at(entries, table.index, np.abs(table.value))
    columns = np.repeat(np.arange(len(reach)), np.diff(link.indptr))
    np.maximum.at(reach, columns, entries / np.where(widest > 0.0, widest, 1.0)[link.indices])
    return np.divide(1.0, reach, np.full(len(reach), np.inf), where=reach > 0.0)


def length(step: Floats, units: Floats) -> float:
    return float(np.abs(step / units).max(initial=0.0))


class TrustRegion:
    def __init__(self, centre: Floats, radius: float, units: Floats) -> None:
        self.centre, self._units = centre, units
        self._radius, self._usual = radius, max(radius, length(centre, units))
        self._stride, self._losses = steering.LEAST_STRIDE, 0

    @property
    def has_run_away(self) -> bool:
        return self._radius > steering.RADIUS_TO_SUSPECT * self._usual

    def box(self) -> tuple[Floats, Floats]:
        return self.centre - self._radius * self._units, self.centre + self._radius * self._units

    def widen(self) -> None:
        self._radius *= steering.RADIUS_GROWTH

    def toward(self, proposal: Floats) -> Floats:
        if self._stride == 1.0:
            return proposal
        return self.centre + self._stride * (proposal - self.centre)

    def learn(self, x: Floats, gain: float, predicted: float) -> None:
        """From the step to x, for whose proposal the master had `predicted` that gain."""
        if predicted <= 0.0:
            return
        share = gain / (self._stride * predicted)
        proposed = length(x - self.centre, self._units) / self._stride
        if share >= 0.0:
            self._losses = 0
        else:
            self._stride = max(self._stride / _STRIDE_SHRINKING, steering.LEAST_STRIDE)
            self._losses += share < -1.0
        if share >= steering.GOOD_STEP:
            self._stride = min(_STRIDE_GROWTH * self._stride, 1.0)
            if proposed >= _AT_EDGE * self._radius:
                self.widen()
        elif self._losses >= steering.LOSSES_TO_SHRINK and proposed > 0.0:
            self._radius = min(self._radius, proposed) / steering.RADIUS_SHRINKING
            self._losses = 0
