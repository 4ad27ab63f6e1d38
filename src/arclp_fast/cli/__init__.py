"""The `arclp` command. Each subcommand is the module of its name, imported only when it runs."""

import importlib
from collections.abc import Sequence

from arclp_fast.cli import console
from arclp_fast.cli.arguments import parse
from arclp_fast.cli.outcome import EXPECTED_ERRORS, Exit, explain


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parse(argv)
    with console.attached(quiet=getattr(arguments, "quiet", False)):
        try:
            return importlib.import_module(f"{__name__}.{arguments.command}").run(arguments)
        except KeyboardInterrupt:
            console.tell("interrupted")
            return Exit.INTERRUPTED
        except EXPECTED_ERRORS as error:
            console.tell(f"error: {explain(error)}")
            return Exit.ERROR
