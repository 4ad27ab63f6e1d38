"""The names of rows and columns that have none: R1, R2, … and C1, C2, …"""

from typing import Any

import numpy as np


def numbered_names(role: str, indices: Any) -> list[str]:
    """`role` is "row" or "column", and `indices` count from zero."""
    return np.strings.add(role[0].upper(), (indices + 1).astype(str)).tolist()
