"""Solution files, as JSON or CSV. Both layouts are documented in docs/command-line.md."""

import csv
import io
import itertools
import json
import math
from typing import Any, TextIO

import numpy as np

from arclp_fast.io.atomic import atomic_write
from arclp_fast.io.numbered_names import numbered_names
from arclp_fast.problem import Problem
from arclp_fast.result import Result
from arclp_kernels.arrays import Floats

VERSION = 1
SUFFIXES = (".json", ".csv")

#: A spreadsheet takes what starts with these for a formula. The apostrophe that prevents this is
#: among them, so that removing one always restores the name.
_FORMULA_STARTS = list("=+-@\t\r\n'")


def summary(result: Result) -> dict[str, Any]:
    """What every stored or printed result starts with, fit for strict JSON."""
    return {
        "status": str(result.status),
        "objective": float(result.objective) if math.isfinite(result.objective) else None,
        "iterations": result.iterations,
        "backend": result.backend or None,
        "message": result.message,
        "seconds": result.seconds,
    }


def write_solution(problem: Problem, result: Result, path: str) -> None:
    """Write CSV if `path` ends in .csv, or else JSON. The file appears whole or not at all."""
    write = _write_csv if path.lower().endswith(".csv") else _write_json
    with atomic_write(path) as file:
        text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
        write(text, summary(result), _columns(problem, result), _rows(problem, result))
        text.detach()


def _columns(problem: Problem, result: Result) -> dict[str, Any]:
    return {
        "name": problem.col_names or numbered_names("column", np.arange(len(result.x))),
        "value": _numbers(result.x),
        "reduced_cost": _numbers(result.reduced_costs),
        "primal_ray": _numbers(result.primal_ray),
    }


def _rows(problem: Problem, result: Result) -> dict[str, Any]:
    return {
        "name": problem.row_names or numbered_names("row", np.arange(len(result.row_duals))),
        "value": _numbers(problem.A @ result.x),
        "dual": _numbers(result.row_duals),
        "dual_ray": _numbers(result.dual_ray),
    }


def _numbers(vector: Floats | None) -> list[float | None] | None:
    if vector is None:
        return None
    numbers = vector.astype(object)
    numbers[~np.isfinite(vector)] = None
    return numbers.tolist()


def _write_json(file: TextIO, head: dict, columns: dict, rows: dict) -> None:
    document = {"format": "arclp-solution", "version": VERSION, **head}
    file.write(json.dumps(document | {"columns": columns, "rows": rows}, allow_nan=False) + "\n")


def _write_csv(file: TextIO, head: dict, columns: dict, rows: dict) -> None:
    table = csv.writer(file)
    table.writerow(["version", "kind", "name", "value", "dual", "ray"])
    table.writerow([VERSION, "status", head["status"], None, None, None])
    table.writerow([VERSION, "objective", None, head["objective"], None, None])
    for kind, part in (("column", columns), ("row", rows)):
        names, values, duals, ray = part.values()
        labels = (itertools.repeat(VERSION), itertools.repeat(kind), _as_text(names))
        table.writerows(zip(*labels, values, duals, ray or itertools.repeat(None), strict=False))


def _as_text(names: list[str]) -> list[str]:
    cells = np.array(names, object)
    risky = np.isin(cells.astype("U1"), _FORMULA_STARTS)
    cells[risky] = np.add("'", cells[risky], dtype=object)
    return cells.tolist()
