import bz2
import csv
import gzip
import re
import warnings

import numpy as np
import pytest
import scipy.io
from model_files import assert_same

from arclp_fast import Problem, io
from instances import CATALOG, data_path
from reference import highs_answer, highs_read

QUICK_NONZEROS = 100_000


def catalog_rows():
    for row in CATALOG:
        marks = [pytest.mark.slow] if int(row["nonzeros"]) > QUICK_NONZEROS else []
        yield pytest.param(row, id=row["file"], marks=marks)


def scipy_read(path):
    struct = scipy.io.loadmat(path, simplify_cells=True)["Problem"]
    b, aux = struct["b"], struct["aux"]
    return Problem(aux["c"], struct["A"], b, b, aux["lo"], aux["hi"], aux["z0"])


def copy_for_highs(path, folder, ignored_sets):
    """HiGHS opens no bzip2, and blends the sets of a section where the format says to pick one."""
    content = {".gz": gzip.decompress, ".bz2": bz2.decompress}.get(path.suffix, bytes)
    text = content(path.read_bytes()).decode()
    for name in ignored_sets:
        text = re.sub(rf"(?m)^ .. {re.escape(name)} .*\n", "", text)
    (folder / "copy.mps").write_text(text)
    return folder / "copy.mps"


@pytest.mark.parametrize("row", list(catalog_rows()))
def test_catalog_file_agrees_with_another_reader_and_round_trips(tmp_path, row):
    path = data_path(row["file"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        problem = io.read(path, relax_integrality=True)
    sizes = [int(row[size]) for size in ("rows", "columns", "nonzeros")]
    assert [*problem.A.shape, problem.A.nnz] == sizes
    if path.suffix == ".mat":
        assert_same(problem, scipy_read(path))
    else:
        ignored = re.findall(r"'(\S+)' is ignored", " ".join(str(w.message) for w in caught))
        assert_same(problem, highs_read(copy_for_highs(path, tmp_path, ignored)))
    io.write(problem, tmp_path / "written.mps")
    assert_same(io.read(tmp_path / "written.mps"), problem)


def test_files_of_other_tools():
    with open(data_path("../formats/expected.csv"), newline="") as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        problem = io.read(data_path(f"../formats/{row['file']}"), relax_integrality=True)
        status, objective = highs_answer(problem)
        expected = (int(row["rows"]), int(row["columns"]), row["status"])
        assert (*problem.A.shape, status) == expected, row["file"]
        if status == "optimal":
            assert np.isclose(objective, float(row["relaxed_objective"]), 1e-8), row["file"]
