"""Time tiny calls side by side: `linprog`, re-solves of a controller, and `solve_many`."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from asv_benches.harness import arguments, judge, machine, tiny_calls
from asv_benches.harness.clock import timed
from asv_benches.harness.tables import geometric_mean, table
from asv_benches.harness.tiny_calls import Loop

#: Calls in a loop of `linprog` or of re-solves.
_CALLS = 300
_LEAST_TURNS = 3


def side_by_side(ours: Loop, peer: Loop, seconds: float) -> tuple[float, float, int]:
    """Each one's best microseconds a call, and how many of their objectives differ.

    They take turns for about `seconds`, after an untimed turn that loads the kernels.
    """
    objectives, references = ours(), peer()
    agree = np.isclose(objectives, references, judge.TOLERANCE, judge.TOLERANCE)
    turns: list[tuple[float, float]] = []
    spent = 0.0
    while spent < seconds or len(turns) < _LEAST_TURNS:
        turns.append((timed(ours)[0], timed(peer)[0]))
        spent += sum(turns[-1])
    first, second = (1e6 * np.min(turns, axis=0) / len(objectives)).tolist()
    return first, second, int(np.sum(~agree))


def linprog(seconds: float) -> str:
    rows: list[list[object]] = []
    ratios = []
    for label, shape in tiny_calls.POLYTOPES.items():
        calls = tiny_calls.supports(*shape, _CALLS)
        loops = tiny_calls.linprog_loop(calls), tiny_calls.glpk_loop(calls)
        ours, glpk, differ = side_by_side(*loops, seconds)
        building = min(timed(partial(tiny_calls.problems_of, calls))[0] for _ in range(9))
        ratios.append(ours / glpk)
        rows.append([label, ours, glpk, ratios[-1], differ, 1e6 * building / _CALLS])
    rows.append(["geometric mean", "", "", geometric_mean(ratios), "", ""])
    return table(["size", "ours (us)", "GLPK (us)", "ours / GLPK", "differ", "Problem (us)"], rows)


def resolves(seconds: float) -> str:
    rows = []
    for variables in tiny_calls.CONTROLLERS:
        control = tiny_calls.controller(variables, _CALLS)
        loops = tiny_calls.solver_loop(control), tiny_calls.highs_loop(control)
        ours, highs, differ = side_by_side(*loops, seconds)
        rows.append([variables, ours, highs, highs / ours, differ])
    return table(["variables", "ours (us)", "highspy (us)", "highspy / ours", "differ"], rows)


def many(seconds: float, counts: Sequence[int]) -> str:
    rows = []
    for count in counts:
        problems = tiny_calls.problems_of(tiny_calls.supports(25, 4, count))
        loops = tiny_calls.many_loop(problems), tiny_calls.solve_loop(problems)
        ours, loop, differ = side_by_side(*loops, 2 * seconds)
        rows.append([count, ours, loop, ours / loop, differ])
    return table(["problems", "solve_many (us)", "loop (us)", "solve_many / loop", "differ"], rows)


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("tiny", __doc__)
    parts = ("linprog", "resolves", "many")
    arguments.add_names(parser, "--parts", "what to measure", parts, parts)
    parser.add_argument("--seconds", type=float, default=3.0, help="for each line of a table")
    parser.add_argument(
        "--counts", type=int, nargs="+", default=[10, 100, 4000], help="of problems for solve_many"
    )
    args = parser.parse_args(argv)
    reports = {"linprog": linprog, "resolves": resolves, "many": partial(many, counts=args.counts)}
    print(machine.describe())
    for part in args.parts:
        print(f"\n## {part}\n\n{reports[part](args.seconds)}", flush=True)


if __name__ == "__main__":
    main()
