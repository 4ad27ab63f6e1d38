"""The subcommands and their flags."""

import argparse
import math
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import arclp_fast
from arclp_fast.names.printable import printable
from arclp_fast.options import BACKENDS, METHODS, Options, checked_options

_SOLVE_OPTIONS = ("method", "backend", "tol", "presolve", "threads", "max_iterations", "time_limit")
_OUTPUT_FLAGS = ("-o", "--output", "--out")
_FILE_HELP = "an MPS, CPLEX LP, MATLAB or SMPS file, plain, .gz, .bz2 or .xz; - is standard input"
_SOLVE_EXITS = (
    "exit codes: 0 optimal, 1 error, 2 bad usage, 3 infeasible, 4 unbounded, "
    "5 iteration or time limit, 6 numerical failure, 130 interrupted"
)
_BATCH_EXITS = (
    "exit codes: 0 every model is optimal, infeasible or unbounded, 1 error, 2 bad usage, "
    "7 some model has another status, 130 interrupted"
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """The message may list arguments as they are, such as the files that `*` stood for."""
        super().error(printable(message))


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser("arclp", description="Solve linear programs.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"arclp {arclp_fast.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, epilog: str | None = None) -> argparse.ArgumentParser:
        # Abbreviations would stop working whenever a flag is added.
        return commands.add_parser(
            name, help=purpose, description=purpose, epilog=epilog, allow_abbrev=False
        )

    _add_solve(command("solve", "solve one model", _SOLVE_EXITS))
    _add_batch(command("batch", "solve many models into one results file", _BATCH_EXITS))
    _add_fetch(command("fetch", "get public instances and print their paths"))
    command("info", "show backends, threads and the kernels in use")
    command("warmup", "compile all kernels ahead of time").add_argument(
        "--target",
        default="host",
        metavar="LEVEL",
        help="compile for a level such as x86-64-v3, and not for this processor",
    )
    return parser.parse_args(argv)


def solve_options(arguments: argparse.Namespace) -> dict[str, Any]:
    options = {name: getattr(arguments, name) for name in _SOLVE_OPTIONS}
    options["tol"] = options["tol"] or Options().tol
    return options | {"time_limit": None} if options["time_limit"] == math.inf else options


def _add_solve(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help=_FILE_HELP)
    add("--json", action="store_true", help="print one JSON object in place of log and summary")
    add(*_OUTPUT_FLAGS, metavar="PATH", help="write the solution to a .json or .csv file")
    add("--plot", metavar="PATH", help="draw the convergence to a .png, .svg or .pdf file")
    add("--quiet", action="store_true", help="print no log and no summary")
    add("--vertex", action="store_true", help="find an optimal vertex and its basis")
    add("--exact", action="store_true", help="prove the verdict in fractions")
    add("--sensitivity", action="store_true", help="also give the ranges of costs and bounds")
    add("--conflict", action="store_true", help="if infeasible, give an irreducible conflict")
    add(
        "--mend", action="store_true", help="if infeasible, give the least shift of rows that helps"
    )
    add = parser.add_argument_group("two-stage models in SMPS files").add_argument
    add("--sample", type=_positive, metavar="N", help="draw so many scenarios, in place of all")
    add("--seed", type=int, metavar="N", help="of those draws (default: 0)")
    _add_solve_options(parser)


def _add_batch(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", metavar="FILE_OR_FOLDER", help="folders are searched at all depths")
    add(
        *_OUTPUT_FLAGS, dest="out", required=True, metavar="PATH", help="the results, as JSON lines"
    )
    add("--quiet", action="store_true", help="print no progress bar and no summary")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--resume", action="store_true", help="keep the results in PATH that still hold")
    add("--overwrite", action="store_true", help="discard what PATH holds")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--jobs", type=_positive, metavar="N", help="worker processes (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="work on the Dask cluster of this scheduler")
    _add_solve_options(parser)


def _add_fetch(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="such as afiro, standard/afiro or all of netlib")
    add("--list", action="store_true", help="print the names and fetch nothing")


def _add_solve_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("solver options").add_argument
    parser.set_defaults(
        **{name: Options._field_defaults[name] for name in _SOLVE_OPTIONS} | {"tol": None}
    )
    add("--relax-integrality", action="store_true", help="treat integer variables as continuous")
    add("--method", choices=METHODS, help="auto takes any optimum, by the fastest (default: arc)")
    add("--backend", choices=BACKENDS, help="the factorization (default: %(default)s)")
    add("--no-presolve", dest="presolve", action="store_false", help="solve the model as it is")
    for name, kind, metavar, meaning in (
        ("tol", float, "GAP", "relative gap (default: 1e-8, and 1e-6 for SMPS)"),
        ("threads", int, "N", "the most threads for one solve"),
        ("max_iterations", int, "N", "with simplex pivots (default: 1000, and any pivots)"),
        ("time_limit", float, "SECONDS", "for one solve, not counting the reading"),
    ):
        add(f"--{name.replace('_', '-')}", type=_option(name, kind), metavar=metavar, help=meaning)


def _option(name: str, kind: type) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        value = kind(text)
        try:
            checked_options({name: value})
        except ValueError as error:
            demand = str(error).removeprefix(f"{name} ").replace("None or ", "")
            raise argparse.ArgumentTypeError(demand) from None
        return value

    convert.__name__ = kind.__name__  # argparse names the type in its message
    return convert


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a positive integer, not {text!r}")
    return int(text)
