"""Row activities by request, and the vectors of members that have no solution."""

import dataclasses

import numpy as np
import pytest

import arclp_fast as al
from batches import MIXED, ROWS, workshop
from reference import assert_improving_ray, assert_proves_infeasible

MODES = pytest.mark.parametrize(
    "options", [{}, {"vertex": True}, {"method": "auto"}, {"method": "mehrotra"}], ids=str
)


@MODES
def test_an_infeasible_member_has_no_plausible_vector_but_keeps_its_ray(options):
    batch = al.solve_batch(workshop(), row_upper=MIXED, **options)
    assert batch.status[:3].tolist() == ["optimal", "infeasible", "unbounded"]
    for rows in (batch.x, batch.row_duals, batch.reduced_costs):
        assert np.isnan(rows[1]).all() and np.isfinite(rows[[0, 2, 4]]).all()
    assert np.isnan(batch.to_frame("x").iloc[1]).all() and np.isnan(batch[1].x).all()
    members = [dataclasses.replace(workshop(), row_upper=MIXED[k]) for k in (1, 2)]
    assert_proves_infeasible(members[0], batch[1].dual_ray)
    assert_improving_ray(members[1], batch[2].primal_ray)


@MODES
def test_row_activities_come_by_request(options):
    problem = workshop()
    whole = al.solve_batch(problem, row_upper=MIXED, **options)
    assert whole.row_activities is None and whole[0].row_activities is None
    expected = whole.x @ problem.A.toarray().T
    batch = al.solve_batch(problem, row_upper=MIXED, keep=["row_activities"], **options)
    assert batch.x is None and list(batch.to_frame("row_activities")) == ROWS
    np.testing.assert_allclose(batch.row_activities, expected, rtol=1e-14)
    some = al.solve_batch(problem, row_upper=MIXED, keep={"row_activities": [2, 0]}, **options)
    np.testing.assert_array_equal(some.row_activities, batch.row_activities[:, [2, 0]])
    joined = al.BatchResult.concatenate([some[:2], some[2:]])
    assert joined[4].to_frame("rows")["activity"].to_dict() == {
        "painting": some.row_activities[4, 0],
        "cutting": some.row_activities[4, 1],
    }


@MODES
def test_row_activities_follow_each_members_matrix(options):
    problem = workshop()
    matrices = problem.A.toarray() * np.random.default_rng(0).uniform(0.5, 2, (20, 3, 4))
    batch = al.solve_batch(problem, A=matrices, keep=["x", "row_activities"], **options)
    np.testing.assert_allclose(batch.row_activities, np.einsum("kij,kj->ki", matrices, batch.x))


def test_a_vector_of_scenarios_is_told_how_to_become_members():
    problem, demands = al.Problem([2, 3], [[1, 1]], 4, None), np.arange(5.0)
    with pytest.raises(ValueError, match=r"holds for all members.*row_lower\[:, None\]"):
        al.solve_batch(problem, row_lower=demands)
    assert len(al.solve_batch(problem, row_lower=demands[:, None])) == 5
    with pytest.raises(ValueError, match=r"\(members, 2\), or Changes"):
        al.solve_batch(problem, c=demands)
