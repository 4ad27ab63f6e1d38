"""The examples that need heavy libraries run, and so does the report on those libraries."""

import re
import subprocess
import sys

import pytest
from asv_benches import libraries
from asv_benches.suite.libraries import Cobra

from instances import ROOT


@pytest.mark.parametrize("page", ["cobra.md", "interfaces.md"])
def test_examples_run(page, tmp_path):
    """These are marked `py`, and the examples that `make test` runs are marked `python`."""
    text = (ROOT / "docs" / page).read_text("utf-8")
    examples = re.findall(r"^```py\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    assert examples
    script = tmp_path / "examples.py"
    script.write_text("\n".join(examples), "utf-8")
    run = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def rows_of(report):
    lines = [line.strip("|").split("|") for line in report.splitlines() if line.startswith("|")]
    return {cells[0].strip(): [cell.strip() for cell in cells[1:]] for cells in lines}


def test_the_cobra_report(capsys):
    libraries.main(["--parts", "cobra", "all-pairs", "--model", "textbook"])
    rows = rows_of(capsys.readouterr().out)
    assert (rows["variability"][0], rows["variability"][-2]) == ("95", "0")
    assert (rows["textbook"][0], rows["textbook"][-1]) == ("9,453", "0")


def test_the_report_by_name(capsys):
    libraries.main(["--parts", "by-name", "--buses", "3", "--assets", "5"])
    rows = rows_of(capsys.readouterr().out)
    assert [row[-2] for job, row in rows.items() if job.startswith(("PyPSA", "skf"))] == 2 * ["yes"]


def test_the_asv_benchmark_runs_on_cobra():
    benchmark = Cobra()
    benchmark.setup("double-genes")
    benchmark.time_analysis("double-genes")
    assert len(benchmark.call()) == 60 * 61 / 2
