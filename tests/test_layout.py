"""The dependencies between folders point one way."""

import re

import pytest

from instances import ROOT

ALGORITHMS = ("presolve", "ipm", "simplex", "linalg")


def imported_by(folder):
    sources = [path.read_text("utf-8") for path in (ROOT / folder).rglob("*.py")]
    assert sources
    return set(re.findall(r"^\s*(?:from|import) (\w+(?:\.\w+)?)", "\n".join(sources), re.MULTILINE))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_algorithm_knows_nothing_of_who_runs_it(algorithm):
    above = {f"arclp_fast.{name}" for name in ("solving", "batch", "parallel", "analysis", "io")}
    assert not above & imported_by(f"src/arclp_fast/{algorithm}")


def test_kernels_know_nothing_of_the_driver():
    assert not [name for name in imported_by("kernels") if name.startswith("arclp_fast")]
