import dataclasses
import json

import numpy as np
import pytest
import scipy.sparse as sp

import arclp_fast as al
from arclp_fast.cli import main
from instances import data_path, entries
from reference import assert_proven, highs_answer

SHORT = al.Problem([2, 3], [[1, 1]], 7, None, 0, 3, row_names=["need"], col_names=["oats", "rice"])


def elastic(problem, rows, bounds):
    """Each side of a row or a bound is a row of its own, with its own elastic variable."""
    (m, n), weights = problem.A.shape, np.append(rows, bounds)
    lines = sp.vstack([problem.A, sp.eye_array(n)])
    lower, upper = (
        np.append(*pair)
        for pair in ((problem.row_lower, problem.col_lower), (problem.row_upper, problem.col_upper))
    )
    A = sp.hstack([sp.vstack([lines, -lines]), sp.eye_array(2 * (m + n))])
    moves = np.tile(weights < np.inf, 2)
    c = np.append(np.zeros(n), np.where(moves, np.tile(weights, 2), 0))
    free = np.full(n, np.inf)
    return al.Problem(
        c,
        A,
        np.append(lower, -upper),
        None,
        np.append(-free, 0 * moves),
        np.append(free, np.where(moves, np.inf, 0)),
    )


@pytest.mark.parametrize("group", range(4))
def test_it_agrees_with_highs(group):
    seen = set()
    for seed in range(50 * group, 50 * group + 50):
        rng = np.random.default_rng(seed)
        m, n = rng.integers(2, 8, 2)

        def sides(count, rng=rng):
            lower = rng.integers(-5, 6, count) * (1, 0.1)[rng.integers(2)]
            upper, is_open = (
                lower + rng.choice([-1, *[0, 1, 2, 3] * 6], count),
                rng.random((2, count)) < 0.25,
            )
            return np.where(is_open[0], -np.inf, lower), np.where(is_open[1], np.inf, upper)

        A, c = rng.integers(-2, 3, (m, n)), rng.integers(-3, 4, n)
        problem = al.Problem(c, A, *sides(m), *sides(n), 1, seed % 3 == 0)
        rows, bounds = (rng.choice([1, 1, 2, np.inf, np.inf], count) for count in (m, n))
        mended, least = al.mend(problem, rows, bounds), elastic(problem, rows, bounds)
        status, violation = highs_answer(least)
        seen.add(np.sign(violation) if status == "optimal" else None)
        if status == "infeasible":
            assert mended.problem is None and mended.violation == np.inf
            assert "not enough" in str(mended) and mended.result.status == "infeasible"
            continue
        assert mended.violation == pytest.approx(violation, abs=1e-8)
        assert (
            not mended.row_shifts[rows == np.inf].any()
            and not mended.col_shifts[bounds == np.inf].any()
        )
        assert_proven(mended.problem, mended.result)
        best = dataclasses.replace(
            least,
            c=np.append(c, np.zeros(len(least.c) - n)),
            A=sp.vstack([least.A, sp.csc_array(least.c[None])]),
            row_lower=np.append(least.row_lower, -np.inf),
            row_upper=np.append(least.row_upper, violation + 1e-10),
            offset=1,
            maximize=problem.maximize,
        )
        status, objective = highs_answer(best, presolve="off")
        assert mended.result.status == (status if status == "optimal" else "unbounded")
        assert status != "optimal" or mended.result.objective == pytest.approx(objective, abs=1e-6)
    assert seen == {None, 0, 1}


@pytest.mark.parametrize("row", entries("infeasible"))
def test_the_infeasible_netlib_models(row):
    problem = al.datasets.load(f"infeasible/{row['name']}") if data_path(".") else None
    mended, (m, n) = al.mend(problem), problem.A.shape
    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    eye, zeros = sp.eye_array(m), np.zeros(2 * m)
    bounds = np.append(problem.col_lower, zeros), np.append(problem.col_upper, zeros + np.inf)
    A, c = sp.hstack([problem.A, eye, -eye]), np.append(np.zeros(n), zeros + 1)
    _, violation = highs_answer(
        al.Problem(c, A, problem.row_lower, problem.row_upper, *bounds), **tight
    )
    assert mended.violation == pytest.approx(violation, rel=1e-6, abs=1e-6) and mended.violation > 0
    assert mended.result.status in ("optimal", "unbounded")
    assert al.solve(mended.problem).status == mended.result.status


def test_the_report_names_the_shifts_by_size():
    mended = al.mend(
        dataclasses.replace(SHORT, col_lower=[0, 7]), bounds={"rice": 0.5}, rows={"need": 9}
    )
    assert mended.to_frame().name.tolist()[0] == "rice" and mended.violation == 2
    problem = al.Problem([1, 1], np.eye(2), [1, 5], None, 0, 0, row_names=["small", "large"])
    table = al.mend(problem).to_frame()
    assert table[["name", "side", "shift"]].to_numpy().tolist() == [
        ["large", "lower", -5],
        ["small", "lower", -1],
    ]
    assert problem.row_lower.tolist() == [1, 5]


def test_a_feasible_model_has_no_shifts():
    mended = al.mend(dataclasses.replace(SHORT, row_lower=4))
    assert (mended.violation, len(mended.to_frame()), mended.result.objective) == (0, 0, 9)
    assert "feasible" in str(mended)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"rows": -1}, "rows is -1"),
        ({"bounds": [1, np.nan]}, r"bounds\[1\] is nan"),
        ({"bounds": [1, 2, 3]}, "bounds"),
        ({"rows": {"ned": 1}}, "'ned'"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(ValueError, match=message):
        al.mend(SHORT, **weights)


def test_the_command_keeps_the_exit_code(tmp_path, capsys):
    al.write(SHORT, path := str(tmp_path / "short.mps"))
    assert (
        main(["solve", path]) == 3
        and "--mend" in (out := capsys.readouterr().out)
        and "--conflict" in out
    )
    assert main(["solve", path, "--mend", "--quiet"]) == 3
    assert "need  lower" in capsys.readouterr().out
    assert main(["solve", path, "--mend", "--json"]) == 3
    found = json.loads(capsys.readouterr().out)["mend"]
    assert (found["violation"], found["objective"], found["shifts"]["to"]) == (1, 15, [6])
