"""The files that releases have written, in `tests/stored`."""

import pickle
from pathlib import Path

STORED = Path(__file__).parents[1] / "stored"


def unpickled(folder, name):
    return pickle.loads((folder / f"{name}.pickle").read_bytes())
