"""One small model in both text formats, and helpers for tests of the readers."""

import numpy as np
import pytest

from arclp_fast import Problem, io

MPS = """\
* A bakery's plan
NAME          BAKERY
OBJSENSE
    MAX
ROWS
 N  profit
 L  flour
 G  demand
 E  mix
 L  oven
COLUMNS
    bread     profit            2.25   flour              0.5
    bread     demand               1   oven               1.5
    crème     profit               3   flour             0.25
    crème     mix                  1   oven                 2
    waste     profit          -0.125   mix                 -1
RHS
    RHS       flour             1200   demand            10.5
    RHS       oven               900   profit             -40
RANGES
    RNG       oven               800
BOUNDS
 UP BND       bread              500
 LO BND       crème              2.5
 FR BND       waste
ENDATA
"""

LP = """\
\\ A bakery's plan
Maximize
 profit: 2.25 bread + 3 crème - 0.125 waste + 40
Subject To
 flour: 0.5 bread + 0.25 crème <= 1200
 demand: bread >= 10.5
 mix: crème
   - waste = 0
 oven: 100 <= 1.5 bread + 2 crème <= 900
Bounds
 bread <= 500
 crème >= 2.5
 waste free
End
"""

BAKERY = Problem(
    [2.25, 3, -0.125],
    [[0.5, 0.25, 0], [1, 0, 0], [0, 1, -1], [1.5, 2, 0]],
    [-np.inf, 10.5, 0, 100],
    [1200, np.inf, 0, 900],
    [0, 2.5, -np.inf],
    [500, np.inf, np.inf],
    offset=40,
    maximize=True,
    row_names=["flour", "demand", "mix", "oven"],
    col_names=["bread", "crème", "waste"],
)
#: As a module's `pytestmark`: a warning that a test does not expect fails it.
NO_STRAY_WARNINGS = pytest.mark.filterwarnings("error::arclp_fast.io.ReadWarning")
VECTORS = ("c", "row_lower", "row_upper", "col_lower", "col_upper", "offset")


def edited(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def read_text(folder, content, name="model", relax=False):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return io.read(path, relax)


def read_warned(folder, content, line, cause, relax=False):
    """The problem in a file that gives exactly one warning."""
    with pytest.warns(io.ReadWarning, match=cause) as caught:
        problem = read_text(folder, content, relax=relax)
    place = f"{folder / 'model'}{'' if line is None else f', line {line}'}"
    assert [str(warning.message).partition(": ")[0] for warning in caught] == [place]
    return problem


def assert_refused(folder, content, line, cause, name="model", relax=False):
    with pytest.raises(io.ReadError, match=cause) as caught:
        read_text(folder, content, name, relax)
    assert (caught.value.path, caught.value.line) == (str(folder / name), line)


def assert_same(found, expected, names=True):
    for name in VECTORS:
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name), name)
    assert found.A.shape == expected.A.shape
    assert (found.A != expected.A).nnz == 0
    assert found.maximize == expected.maximize
    if names:
        assert (found.row_names, found.col_names) == (expected.row_names, expected.col_names)
