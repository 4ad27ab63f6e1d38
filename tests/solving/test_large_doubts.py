"""Doubts on large problems, where a vertex or a recovery costs more than the whole solve."""

import numpy as np
import pytest

import arclp_fast as al
from arclp_fast.problem import minimization
from arclp_fast.solving.doubts import SoundSides
from arclp_fast.solving.evidence import Evidence
from arclp_kernels.verify.solution import FAR_REACHING, UNBALANCED_ROW
from instances import data_path, entry

#: min x₀ with x₀ ≥ 1 and x₁ ≥ 10⁻¹⁰ as rows. x₀ can reach 10¹².
PROBLEM = al.Problem([1, 0], np.eye(2), [1, 1e-10], np.inf, 0, [1e12, 1])
SOUND_X, UNBALANCED_X = [1, 0.5], [1, 0]
SOUND_Y, FAR_REACHING_Y = [1, 0], [1 + 5e-10, 0]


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
