"""The manual's examples run as they stand, and its links lead somewhere."""

import re
import subprocess
import sys

import pytest

import arclp_fast as al
from instances import ROOT, data_path

PAGES = [ROOT / name for name in ("README.md", "CHANGELOG.md", "CONTRIBUTING.md")]
PAGES += [ROOT / "netlib_data/README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    if "datasets." in "".join(examples(page)):
        data_path(".")  # or the example would download
    script = tmp_path / "examples.py"
    script.write_text("\n".join(examples(page)), "utf-8")
    run = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    if page.name == "tutorial.md":  # which shows all that it prints
        shown = re.findall(r"^```text\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.M)
        assert run.stdout == "".join(shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_citation_is_of_this_version():
    assert f"\nversion: {al.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_contributing_names_all_data_that_tests_look_for():
    sources = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/**/*.py"))
    folders = set(re.findall(r'data_path\(f?"((?:\.\./)?\w+)', sources))
    assert {"hard", "../jobs", "../faults", "../formats"} <= folders
    page = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
    assert not [folder for folder in folders if f"`{folder}/`" not in page]
