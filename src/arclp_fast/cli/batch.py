"""`arclp batch`."""

import contextlib
import os
import sys
import time
from argparse import Namespace
from collections import Counter
from collections.abc import Generator, Iterator
from typing import Any

from arclp_fast.cli import console
from arclp_fast.cli.arguments import solve_options
from arclp_fast.cli.destinations import check_destination
from arclp_fast.cli.models import find_models
from arclp_fast.cli.outcome import CommandError, Exit
from arclp_fast.cli.resume import ANSWERED, still_valid
from arclp_fast.io.records import Record, RecordFile, file_digest, make_record
from arclp_fast.linalg import backends
from arclp_fast.names.printable import printable
from arclp_fast.parallel.items import Settings
from arclp_fast.parallel.many import WorkerPool
from arclp_fast.parallel.progress import progress_bar
from arclp_fast.result import Status

_CONNECT_SECONDS = 10
_TABLE_SUFFIXES = (".csv", ".tsv", ".xls", ".xlsx", ".parquet")


def run(arguments: Namespace) -> int:
    started = time.perf_counter()
    models = find_models(arguments.inputs)
    _check_out(arguments, models)
    with (
        _executor(arguments) as executor,
        contextlib.closing(RecordFile(arguments.out, arguments.resume, arguments.overwrite)) as out,
    ):
        try:
            records, kept = _complete(out, models, arguments, executor)
        except KeyboardInterrupt:
            console.tell(f"interrupted; --resume continues from what {arguments.out} holds")
            return Exit.INTERRUPTED
    statuses = Counter(record["status"] for record in records.values())
    if not arguments.quiet:
        _print_summary(statuses, kept, time.perf_counter() - started, arguments.out)
    return Exit.SUCCESS if statuses.keys() <= set(ANSWERED) else Exit.UNANSWERED


def _check_out(arguments: Namespace, models: list[str]) -> None:
    path = arguments.out
    check_destination("--out", path, models)
    if os.path.exists(path) and not os.path.isfile(path):
        raise CommandError(f"--out {path}: this is no regular file")
    if os.path.exists(path) and not (arguments.resume or arguments.overwrite):
        raise CommandError(f"{path} exists: add --resume to continue it, or --overwrite")
    if path.lower().endswith(_TABLE_SUFFIXES):
        console.tell(f"warning: {path} will hold JSON lines, not a table; name it .jsonl")


def _executor(arguments: Namespace) -> contextlib.AbstractContextManager[Any]:
    """A Dask client, or None for local workers."""
    if arguments.scheduler is None:
        backends.require(arguments.backend)
        return contextlib.nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise CommandError(
            "--scheduler needs Dask: install the extra `dask` of arclp-fast"
        ) from None
    try:
        client = Client(arguments.scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CommandError(f"--scheduler {arguments.scheduler}: {error}") from None
    if not client.nthreads():
        console.tell("the cluster has no workers yet; waiting for one")
    return client


def _complete(
    out: RecordFile, models: list[str], arguments: Namespace, executor: Any
) -> tuple[dict[str, Record], int]:
    """Give each model a valid record. Returns them by name, and how many were there already."""
    paths = {out.name_of(model): model for model in models}
    records = still_valid(out.records, paths, _stored_options(arguments))
    due = {name: path for name, path in paths.items() if name not in records}
    outdated = due.keys() & {record["file"] for record in out.records}
    if outdated and not arguments.quiet:
        console.tell(f"redoing {len(outdated)} that failed, or whose file or options have changed")
    with (
        progress_bar(len(due), sys.stderr.isatty() and not arguments.quiet) as advance,
        contextlib.closing(_solve_all(due, arguments, executor)) as fresh,
    ):
        for record in fresh:
            out.append(record)
            records[record["file"]] = record
            advance(1)
            if record["status"] == Status.error:
                _report(record, due[record["file"]])
    out.finish(records)
    return records, len(paths) - len(due)


def _solve_all(
    paths: dict[str, str], arguments: Namespace, executor: Any
) -> Generator[Record, None, None]:
    names, options = list(paths), _stored_options(arguments)
    digests: list[str | None] = []

    def models() -> Iterator[str]:
        for path in paths.values():
            # Taken before the solve, a digest errs towards redoing a file that changes meanwhile.
            digests.append(file_digest(path))
            yield path

    settings = Settings(arguments.relax_integrality, solve_options(arguments))
    pool = WorkerPool(executor, arguments.jobs, settings, len(paths))
    with contextlib.closing(pool.solve(models(), in_order=False)) as results:
        for index, result in results:
            yield make_record(names[index], digests[index], options, result)


def _stored_options(arguments: Namespace) -> dict[str, Any]:
    return solve_options(arguments) | {"relax_integrality": arguments.relax_integrality}


def _report(record: Record, path: str) -> None:
    path, here = printable(path), printable(os.path.join(os.getcwd(), ""))
    message = printable(record["message"]).removeprefix(here)
    console.tell(f"error: {message}" if message.startswith(path) else f"error: {path}: {message}")


def _print_summary(statuses: Counter[str], kept: int, seconds: float, path: str) -> None:
    total = statuses.total()
    earlier = f", {kept} kept from before" if kept else ""
    print(f"{printable(path)}: {total - kept} of {total} models run in {seconds:.1f} s{earlier}")
    for status in Status:
        if statuses[status]:
            print(f"{status:<18}{statuses[status]:>7}")
