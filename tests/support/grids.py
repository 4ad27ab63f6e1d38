"""Problems for child processes, which should not wait for the import of a second solver."""

import numpy as np
import scipy.sparse as sp

import arclp_fast as al

TINY = al.Problem([1, 2], [[1, 1]], 1, None)


def grid(side):
    """A lossy flow on a cube. From a side of 14 threads share it; at 30, MKL orders it."""
    rng, nodes = np.random.default_rng(0), np.arange(side**3).reshape(side, side, side)
    near = np.concatenate([nodes.take(range(side - 1), axis).ravel() for axis in range(3)])
    far = np.concatenate([nodes.take(range(1, side), axis).ravel() for axis in range(3)])
    arcs = np.arange(2 * len(near))
    values = np.r_[np.ones(len(arcs)), -rng.uniform(0.9, 1, len(arcs))]
    A = sp.csc_array((values, (np.r_[near, far, far, near], np.r_[arcs, arcs])))
    b = A @ rng.uniform(0, 1, len(arcs))
    return al.Problem(rng.uniform(1, 2, len(arcs)), A, b, b, 0, 2)
