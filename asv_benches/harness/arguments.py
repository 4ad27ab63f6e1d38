"""Command-line conventions of the reports."""

import argparse
from collections.abc import Collection
from typing import Any


class _Names(argparse.Action):
    """Names separated by spaces or commas. `const` holds the known ones, if they are limited."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option: Any = None) -> None:
        names = list(dict.fromkeys(",".join(values).replace(",", " ").split()))
        if self.const and (unknown := [name for name in names if name not in self.const]):
            parser.error(f"{option}: {unknown[0]!r} is not one of {', '.join(self.const)}")
        setattr(namespace, self.dest, names)


def new_parser(report: str, description: str | None) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(f"python -m asv_benches.{report}", description=description)


def add_names(
    parser: argparse.ArgumentParser,
    flag: str,
    meaning: str,
    known: Collection[str] = (),
    default: Collection[str] = (),
) -> None:
    parser.add_argument(
        flag,
        nargs="+",
        action=_Names,
        const=known,
        default=list(default),
        metavar="NAME",
        help=f"{meaning}: {', '.join(known)}" if known else meaning,
    )
