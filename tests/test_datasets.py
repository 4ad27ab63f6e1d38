import functools
import hashlib
import http.server
import threading

import pooch
import pytest

from arclp_fast import datasets
from instances import CATALOG, data_path

MODEL = b"NAME\nROWS\n N obj\nCOLUMNS\n x obj 3\nBOUNDS\n BV B x\nENDATA\n"


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A catalog of one instance on a loopback server. Gives its row, which a test may edit."""
    (tmp_path / "tiny.mps").write_bytes(MODEL)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        row = {
            "set": "netlib",
            "name": "tiny",
            "file": "netlib/tiny.mps",
            "sha256": hashlib.sha256(MODEL).hexdigest(),
            "url": f"http://127.0.0.1:{server.server_port}/tiny.mps",
        }
        monkeypatch.delenv("ARCLP_DATA_DIR", raising=False)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(datasets, "_catalog", lambda: [row])
        monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
        yield row
        server.shutdown()


def test_download_is_cached_and_repaired(served, tmp_path):
    path = datasets.fetch("tiny")
    assert path.is_relative_to(tmp_path / "cache")
    path.write_bytes(b"damaged")
    assert datasets.fetch("tiny").read_bytes() == MODEL
    (tmp_path / "tiny.mps").unlink()
    assert datasets.load("tiny").c.tolist() == [3]
    with pytest.raises(ValueError, match="integer"):
        datasets.load("tiny", relax_integrality=False)


@pytest.mark.parametrize(
    ("field", "edit", "cause"),
    [
        ("sha256", lambda digest: digest[::-1], "SHA256"),
        ("url", lambda url: url + ".absent", "404"),
        ("url", lambda url: "", "no public URL"),
    ],
)
def test_failed_download_leaves_nothing(served, tmp_path, field, edit, cause):
    served[field] = edit(served[field])
    with pytest.raises(OSError, match=f"netlib/tiny.*{cause}"):
        datasets.fetch("tiny")
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_data_folder_rules_out_downloads(served, tmp_path, monkeypatch):
    monkeypatch.setenv("ARCLP_DATA_DIR", str(tmp_path))
    with pytest.raises(FileNotFoundError, match="unset ARCLP_DATA_DIR"):
        datasets.fetch("tiny")


@pytest.mark.parametrize(
    ("name", "collection"),
    [
        ("AFIRO", "netlib"),
        ("standard/afiro", "standard"),
        ("greenbea", "netlib"),
        ("osa-07", "kennington"),
        ("bgprtr", "infeasible"),
    ],
)
def test_which_collection_a_name_means(name, collection):
    assert datasets._entry(name)["set"] == collection


def test_names():
    assert len(set(datasets.names())) == len(CATALOG)
    standard = {f"standard/{row['name']}" for row in datasets._table("published_table.csv")}
    assert set(datasets.names("standard")) == standard
    with pytest.raises(ValueError, match="kennington"):
        datasets.names("netlibs")
    with pytest.raises(ValueError, match="did you mean afiro"):
        datasets.fetch("afiroo")


def test_load_from_the_data_folder():
    assert data_path("netlib/afiro.mps.gz") == datasets.fetch("afiro")
    assert datasets.load("afiro").A.shape == (27, 32)
