"""The report on tiny calls compares like with like."""

import itertools

import pytest
from asv_benches import tiny
from asv_benches.harness import tiny_calls
from asv_benches.suite import tiny as suite

import arclp_fast as al


@pytest.mark.parametrize(("part", "lines"), [("linprog", 3), ("resolves", 4), ("many", 1)])
def test_both_sides_find_the_same_objectives(part, lines, capsys, monkeypatch):
    if part == "linprog":
        pytest.importorskip("cvxopt.glpk")
    monkeypatch.setattr(tiny, "_CALLS", 20)
    tiny.main(["--parts", part, "--seconds", "0", "--counts", "5"])
    rows = [line.split("|") for line in capsys.readouterr().out.splitlines() if line[:1] == "|"]
    assert [row[5].strip() for row in rows[: 2 + lines]].count("0") == lines
    assert rows[0][5].strip() == "differ"


def test_a_wrong_or_missing_objective_is_counted():
    ours, peer = [1.0, 2.0, float("nan")], [1.0, 2.1, 3.0]
    assert tiny.side_by_side(ours.copy, peer.copy, 0)[2] == 2


def test_the_controller_has_to_pivot():
    control = tiny_calls.controller(18, 30)
    solver = al.Solver(control.problem, vertex=True)
    results = [solver.solve(c, b, b) for c, b in zip(control.costs, control.sides, strict=True)]
    assert control.problem.A.shape == (6, 18) and sum(each.pivots for each in results) > 30


@pytest.mark.parametrize("kind", [suite.TinyResolves, suite.TinyMany])
def test_the_sides_of_a_tracked_benchmark_do_the_same_work(kind):
    objectives = []
    for arguments in itertools.product(kind.params[0][:1], kind.params[1]):
        (benchmark := kind()).setup(*arguments)
        objectives.append(benchmark.loop())
    assert objectives[0] == pytest.approx(objectives[1])
