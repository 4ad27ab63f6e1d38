"""Store a layer and its result: `python write_layer.py FOLDER`, with a release on the path."""

import pickle
import sys
from pathlib import Path

import numpy as np

import arclp_fast as al

INF = np.inf

if __name__ == "__main__":
    # A transport, and a variable that only its cost holds.
    A = np.c_[np.vstack([np.kron(np.eye(2), [1, 1]), np.tile(np.eye(2), 2)]), np.zeros(4)]
    layer = al.Layer(al.Problem([1, 2, 3, 1, 1], A, [-INF, -INF, 1, 1], INF), smoothing=0.05)
    arguments = {
        "c": [[1, 2, 3, 1, 1], [1, 2, 3, 1, 1], [1, 2, 3, 1, 0]],
        "row_upper": [[2, 1, INF, INF], [1, 1, INF, INF], [2, 1, INF, INF]],
    }
    out, seed = layer(**arguments), np.tile([1.0, -2, 0, 3, 0], (3, 1))
    stored = layer, arguments, out, seed, out.backward(x=seed)
    Path(sys.argv[1], "layer.pickle").write_bytes(pickle.dumps(stored))
