"""What releases store from 874fe0d on: solvers, layers and changes, which go on working."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from write_files import COSTS, FACTORY, PRICES, SMOOTHINGS

import arclp_fast as al
from reference import assert_agrees, assert_vertex
from released import STORED, unpickled


@pytest.fixture(params=["874fe0d"])
def folder(request):
    return STORED / request.param


def test_a_solver_keeps_its_problem_options_and_basis(folder):
    solver = unpickled(folder, "solver")
    assert solver.problem.A.toarray()[3].tolist() == [0, 1, 0]
    result = solver.solve()
    assert (result.objective, result.pivots, result.iterations) == (43, 0, 0)
    assert result.to_frame().index.tolist() == FACTORY.col_names
    assert_vertex(FACTORY, solver.solve(A_values=FACTORY.A.data))  # the zero has kept its place
    solver.add_rows([0, 1, 0], None, 5)
    assert_agrees(solver.problem, solver.solve())
    assert_allclose(solver.solve_batch(c=COSTS).objective, [40, 46])


def test_changes_of_each_form(folder):
    layer = al.Layer(FACTORY, smoothing=0)
    for changes, make in zip(unpickled(folder, "changes"), PRICES.values(), strict=True):
        assert list(changes) == list(make()) and len(changes[1:]) == 1
        out = layer(c=changes)
        assert_allclose(out.objective, [58, 39])
        assert type(out.backward(objective=[1, 1])["c"]) is type(
            layer(c=make()).backward(objective=[1, 1])["c"]
        )


@pytest.mark.parametrize("name", SMOOTHINGS)
def test_a_layer_and_its_result(folder, name):
    arguments = {"c": COSTS, "row_upper": FACTORY.row_upper}
    seeds = {"x": np.eye(2, 3), "row_duals": np.eye(2, 4, 1), "objective": [1, -2]}
    fresh = al.Layer(FACTORY, smoothing=SMOOTHINGS[name], tol=1e-9)(**arguments)
    expected = fresh.backward(**seeds)
    layer = unpickled(folder, f"layer_{name}")
    for out in (layer(**arguments), unpickled(folder, f"layer_result_{name}")):
        assert out.status.tolist() == fresh.status.tolist() and out[1].message == fresh[1].message
        assert_allclose(out.to_frame("x")[FACTORY.col_names], fresh.x, atol=1e-6)
        gradients = out.backward(**seeds)
        for argument in arguments:
            assert_allclose(gradients[argument], expected[argument], atol=1e-6)


def test_a_batch_and_a_member_that_kept_some_entries(folder):
    batch, member = unpickled(folder, "batch_entries"), unpickled(folder, "member_entries")
    assert batch.to_frame("x").columns.tolist() == ["windows"]
    assert_allclose(batch.row_activities[0], [2, 12, 18, 8], rtol=1e-6)
    for result in (batch[0], member):
        assert result.to_frame()["value"].to_dict() == pytest.approx({"windows": 6})
