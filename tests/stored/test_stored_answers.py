"""What releases store from fcef296 on: vertices, rays, analyses and records."""

import copy
import csv
import dataclasses
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal
from write_files import FACTORY, INF, INFEASIBLE, MODELS, SOLUTIONS

import arclp_fast as al
from arclp_fast.cli import main
from reference import assert_proven, assert_vertex, highs_answer
from released import unpickled

FOLDERS = [Path(__file__).parent / release for release in ("fcef296", "874fe0d")]
#: The objects for other libraries have tests of their own.
INTERFACES = {"cvxpy", "pulp", "torch", "optlang"}
PICKLES = [
    (folder, path.stem)
    for folder in FOLDERS
    for path in sorted(folder.glob("*.pickle"))
    if path.stem not in INTERFACES
]
STATUSES = ["optimal", "infeasible", "unbounded", "error"]


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.name)
def folder(request):
    return request.param


def things_in(folder, name):
    return stored if type(stored := unpickled(folder, name)) is list else [stored]


def test_every_public_class_is_stored():
    stored = {type(thing) for each in PICKLES for thing in things_in(*each)}
    public = {each for name in al.__all__ if isinstance(each := getattr(al, name), type)}
    unreleased = {al.Exact, al.Mending, al.Round, al.TwoStage, al.TwoStageResult}
    assert public - stored == unreleased, "only a class that no release has yet may be missing"


@pytest.mark.parametrize(("folder", "name"), PICKLES, ids=lambda each: Path(each).name)
def test_a_pickle_has_every_field_and_can_be_stored_again(folder, name):
    for thing in things_in(folder, name):
        if dataclasses.is_dataclass(thing):
            assert all(hasattr(thing, field.name) for field in dataclasses.fields(thing))
        for twin in (pickle.loads(pickle.dumps(thing)), copy.deepcopy(thing)):
            assert type(twin) is type(thing)
            if not isinstance(thing, al.Solver):  # which prints its address
                assert (str(twin), repr(twin)) == (str(thing), repr(thing))


@pytest.mark.parametrize("name", ["factory.mps.gz", "infeasible.mps", "unbounded.mps"])
def test_mps_files(folder, name):
    found, expected = (vars(each) for each in (al.read(folder / name), MODELS[name.split(".")[0]]))
    assert_equal(found | {"A": found["A"].toarray()}, expected | {"A": expected["A"].toarray()})


def test_a_vertex_keeps_its_basis_and_names(folder):
    result = unpickled(folder, "vertex")
    assert_proven(FACTORY, result)
    assert_vertex(FACTORY, result)
    assert result.to_frame()["value"].to_dict() == {"doors": 2, "windows": 6, "idle": 0}
    assert result.to_frame("rows")["basis"]["größe"] == "basic"
    assert_allclose(al.sensitivity(FACTORY, result).cost[0], [0, 7.5], atol=1e-12)


def test_a_basis_starts_a_solve(folder):
    basis = unpickled(folder, "basis")
    assert (basis.columns.tolist(), basis.rows.tolist()) == ([1, 1, 0], [1, 2, 2, 1])
    result = al.solve(FACTORY, basis=basis)
    assert (result.objective, result.pivots, result.iterations) == (43, 0, 0)


@pytest.mark.parametrize(
    ("status", "kind", "ray"),
    [("infeasible", "rows", "dual_ray"), ("unbounded", "columns", "primal_ray")],
)
def test_a_ray_still_proves_its_status(folder, status, kind, ray):
    result = unpickled(folder, status)
    assert result.status is al.Status(status) and status in result.message
    assert_proven(MODELS[status], result)
    assert_equal(result.to_frame(kind)[ray].to_numpy(), getattr(result, ray))


@pytest.mark.parametrize("name", ["batch_rays", "batch_vertices", "batch_simplex"])
def test_a_batch_keeps_its_certificates(folder, name):
    batch = unpickled(folder, name)
    assert batch.status.tolist() == batch.to_frame()["status"].tolist() == STATUSES
    for whole in (batch, batch[::-1][[3, 2, 1, 0]]):
        for model, result in zip(MODELS.values(), whole[:3], strict=True):
            assert_proven(model, result)
        assert "'painting'" in whole[1].message and "'idle'" in whole[2].message
        assert "c[0] is nan" in whole[3].message
    assert batch.to_frame("row_duals")["welding"][0] == pytest.approx(1.5)
    if name == "batch_rays":
        assert batch.basis is None
    else:
        assert_vertex(FACTORY, batch[0])
        assert (batch.basis.columns[1:] == -1).all() and len(batch.pivots) == 4


