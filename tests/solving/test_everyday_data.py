"""Data as people have them: timestamps, odd units, degenerate networks, nearly empty interiors."""

import dataclasses
import itertools

import numpy as np
import pytest
from asv_benches.harness.jobs import metabolism, statistics
from asv_benches.harness.models import Family

import arclp_fast as al
from instances import data_path, entries, metabolic
from reference import assert_proven, highs_answer

INF = np.inf
slow = pytest.mark.slow


def line_fit(t, y, is_minimax=False):
    """Least absolute or minimax deviations of a + b t from y."""
    X = np.c_[np.ones(len(t)), t]
    errors = np.ones((len(t), 1)) if is_minimax else np.eye(len(t))
    count = errors.shape[1]
    A = np.block([[X, -errors], [-X, -errors]])
    lower = np.r_[-INF, -INF, np.zeros(count)]
    return al.Problem(np.r_[0, 0, np.ones(count)], A, -INF, np.r_[y, -np.array(y)], lower)


THIRD = 0.3333333333
CASES = {
    "a line on timestamps": (line_fit(1.7e9 + np.arange(5), [4, 6, 0, 4, 2]), "optimal", 7),
    "another line": (line_fit(1.7e9 + np.arange(5), [7, 6, 3, 5, 4]), "optimal", 3),
    "tiny costs": (
        al.Problem([-3e-9, -2e-9, -4e-9], [[1, 1, 2], [2, 1, 1], [1, 3, 1]], -INF, [4, 5, 7]),
        "optimal",
        -1e-8,
    ),
    "a conflict in milliseconds": (
        al.Problem([0] * 3, [[1, -1, 0], [0, 1, -1], [-1, 0, 1]], -INF, [-300, -300, 590], 1.7e12),
        "infeasible",
        np.nan,
    ),
    "nearly parallel rows": (
        al.Problem([0, -1], [[1, -6], [THIRD, -2]], [1, THIRD], [1, THIRD], 0, 1000),
        "optimal",
        0,
    ),
}


@pytest.mark.parametrize("options", [{}, {"presolve": False}, {"vertex": True}], ids=str)
@pytest.mark.parametrize("in_batch", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_small_cases(case, in_batch, options):
    problem, status, objective = CASES[case]
    if in_batch:
        result = al.solve_batch(problem, c=np.tile(problem.c, (9, 1)), **options)[8]
    else:
        result = al.solve(problem, **options)
    assert result.status == status
    assert result.objective == pytest.approx(objective, 1e-6, 0 if objective else 1e-6, True)


def random_fit(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(4, 41)
    t = np.arange(count) if seed % 4 < 2 else np.sort(rng.choice(1000, count, replace=False))
    y = rng.integers(0, 10, count) if seed % 8 < 4 else rng.normal(size=count) + 0.01 * t
    return t, y, np.round(10 ** rng.uniform(6, np.log10(2e9))), bool(seed % 2)


@pytest.mark.parametrize("count", [120, pytest.param(1000, marks=slow)])
def test_lines_on_offset_abscissae_reach_the_optimum_of_their_centred_twin(count):
    for t, y, offset, is_minimax in map(random_fit, range(count)):
        result = al.solve(line_fit(t + offset, y, is_minimax))
        twin = highs_answer(line_fit(t - t.mean(), y, is_minimax))[1]
        assert (result.status, result.objective) == ("optimal", pytest.approx(twin, 1e-4, 1e-4))


@pytest.mark.parametrize("is_minimax", [False, True])
def test_a_batch_of_such_lines_keeps_the_same_promise(is_minimax):
    t, y = np.arange(12), np.random.default_rng(0).integers(0, 10, (40, 12))
    batch = al.solve_batch(line_fit(1.7e9 + t, y[0], is_minimax), row_upper=np.c_[y, -y])
    twins = [highs_answer(line_fit(t, each, is_minimax))[1] for each in y]
    np.testing.assert_allclose(batch.objective, twins, rtol=1e-4)


@pytest.mark.filterwarnings("ignore::arclp_fast.ReadWarning")
@pytest.mark.parametrize("unit", [1e-10, 1e10])
@pytest.mark.parametrize(
    "row",
    [
        pytest.param(row, id=each.id, marks=[slow] * (int(row["nonzeros"]) > 10_000))
        for each in entries("netlib", "kennington")
        for row in each.values
    ],
)
def test_the_unit_of_the_costs_does_not_matter(row, unit):
    problem = al.read(data_path(row["file"]))
    result = al.solve(
        dataclasses.replace(problem, c=unit * problem.c, offset=unit * problem.offset)
    )
    assert result.status == "optimal"
    assert result.objective / unit == pytest.approx(float(row["objective"]), rel=1e-6)


def test_a_dual_face_without_bound():
    problem = al.read(data_path("../faults/model11.mps.bz2"))
    result = al.solve(problem)
    assert_proven(problem, result)
    assert result.objective == pytest.approx(0, abs=1e-6) and result.iterations < 100


@pytest.mark.parametrize("members", [slice(-2, None), pytest.param(slice(None), marks=slow)])
def test_iterations_stay_few_as_the_interior_empties(members):
    frontier = statistics.cvar_frontier()
    for problem in map(frontier.member, range(frontier.size)[members]):
        result = al.solve(problem)
        assert_proven(problem, result)
        assert result.iterations <= 60


def test_a_lethal_knockout():
    problem = metabolic(metabolism.fba, "iJO1366")
    problem.col_lower[553] = problem.col_upper[553] = 0
    result = al.solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(0, abs=1e-6))


@pytest.mark.parametrize("stride", [131, pytest.param(1, marks=slow)])
@pytest.mark.parametrize("fraction", [0.9, 1.0, None])
def test_flux_variability_and_knockouts_have_no_failure(fraction, stride):
    job = (metabolism.knockouts,) if fraction is None else (metabolism.fva,)
    whole = metabolic(*job, "iJO1366", *[fraction] * (fraction is not None))
    family = Family(whole.problem, {name: rows[::stride] for name, rows in whole.changes.items()})
    for number, result in zip(itertools.count(), al.solve_batch(family.problem, **family.changes)):
        assert_proven(family.member(number), result)
