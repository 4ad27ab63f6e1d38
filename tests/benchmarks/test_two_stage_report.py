"""The report on two-stage models compares like with like."""

from asv_benches import two_stage
from test_shapes_report import cells


def test_a_model_agrees_with_its_whole_lp(capsys):
    two_stage.main(["--parts", "models", "--only", "power", "--share", "0.02"])
    rounds, *_, gap, gain, ratio = cells(capsys.readouterr().out, "power")
    assert int(rounds) > 0 and float(gap) < 2e-6 and float(gain) > 0 and float(ratio) > 0
