"""`arclp fetch`."""

import sys
from argparse import Namespace

from arclp_fast import datasets
from arclp_fast.cli import console
from arclp_fast.cli.outcome import Exit, explain
from arclp_fast.names.printable import printable


def run(arguments: Namespace) -> int:
    if not arguments.names and not arguments.list:
        console.tell("error: name an instance or a collection; `arclp fetch --list` shows them")
        return Exit.USAGE
    names = [each for name in arguments.names for each in _members(name)] or datasets.names()
    code = Exit.SUCCESS
    for name in names:
        try:
            line = name if arguments.list else str(datasets.fetch(name))
            print(printable(line) if sys.stdout.isatty() else line)  # a script needs the true path
        except (OSError, ValueError) as error:
            message = explain(error).replace("datasets.names()", "`arclp fetch --list`")
            console.tell(f"error: {message}")
            code = Exit.ERROR
    return code


def _members(name: str) -> list[str]:
    """The instances of a collection, or else the name itself."""
    try:
        return datasets.names(name.lower())
    except ValueError:
        return [name]
