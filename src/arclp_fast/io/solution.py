"""Solution files, as JSON or CSV. Both layouts are documented in docs/command-line.md."""

import csv
import io
import itertools
import json
import math
from typing import Any, TextIO

import numpy as np

from arclp_fast.analysis.conflict import Conflict
from arclp_fast.analysis.mending import Mending
from arclp_fast.analysis.sensitivity import Sensitivity
from arclp_fast.io.atomic import atomic_write
from arclp_fast.names.numbered import numbered_names
from arclp_fast.problem import Problem
from arclp_fast.result import BASIS_WORDS, Result
from arclp_kernels.arrays import Floats

VERSION = 1
SUFFIXES = (".json", ".csv")

Analysis = Sensitivity | Conflict | None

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


def findings(problem: Problem, analysis: Analysis) -> dict[str, Any]:
    """The keys that an analysis adds to a summary."""
    if analysis is None:
        return {}
    columns, rows = _names(problem)
    if isinstance(analysis, Sensitivity):
        parts = {"name": columns}, {"name": rows}
        for part, added in zip(parts, _analysed(problem, analysis), strict=True):
            part.update(added)
        return {"sensitivity": {"columns": parts[0], "rows": parts[1]}}
    named = {"rows": rows, "col_lower": columns, "col_upper": columns}
    members = {
        key: np.array(names, object)[getattr(analysis, key)].tolist()
        for key, names in named.items()
    }
    return {"conflict": {"irreducible": analysis.irreducible, **members}}


def shifts(mended: Mending) -> dict[str, Any]:
    """Of a model that could be mended."""
    outcome = {name: summary(mended.result)[name] for name in ("status", "objective")}
    lists = {name: values.tolist() for name, values in mended._table.items()}
    return {"violation": mended.violation, **outcome, "shifts": lists}


def fractions(result: Result) -> dict[str, Any]:
    """The key that `exact=True` adds to a summary."""
    if result.exact is None:
        return {}
    from gmpy2 import mpz  # Python refuses to print an integer of over 4,300 digits

    def text(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(text, value))
        return None if value is None else f"{mpz(value.numerator)}/{mpz(value.denominator)}"

    return {"exact": {name: text(value) for name, value in vars(result.exact).items()}}


def write_solution(problem: Problem, result: Result, path: str, analysis: Analysis = None) -> None:
    """Write CSV if `path` ends in .csv, or else JSON. The file appears whole or not at all."""
    write = _write_csv if path.lower().endswith(".csv") else _write_json
    head = summary(result) | (findings(problem, analysis) if isinstance(analysis, Conflict) else {})
    head |= fractions(result)
    columns, rows = _names(problem)
    parts = {"name": columns} | _columns(result), {"name": rows} | _rows(problem, result)
    for side, part in enumerate(parts):
        if result.basis is not None:
            part["basis"] = BASIS_WORDS[result.basis[side]].tolist()
        if analysis is not None:
            part.update(_analysed(problem, analysis)[side])
    with atomic_write(path) as file:
        text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
        write(text, head, *parts)
        text.detach()


def _names(problem: Problem) -> tuple[list[str], list[str]]:
    rows, columns = problem.A.shape
    return (
        problem.col_names or numbered_names("column", np.arange(columns)),
        problem.row_names or numbered_names("row", np.arange(rows)),
    )


def _columns(result: Result) -> dict[str, Any]:
    return {
        "value": _numbers(result.x),
        "reduced_cost": _numbers(result.reduced_costs),
        "primal_ray": _numbers(result.primal_ray),
    }


def _rows(problem: Problem, result: Result) -> dict[str, Any]:
    return {
        "value": _numbers(problem.A @ result.x),
        "dual": _numbers(result.row_duals),
        "dual_ray": _numbers(result.dual_ray),
    }


def _analysed(problem: Problem, analysis: Sensitivity | Conflict) -> tuple[dict, dict]:
    """The lists that an analysis adds for the columns, and for the rows."""
    if isinstance(analysis, Sensitivity):
        columns = _ends("cost", analysis.cost) | _ends("bound", analysis.col_bound)
        return columns, _ends("bound", analysis.row_bound)
    in_rows, in_columns = (np.full(count, None) for count in problem.A.shape)
    in_rows[analysis.rows] = "row"
    in_columns[analysis.col_lower], in_columns[analysis.col_upper] = "lower", "upper"
    in_columns[np.intersect1d(analysis.col_lower, analysis.col_upper)] = "both"
    return {"conflict": in_columns.tolist()}, {"conflict": in_rows.tolist()}


def _ends(name: str, ranges: Floats) -> dict[str, Any]:
    return {f"{name}_from": _numbers(ranges[:, 0]), f"{name}_to": _numbers(ranges[:, 1])}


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
    if exact := head.get("exact", {}):
        columns = columns | _exact_lists(exact["x"], exact["reduced_costs"], exact["primal_ray"])
        rows = rows | _exact_lists(None, exact["row_duals"], exact["dual_ray"])
    table, added = csv.writer(file), list(columns)[4:]
    table.writerow(["version", "kind", "name", "value", "dual", "ray", *added])
    blanks = [None] * (2 + len(added))
    table.writerow([VERSION, "status", head["status"], None, *blanks])
    of_objective = [exact["objective"] if key == "exact_value" else None for key in added]
    table.writerow([VERSION, "objective", None, head["objective"], None, None, *of_objective])
    if "conflict" in head:
        verdict = "irreducible" if head["conflict"]["irreducible"] else "unfinished"
        table.writerow([VERSION, "conflict", verdict, None, *blanks])
    for kind, part in (("column", columns), ("row", rows)):
        names, *lists = [*part.values()][:4] + [part.get(key) for key in added]
        labels = (itertools.repeat(VERSION), itertools.repeat(kind), _as_text(names))
        table.writerows(
            zip(*labels, *(each or itertools.repeat(None) for each in lists), strict=False)
        )


def _exact_lists(*lists: list[str] | None) -> dict[str, list[str] | None]:
    return dict(zip(("exact_value", "exact_dual", "exact_ray"), lists, strict=True))


def _as_text(names: list[str]) -> list[str]:
    cells = np.array(names, object)
    risky = np.isin(cells.astype("U1"), _FORMULA_STARTS)
    cells[risky] = np.add("'", cells[risky], dtype=object)
    return cells.tolist()
