import dataclasses
import os

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from model_files import BAKERY, VECTORS, assert_same

from arclp_fast import Problem, io
from arclp_fast.io.atomic import atomic_write
from reference import highs_read


def round_trip(problem, path):
    io.write(problem, path)
    restored = io.read(path)
    assert_same(restored, problem)
    for name in VECTORS:
        assert (np.signbit(getattr(restored, name)) == np.signbit(getattr(problem, name))).all()


def random_problem(seed, rows, columns, decades):
    random = np.random.default_rng(seed)

    def floats(*shape):
        values = random.standard_normal(shape) * 10.0 ** random.integers(*decades, shape)
        return np.where(random.random(shape) < 0.1, random.choice([0.0, -0.0]), values)

    def bounds(count):
        lower, upper = np.sort(floats(2, count), axis=0)
        upper = np.where(random.random(count) < 0.1, lower, upper)
        absent = random.random((2, count)) < 0.2
        return np.where(absent[0], -np.inf, lower), np.where(absent[1], np.inf, upper)

    A = floats(rows, columns) * (random.random((rows, columns)) < 2 / max(rows, 1))
    return Problem(floats(columns), A, *bounds(rows), *bounds(columns), floats(1)[0], seed % 2)


@pytest.mark.parametrize("decades", [(0, 1), (-5, 5), (-320, 19), (18, 20)])
@pytest.mark.parametrize("shape", [(2000, 50), (50, 500), (0, 3), (3, 0), (0, 0)])
def test_every_float_returns(tmp_path, shape, decades):
    for seed in range(2):
        round_trip(random_problem(seed, *shape, decades), tmp_path / "m.mps")


@pytest.mark.parametrize(
    ("suffix", "magic"),
    [("", b"NAME"), (".gz", b"\x1f\x8b"), (".BZ2", b"BZh"), (".xz", b"\xfd7zXZ")],
)
def test_compression_follows_the_extension(tmp_path, suffix, magic):
    round_trip(BAKERY, path := tmp_path / f"m.mps{suffix}")
    assert path.read_bytes().startswith(magic)


def test_crossed_column_bounds_return(tmp_path):
    round_trip(Problem([1, 1], [[1, 1]], 0, 1, [0, 3], [-1, 2]), tmp_path / "m.mps")


AWKWARD = ["", "a b", "a b", "*", "$", "'MARKER'", "OBJ", "RHS", "BND", "name", "%20", "x%%1", "\n"]
AWKWARD += ["e\u0300", "è"]


@given(st.lists(st.text(max_size=3) | st.sampled_from(AWKWARD), min_size=4, max_size=4))
def test_any_names_return(tmp_path_factory, names):
    problem = dataclasses.replace(BAKERY, row_names=names, col_names=names[1:])
    round_trip(problem, tmp_path_factory.getbasetemp() / "names.mps")


@pytest.mark.parametrize("names", [None, (AWKWARD * 5)[:65]])
@pytest.mark.parametrize("seed", range(2))
def test_highs_reads_the_same_model(tmp_path, seed, names):
    problem = random_problem(seed, 65, 65, (-2, 3))
    problem.row_names = problem.col_names = names
    io.write(problem, path := tmp_path / "m.mps")
    theirs = highs_read(path)
    for name in VECTORS:
        np.testing.assert_allclose(getattr(theirs, name), getattr(problem, name), rtol=1e-15)
    assert (sp.csc_array(theirs.A) != problem.A).nnz == 0
    assert theirs.maximize == problem.maximize


def test_refusals_leave_no_file(tmp_path):
    with pytest.raises(ValueError, match=r"row_lower\[0\] exceeds"):
        io.write(Problem([1], [[1]], 2, 1), tmp_path / "m.mps")
    with pytest.raises(ValueError, match="only MPS"):
        io.write(BAKERY, tmp_path / "m.lp")
    with pytest.raises(FileNotFoundError, match=r"m\.mps'"):
        io.write(BAKERY, tmp_path / "absent" / "m.mps")
    assert not list(tmp_path.iterdir())


def test_interrupted_write_keeps_the_old_file(tmp_path):
    (path := tmp_path / "out").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [entry.read_bytes() for entry in tmp_path.iterdir()] == [b"old"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and permissions")
def test_atomic_write_keeps_links_and_permissions(tmp_path):
    (target := tmp_path / "target").touch(0o600)
    (link := tmp_path / "link").symlink_to(target)
    with atomic_write(link) as file:
        file.write(b"new")
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == (b"new", 0o600)


@pytest.mark.parametrize("ending", ["\r\n", "  \n", "\t\r\n", 50 * " " + "\n"])
def test_names_are_restored_after_an_editor_has_padded_the_lines(tmp_path, ending):
    path = tmp_path / "m.mps"
    io.write(Problem([1], [[1]], 0, 1, row_names=["a b"], col_names=["c d"]), path)
    path.write_bytes(path.read_bytes().replace(b"\n", ending.encode()))
    problem = io.read(path)
    assert (problem.row_names, problem.col_names) == (["a b"], ["c d"])
