import dataclasses

import numpy as np
import pytest
from asv_benches.harness.jobs import small

import arclp_fast as al
from reference import assert_agrees, assert_vertex
from shaped_lps import disguised, polytope_matrix, polytope_on

DENSE = "dense simplex"
VECTORS = "c", "row_lower", "row_upper", "col_lower", "col_upper"


def check(problem, result):
    assert_agrees(problem, result)
    if result.status == "optimal":
        assert_vertex(problem, result)


@pytest.mark.parametrize("block", range(4))
def test_disguised_polytopes_agree_with_highs(block):
    results = []
    for seed in range(100 * block, 100 * block + 100):
        rng = np.random.default_rng(seed)
        problem = disguised(polytope_on(polytope_matrix(rng), rng), rng)
        results.append(al.solve(problem, method="auto"))
        check(problem, results[-1])
    optimal = [each.route for each in results if each.status == "optimal"]
    assert len(optimal) < len(results)
    assert optimal.count(DENSE) >= 0.75 * len(optimal)


@pytest.mark.parametrize("varies_matrix", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_members_agree_with_highs(seed, varies_matrix):
    rng = np.random.default_rng(seed)
    base, members = polytope_on(polytope_matrix(rng), rng), []
    for _ in range(10):
        A = base.A.copy()
        A.data *= rng.choice([1, -1, 2], A.nnz) if varies_matrix else 1
        members.append(polytope_on(A, rng))
    changes = {name: [getattr(each, name) for each in members] for name in VECTORS}
    if varies_matrix:
        changes["A_values"] = [each.A.data for each in members]
    batch = al.solve_batch(base, **changes, vertex=True)
    for member, result in zip(members, batch, strict=True):
        check(member, result)
    assert DENSE in batch.routes


@pytest.mark.parametrize("job", [small.chebyshev, small.emptiness])
def test_it_answers_all_of_a_batch_alike_on_any_threads(job):
    family = job(2000)
    one, three = (
        al.solve_batch(family.problem, **family.changes, method="auto", threads=k) for k in (1, 3)
    )
    assert one.routes == {DENSE: 2000}
    assert np.array_equal(one.x, three.x, equal_nan=True)
    for number in range(0, 2000, 100):
        check(family.member(number), one[number])


def test_members_with_one_matrix_start_from_the_last_vertex():
    problem = small.chebyshev(1, 60, 8).problem
    sides = problem.row_upper * np.linspace(1, 1.001, 20)[:, None]
    batch = al.solve_batch(problem, row_upper=sides, method="auto")
    assert batch.pivots[0] >= 9 and not batch.pivots[1:].any()


def test_a_miss_below_the_tolerance_is_not_passed_over():
    """The last row cuts the corner (1, 1) off by a little."""
    A, side = [[1, 0], [0, 1], [1, -1], [-1, 1], [1, 1]], 2 - 2.0**-44
    problem = al.Problem([2, 1], A, None, [1, 1, 5, 5, side], maximize=True)
    for order in ([0, 1, 2, 3, 4], [4, 3, 2, 1, 0]):
        shuffled = dataclasses.replace(
            problem, A=problem.A[order], row_upper=problem.row_upper[order]
        )
        assert al.solve(shuffled, method="auto").x.tolist() == [1, side - 1]
