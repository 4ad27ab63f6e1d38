"""Public instances for tests, read from the folder in ARCLP_DATA_DIR."""

import csv
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
with open(ROOT / "netlib_data" / "catalog.csv", newline="") as _file:
    CATALOG = list(csv.DictReader(_file))


def entries(*sets, max_nonzeros=float("inf")):
    """Catalog rows of the given sets, as pytest parameters."""
    return [
        pytest.param(row, id=f"{row['set']}/{row['name']}")
        for row in CATALOG
        if row["set"] in sets and int(row["nonzeros"]) <= max_nonzeros
    ]


def entry(name, collection=None):
    rows = [row for row in CATALOG if row["name"] == name and collection in (None, row["set"])]
    return min(rows, key=lambda row: row["set"] in ("infeasible", "standard"))


def data_path(relative):
    """A file under ARCLP_DATA_DIR. Skips without the variable; with it, a missing file fails."""
    folder = os.environ.get("ARCLP_DATA_DIR")
    if not folder:
        pytest.skip("needs public instances: set ARCLP_DATA_DIR to the folder that holds them")
    path = Path(folder) / relative
    assert path.exists(), f"{path} is missing"
    return path


def metabolic(generator, name, *arguments, **keywords):
    """A job on a public metabolic model, skipped like the instances."""
    data_path(f"../jobs/{name}.npz")
    return generator(name, *arguments, **keywords)