def test_a_batch_that_kept_no_vectors(folder):
    batch = unpickled(folder, "batch_objectives")
    assert_allclose(batch.objective, [43, np.nan, INF, np.nan])
    assert [result.status for result in batch] == STATUSES
    assert batch.x is batch[1].dual_ray is None and "'painting'" in batch[1].message


def test_ranges(folder):
    ranges = unpickled(folder, "sensitivity")
    assert_allclose(ranges.cost, [[0, 7.5], [2, INF], [-INF, 1]], atol=1e-12)
    assert_allclose(ranges.row_bound, [[2, INF], [6, 18], [12, 24], [-INF, 8]])
    assert_allclose(ranges.col_bound, [[-INF, 2], [6, INF], [-6, 6]])
    assert str(ranges) == str(al.sensitivity(FACTORY, al.solve(FACTORY, vertex=True)))


def test_a_conflict(folder):
    conflict = unpickled(folder, "conflict")
    parts = [each.tolist() for each in (conflict.rows, conflict.col_lower, conflict.col_upper)]
    assert parts == [[2], [], [0, 1, 2]] and conflict.irreducible
    assert str(conflict) == str(al.find_conflict(INFEASIBLE)) and "painting" in str(conflict)


def test_statuses_iterations_and_errors(folder):
    assert all(status is al.Status[status.name] for status in unpickled(folder, "status"))
    iteration = unpickled(folder, "iteration")
    assert (iteration.phase, iteration.dual_objective) == ("solve", pytest.approx(43))
    error, warning, failure = unpickled(folder, "errors")
    assert (error.path, error.line, error.cause) == ("plan.mps", 12, "no such row")
    assert (str(warning), str(failure)) == ("a row was dropped", "no MKL")


def test_the_answers_of_the_other_calls(folder):
    outputs, scipys = unpickled(folder, "outputs"), unpickled(folder, "linprog")
    assert outputs.exflag == scipys.status == 0
    assert_allclose([outputs.x, scipys.x], [[5, 0], [5, 0]], atol=1e-6)
    assert_allclose([outputs.lam, scipys.eqlin.marginals], 1, rtol=1e-6)


def test_the_solver_objects_keep_their_options(folder):
    from arclp_fast.interfaces import cvxpy

    assert unpickled(folder, "cvxpy") == cvxpy.ArcLP(tol=1e-9) != cvxpy.ArcLP()
    solver = unpickled(folder, "pulp").copy()
    assert not solver.msg and solver.optionsDict == {"tol": 1e-9}


def assert_holds(new, old, place):
    """All that `old` has is in `new` with the same meaning. Keys may have been added."""
    if isinstance(old, dict):
        for key in old.keys() - {"seconds", "iterations", "message"}:
            assert_holds(new[key], old[key], f"{place}.{key}")
    elif isinstance(old, list):
        for index, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{place}[{index}]")
    else:
        assert new == pytest.approx(old, abs=1e-6), place


def solution_in(path):
    def cell(text):
        try:
            return float(text)
        except ValueError:
            return text

    with open(path, encoding="utf-8", newline="") as file:
        if path.suffix == ".json":
            return json.load(file)
        return [{key: cell(text) for key, text in row.items()} for row in csv.DictReader(file)]


@pytest.mark.parametrize("kind", ["json", "csv"])
@pytest.mark.parametrize("name", SOLUTIONS)
def test_a_reader_of_the_old_solution_files_can_read_the_new(folder, name, kind, tmp_path):
    (model, *flags), file = SOLUTIONS[name], f"{name}.{kind}"
    main(["solve", str(folder / f"{model}.mps"), *flags, "--quiet", "-o", str(tmp_path / file)])
    assert_holds(solution_in(tmp_path / file), solution_in(folder / file), file)


def test_a_batch_resumes_from_its_records(folder, tmp_path):
    names = [f"{name}.mps" for name in MODELS]
    *models, records = (str(shutil.copy(folder / n, tmp_path)) for n in (*names, "records.jsonl"))
    assert main(["batch", *models, "--out", records, "--resume", "--quiet"]) == 0
    kept, stored = (
        [json.loads(line) for line in Path(path).read_text("utf-8").splitlines()]
        for path in (records, folder / "records.jsonl")
    )
    assert kept == stored  # with their times, so none was solved again
    assert [each["status"] for each in kept] == [highs_answer(each)[0] for each in MODELS.values()]
