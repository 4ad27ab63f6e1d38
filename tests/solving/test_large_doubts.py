"""Doubts on large problems, where a vertex or a recovery costs more than the whole solve."""

import numpy as np
import pytest

import arclp_fast as al
from arclp_fast.problem import minimization
from arclp_fast.solving.evidence import Evidence, SoundSides
from arclp_kernels.verify.solution import FAR_REACHING, UNBALANCED_ROW
from instances import data_path, entry

#: The rows are x₀ ≥ 1, x₁ ≥ 10⁻¹⁰, x₃ ≥ x₂, and one that ties x₁ to a large variable.
#: x₂ and x₃ have tiny costs and a long reach.
A = [[1, 0, 0, 0, 0], [0, 1, 0, 0, 0], [0, 0, -1, 1, 0], [0, -1e6, 0, 0, 1]]
PROBLEM = al.Problem(
    [1, 0, -1e-9, 2e-9, 0],
    A,
    [1, 1e-10, 0, -1e3],
    [np.inf] * 3 + [-1e3],
    -1e4 * np.eye(5)[4],
    [9, 9, 1e12, 1e12, 0],
)
SOUND_X, UNBALANCED_X = [1, 2.0**-20, 0, 0, 1e6 * 2.0**-20 - 1e3], [1, 0, 0, 0, -1e3]
SOUND_Y, FAR_REACHING_Y = [1, 0, 1.5e-9, 0], [1, 0, 0, 0]


def offered(points):
    evidence = Evidence(minimization(PROBLEM), 0.0, 1e-8)
    sides, doubts, outcomes = SoundSides(evidence), [], []
    for x, y in points:
        assert not evidence.offer_solution(np.array(x, float), np.array(y, float))
        doubts.append(evidence.provisional.doubts)
        outcomes.append(sides.offer_pair())
    return evidence, doubts, outcomes


def test_a_sound_x_is_paired_with_the_sound_y_of_another_iterate():
    evidence, doubts, outcomes = offered([(SOUND_X, FAR_REACHING_Y), (UNBALANCED_X, SOUND_Y)])
    assert (doubts, outcomes) == ([FAR_REACHING, UNBALANCED_ROW], [False, True])
    assert (evidence.optimum.x.tolist(), evidence.optimum.y.tolist()) == (SOUND_X, SOUND_Y)


def test_an_x_that_was_never_sound_stays_in_doubt():
    evidence, _, outcomes = offered([(UNBALANCED_X, FAR_REACHING_Y), (UNBALANCED_X, SOUND_Y)])
    assert outcomes == [False, False] and evidence.status is None


@pytest.mark.slow
def test_stores_that_fade_away_start_no_recovery():
    """Late iterates leave its tiniest rows unbalanced, and the finest tolerances break down."""
    problem = al.read(data_path("hard/genx-5-piecewise.mps.gz"), relax_integrality=True)
    result = al.solve(problem, tol=1e-10)
    assert result.status == "optimal" and {line.phase for line in result.history} == {"solve"}
    assert result.objective == pytest.approx(float(entry("genx-5-piecewise")["objective"]), 1e-7)
