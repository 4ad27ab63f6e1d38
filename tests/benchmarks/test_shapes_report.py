"""The report on shapes compares like with like."""

from functools import partial

import pytest
from asv_benches import shapes
from asv_benches.harness.jobs import networks, shaped, small


def cells(output, name):
    (line,) = (line for line in output.splitlines() if line.startswith(f"| {name} "))
    return [cell.strip() for cell in line.split("|")[2:-1]]


@pytest.mark.parametrize(
    ("job", "specialist"),
    [
        (partial(networks.earth_movers, 3, 10), "POT"),
        (partial(shaped.matchings, 5, 10), "SciPy"),
        (partial(small.chebyshev, 10), "DAQP"),
    ],
)
def test_each_specialist_solves_the_same_problems(job, specialist, monkeypatch, capsys):
    monkeypatch.setattr(shapes, "NETWORKS", {"small": job})
    shapes.main(["--parts", "networks"])
    _, named, _, gap, gain, ratio = cells(capsys.readouterr().out, "small")
    assert named == specialist
    assert float(gap) < 1e-5 and float(gain) > 0 and float(ratio) > 0


def test_a_fit_agrees_with_the_default_and_grows(capsys):
    shapes.main(["--parts", "fits", "--only", "quantile", "--share", "0.05"])
    _, _, gap, _, memory, _ = cells(capsys.readouterr().out, "quantile")
    assert float(gap) < 1e-7 and float(memory) > 1
