"""The public instances, with their sizes and optima."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

SETS = {"core": ("netlib", "kennington")} | {
    name: (name,) for name in ("large", "hard", "standard")
}
_FOLDER = Path(__file__).resolve().parents[2] / "netlib_data"


class Instance(NamedTuple):
    name: str
    collection: str
    rows: int
    nonzeros: int
    optimum: float

    @property
    def full_name(self) -> str:
        return f"{self.collection}/{self.name}"


def read_table(file_name: str) -> list[dict[str, str]]:
    with open(_FOLDER / file_name, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def instances(*sets: str) -> list[Instance]:
    """The members of these `SETS`, smallest first."""
    collections = [collection for name in sets for collection in SETS[name]]
    members = [
        Instance(
            row["name"], row["set"], int(row["rows"]), int(row["nonzeros"]), float(row["objective"])
        )
        for row in read_table("catalog.csv")
        if row["set"] in collections
    ]
    return sorted(members, key=lambda instance: instance.nonzeros)


def named(names: Sequence[str], among: Sequence[Instance]) -> list[Instance]:
    by_name = {instance.name: instance for instance in among}
    if unknown := [name for name in names if name not in by_name]:
        raise SystemExit(f"no such instance here: {', '.join(unknown)}")
    return [by_name[name] for name in names]
