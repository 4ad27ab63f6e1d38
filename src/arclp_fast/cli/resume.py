"""Which stored results of `arclp batch` still hold."""

from typing import Any

from arclp_fast.io.records import Record, file_digest
from arclp_fast.options import INTERIOR_ITERATIONS
from arclp_fast.result import Status

ANSWERED = (Status.optimal, Status.infeasible, Status.unbounded)

_DECISIVE = ("method", "backend", "tol", "presolve")
#: The options that a record must share with this run, by its status. Errors are always redone.
_MUST_AGREE: dict[str, tuple[str, ...]] = {
    **dict.fromkeys((*ANSWERED, Status.numerical_failure), _DECISIVE),
    Status.iteration_limit: (*_DECISIVE, "max_iterations"),
    Status.time_limit: (*_DECISIVE, "time_limit", "threads"),
}


def still_valid(
    records: list[Record], paths: dict[str, str], options: dict[str, Any]
) -> dict[str, Record]:
    """For each of the named `paths`, its last record that this run would only repeat."""
    return {
        record["file"]: record
        for record in records
        if record["file"] in paths
        and _agrees(record, options)
        and record["sha256"] is not None
        and record["sha256"] == file_digest(paths[record["file"]])
    }


def _agrees(record: Record, options: dict[str, Any]) -> bool:
    stored, names = record["options"], _MUST_AGREE.get(record["status"])
    # A model that was read without relaxing has no integers, so relaxing changes nothing.
    if names is None or (stored.get("relax_integrality") and not options["relax_integrality"]):
        return False
    # The default was once stored as its number. It ends at the same iteration, unless pivots
    # used up a part of that number.
    used_default = stored.get("max_iterations") == record.get("iterations") == INTERIOR_ITERATIONS
    if used_default and options["max_iterations"] is None:
        stored = stored | {"max_iterations": None}
    return all(stored.get(name) == options[name] for name in names)
