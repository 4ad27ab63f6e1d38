"""What the generators share."""

import os
from pathlib import Path
from typing import Any

import numpy as np

import arclp_fast as al

INF = np.inf


def data_file(*parts: str) -> Path:
    """A public file that is not in the catalog."""
    folder = os.environ.get("ARCLP_DATA_DIR")
    if not folder or not (path := Path(folder, *parts)).exists():
        raise FileNotFoundError(f"set ARCLP_DATA_DIR to a folder that has {Path(*parts)}")
    return path


def problem(c: Any, A: Any, *bounds: Any) -> al.Problem:
    """A scalar `c` stands for all costs."""
    return al.Problem(np.broadcast_to(c, np.shape(A)[1]), A, *bounds)


def tile(vector: np.ndarray, count: int) -> np.ndarray:
    return np.tile(vector, (count, 1))


def column_major(matrices: np.ndarray) -> np.ndarray:
    return matrices.transpose(0, 2, 1).reshape(len(matrices), -1)
