"""What users stored with a release opens whole. Each folder here was written by that commit."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from write_files import FACTORY

import arclp_fast as al
from reference import assert_proven
from released import unpickled


@pytest.fixture(params=["d19e940", "fcef296", "874fe0d"])
def folder(request):
    return Path(__file__).parent / request.param


def assert_is_factory(problem):
    for field in dataclasses.fields(problem):
        found, expected = getattr(problem, field.name), getattr(FACTORY, field.name)
        if field.name == "A":
            found, expected = found.toarray(), expected.toarray()
        np.testing.assert_equal(found, expected)
    assert al.solve(problem).objective == pytest.approx(43)


def test_a_pickled_problem(folder):
    assert_is_factory(unpickled(folder, "problem"))


def test_a_written_mps_file(folder):
    assert_is_factory(al.read(folder / "factory.mps"))


def test_a_pickled_result(folder):
    result = unpickled(folder, "result")
    assert result.status is al.Status.optimal and "43" in str(result)
    assert_proven(FACTORY, result)
    assert len(result.history) == result.iterations > 0
    assert result.history[-1].primal_objective == pytest.approx(43)
    assert dataclasses.asdict(result).keys() == dataclasses.asdict(al.solve(FACTORY)).keys()


def test_a_pickled_batch(folder):
    batch = unpickled(folder, "batch")
    assert batch.status.tolist() == ["optimal", "infeasible", "error", "optimal"]
    np.testing.assert_allclose(batch.objective, [43, np.nan, np.nan, 30])
    assert_proven(FACTORY, batch[0])
    assert_proven(dataclasses.replace(FACTORY, col_upper=1), batch[1])
    assert "c[0] is nan" in batch[2].message and "2 optimal" in repr(batch)


def test_a_pickled_result_gives_a_frame_without_names():
    result = unpickled(Path(__file__).parent / "d19e940", "result")
    assert result.to_frame()["value"].to_dict() == dict(enumerate(result.x))
