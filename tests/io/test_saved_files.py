import bz2
import codecs
import gzip
import lzma
import subprocess
import sys

import pytest
from model_files import BAKERY, LP, MPS, assert_refused, assert_same, read_text

from arclp_fast import io

SAVED = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "loose accent": lambda text: text.replace("è", "e\u0300", 1),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0"),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n"),
    "no final newline": str.rstrip,
    "control-z": lambda text: text + "\x1a",
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode("utf-16")),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.mark.parametrize("text", [MPS, LP], ids=["mps", "lp"])
@pytest.mark.parametrize("way", SAVED)
def test_saved_file_reads_like_the_clean_one(tmp_path, text, way):
    assert_same(read_text(tmp_path, SAVED[way](text)), BAKERY)


@pytest.mark.parametrize("name", ["M.MPS", "m.LP", "m.txt", "m.mps.gz", "m.mat"])
def test_content_decides_the_format(tmp_path, name):
    assert_same(read_text(tmp_path, MPS, name), BAKERY)
    assert_same(read_text(tmp_path, LP, name), BAKERY)


@pytest.mark.parametrize("text", [MPS, LP], ids=["mps", "lp"])
def test_every_truncation_is_refused(tmp_path, text):
    for length in range(len(text.rstrip())):
        with pytest.raises(io.ReadError):
            read_text(tmp_path, text[:length])


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (b"", None, "empty"),
        (gzip.compress(MPS.encode())[:-9], None, "truncated or damaged"),
        (bz2.compress(MPS.encode())[:-9], None, "truncated or damaged"),
        (lzma.compress(MPS.encode())[:-9], None, "truncated or damaged"),
        (lzma.compress(MPS.encode())[:40] + bytes(99), None, "truncated or damaged"),
        (b"PK\x03\x04", None, "zip archive"),
        (MPS.encode("utf-16")[:-1], 26, "UTF-16"),
        (MPS.replace("1200", "12\0\0"), 18, "NUL"),
        ("<html>\n</html>\n", 1, "neither an MPS section"),
    ],
    ids=range(9),
)
def test_damaged_files(tmp_path, content, line, cause):
    assert_refused(tmp_path, content, line, cause)


def test_other_code_pages_keep_the_numbers_and_warn_about_names(tmp_path):
    with pytest.warns(io.ReadWarning, match="line 3: not UTF-8"):
        problem = read_text(tmp_path, LP.replace("crème", "сливки").encode("cp1251"))
    assert_same(problem, BAKERY, names=False)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [(name, "utf-8") for name in ("α≤β", "aγ→", "产量b", "€°²", "µ×")] + [("€œ", "cp1252")],
)
@pytest.mark.filterwarnings("ignore::arclp_fast.io.ReadWarning")
def test_short_names_in_any_script_stay_as_they_are(tmp_path, name, encoding):
    text = f"NAME\nROWS\n N obj\nCOLUMNS\n {name} obj 1\nENDATA\n"
    assert read_text(tmp_path, text.encode(encoding)).col_names == [name]


def test_a_comment_in_any_code_page_does_no_harm(tmp_path):
    content = "* 生産計画、その一\n".encode("shift_jis") + MPS.encode("cp1252")
    assert_same(read_text(tmp_path, content), BAKERY)


def test_missing_file_is_an_os_error(tmp_path):
    with pytest.raises(FileNotFoundError):
        io.read(tmp_path / "absent.mps")


def test_import_loads_no_format():
    code = "import sys, arclp_fast.io, arclp_fast.datasets; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pooch", "scipy.io", "arclp_kernels.text", "arclp_fast.io.mat"} & set(modules)
