"""The raw times of a comparison: their file, and the ratios that follow from them."""

import dataclasses
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self

from asv_benches.harness.judge import RIGHT
from asv_benches.harness.solvers import OURS, PEERS
from asv_benches.harness.tables import cell, geometric_mean, table
from asv_benches.harness.worker import Run

VERSION = 1
SIZE_CLASSES = {
    "all": (0, math.inf),
    "under 3,000": (0, 3_000),
    "3,000 to 30,000": (3_000, 30_000),
    "over 30,000": (30_000, math.inf),
}


class Record(NamedTuple):
    name: str
    nonzeros: int
    runs: dict[str, Run]

    def right_seconds(self, solver: str) -> float:
        run = self.runs[solver]
        return run.seconds if run.verdict == RIGHT else math.inf


@dataclasses.dataclass
class Comparison:
    machine: str
    limit: float
    solvers: list[str]
    records: list[Record] = dataclasses.field(default_factory=list)

    def save(self, path: Path) -> None:
        """Replace the file in one step, so that an interrupted run leaves a readable one."""
        records = [
            record._asdict() | {"runs": {name: run._asdict() for name, run in record.runs.items()}}
            for record in self.records
        ]
        partial = path.with_name(f"{path.name}.partial")
        content = {"version": VERSION, **vars(self), "records": records}
        partial.write_text(json.dumps(content, indent=1), encoding="utf-8")
        partial.replace(path)

    @classmethod
    def load(cls, path: Path) -> Self:
        content = json.loads(path.read_text(encoding="utf-8"))
        if not isinstance(content, dict) or content.pop("version", None) != VERSION:
            raise ValueError(f"{path} is not a comparison of version {VERSION}")
        records = [
            Record(**record | {"runs": {name: Run(**run) for name, run in record["runs"].items()}})
            for record in content.pop("records")
        ]
        return cls(**content, records=records)

    @property
    def subject(self) -> str:
        """The solver that the others are measured against: the first of ours."""
        return next((name for name in self.solvers if name in OURS), self.solvers[0])

    def ratios(self, rivals: Sequence[str], size_class: str = "all") -> list[float]:
        """The fastest right rival's time over the subject's, whose misses count as the limit."""
        least, beyond = SIZE_CLASSES[size_class]
        ratios = [
            min(map(record.right_seconds, rivals))
            / min(record.right_seconds(self.subject), self.limit)
            for record in self.records
            if least <= record.nonzeros < beyond
        ]
        return [ratio for ratio in ratios if ratio < math.inf]

    def times_table(self) -> str:
        rows = [
            [record.name, record.nonzeros, *map(milliseconds, record.runs.values())]
            for record in self.records
        ]
        return table(["problem (ms)", "nonzeros", *self.solvers], rows)

    def summary(self) -> str:
        parts = [
            f"{len(self.records)} problems, limit {self.limit:g} s. {self.machine}",
            f"Time over that of {self.subject}, by nonzeros: geometric mean (problems right)",
            self._ratio_table(),
            self._totals_table(),
            *filter(None, map(self._misses, self.solvers)),
        ]
        return "\n\n".join(parts)

    def _ratio_table(self) -> str:
        groups = {name: [name] for name in self.solvers if name != self.subject}
        if len(peers := [name for name in groups if name in PEERS]) > 1:
            groups["fastest peer"] = peers
        rows = [
            [label, *(_mean_and_count(self.ratios(rivals, size)) for size in SIZE_CLASSES)]
            for label, rivals in groups.items()
        ]
        return table(["solver", *SIZE_CLASSES], rows)

    def _totals_table(self) -> str:
        """Totals are comparable only over the same problems, so each row has its own pair."""
        rows = []
        for name in self.solvers:
            right = [record.runs for record in self.records if record.runs[name].verdict == RIGHT]
            shared = [runs for runs in right if runs[self.subject].verdict == RIGHT]
            totals = [
                sum(getattr(runs[solver], figure) for runs in shared)
                for figure in ("iterations", "seconds")
                for solver in (name, self.subject)
            ]
            rows.append([name, len(right), len(shared), *totals])
        own = f"{self.subject}'s"
        return table(["solver", "right", "both right", "iterations", own, "seconds", own], rows)

    def _misses(self, solver: str) -> str:
        verdicts = {record.name: record.runs[solver].verdict for record in self.records}
        misses = [f"{name} ({verdict})" for name, verdict in verdicts.items() if verdict != RIGHT]
        return f"{solver} missed {', '.join(misses)}" if misses else ""


def milliseconds(run: Run) -> str:
    return cell(1e3 * run.seconds) if run.verdict == RIGHT else "miss"


def _mean_and_count(ratios: list[float]) -> str:
    return f"{cell(geometric_mean(ratios))} ({len(ratios)})"
