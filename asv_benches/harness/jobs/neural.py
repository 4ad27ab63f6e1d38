"""Verification of neural networks."""

import numpy as np
import scipy.sparse as sp

from asv_benches.harness.jobs.parts import INF, problem
from asv_benches.harness.models import Family


def neuron_bounds(width: int = 60, layers: int = 3, seed: int = 0) -> Family:
    """Bounds on a ReLU network's next layer, over the triangle relaxation of the layers before."""
    rng, eye = np.random.default_rng(seed), sp.eye_array(width)
    centre = rng.uniform(0, 1, width)
    lower, upper, blocks, low_sides, high_sides = [centre - 0.1], [centre + 0.1], [], [], []
    for layer in range(layers):
        W = rng.normal(size=(width, width)) * np.sqrt(2 / width)
        middle, radius = W @ (lower[-1] + upper[-1]) / 2, abs(W) @ (upper[-1] - lower[-1]) / 2
        low, high = np.minimum(middle - radius, -1e-3), np.maximum(middle + radius, 1e-3)
        slope = high / (high - low)
        for weights in W, slope[:, None] * W:
            blocks.append([None] * (layers + 1))
            blocks[-1][layer], blocks[-1][layer + 1] = sp.csc_array(-weights), eye
        low_sides += [np.zeros(width), np.full(width, -INF)]
        high_sides += [np.full(width, INF), -slope * low]
        lower, upper = [*lower, np.zeros(width)], [*upper, high]
    c = np.c_[np.zeros((width, layers * width)), rng.normal(size=(width, width))]
    bounds = map(np.concatenate, (low_sides, high_sides, lower, upper))
    return Family(problem(c[0], sp.block_array(blocks), *bounds), {"c": np.vstack([c, -c])})
