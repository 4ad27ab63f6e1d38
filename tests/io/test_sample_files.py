"""Small files as people and other solvers write them, solved to their known optima."""

from pathlib import Path

import pytest
from model_files import NO_STRAY_WARNINGS, assert_refused, read_text, read_warned

import arclp_fast as al

pytestmark = NO_STRAY_WARNINGS
SAMPLES = Path(__file__).parent / "samples"


@pytest.mark.parametrize(
    ("name", "optimum", "warning"),
    [
        ("deviation_variable.lp", 6, None),
        ("dollar_comment.mps", 4, None),
        ("glpk_constant.lp", 101, (5, "GLPK")),
        ("glpk_constant.mps", 101, (16, "GLPK")),
        ("lazy_level.lp", 1, None),
        ("only_in_bounds.mps", 3, (10, "'SPARE' is not declared")),
        ("short_bound_names.mat", 6, None),
    ],
)
def test_optimum(tmp_path, name, optimum, warning):
    content = (SAMPLES / name).read_bytes()
    problem = read_warned(tmp_path, content, *warning) if warning else read_text(tmp_path, content)
    assert al.solve(problem).objective == pytest.approx(optimum)


def test_error_of_the_reading_that_got_further(tmp_path):
    assert_refused(tmp_path, (SAMPLES / "repeated_bound.mps").read_bytes(), 12, "two bounds")
