"""Each step of recovery has a problem that gets the right answer with it, and none without it.

Whether one problem needs a step hangs on rounding, which differs among processors. So each is
solved in many copies that differ in their order and their last digits, and one must need the step.
"""

import pytest
from asv_benches.harness.jobs import metabolism

import arclp_fast as al
from arclp_fast import steering
from arclp_fast.options import Options
from arclp_fast.solving import recovery, search, settling
from arclp_fast.solving.strategy import first_strategy
from instances import metabolic
from random_lps import random_lp, shuffled_and_rescaled
from reference import assert_proven, highs_answer

#: At least one copy in twenty needs its case's step. The odds that none does are about 1e-9.
COPIES = 400
PUBLISHED, BARE = {"method": "published"}, {"presolve": False}

#: The seed and size of a random LP, the decades by which it is rescaled, and the options.
CASES = {
    "short crossover": (23, 30, 12, PUBLISHED),
    "diagnosis 1": (2362, 30, 12, BARE),
    "diagnosis 2": (1971, 14, 12, BARE),
    "scaled, from the usual start": (1127, 50, 12, PUBLISHED),
    "from further out": (1726, 30, 10, {}),
    "on the augmented system": (1685, 30, 12, BARE),
    "full crossover": (557, 30, 12, {}),
}


def named_recoveries(first):
    return {each.purpose: each for each in recovery.recoveries(first)}


def named_diagnoses(first):
    return {f"diagnosis {n}": each for n, each in enumerate(recovery.diagnoses(first), 1)}


#: The crossovers of a recovery differ in their arguments: a limit on the work, or none.
CROSSOVERS = {"short crossover": 1, "full crossover": 0}


def solve_without(step, problem, options):
    def others(named):
        return [each for name, each in named.items() if name != step]

    def cross_over(self, stop, original=search.Search._cross_over, **limits):
        return stop if len(limits) == CROSSOVERS.get(step) else original(self, stop, **limits)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "recoveries", lambda first: others(named_recoveries(first)))
        patch.setattr(search, "diagnoses", lambda first: others(named_diagnoses(first)))
        patch.setattr(search.Search, "_cross_over", cross_over)
        return al.solve(problem, **options)


@pytest.fixture
def as_if_large(monkeypatch):
    """Then fractions are too costly, and so is the simplex method from the slacks."""
    monkeypatch.setattr(settling, "budget", lambda monitor: 0.0)
    monkeypatch.setattr(steering, "RECOVERY_FROM_SLACKS", 0.0)


def test_the_simplex_method_takes_over_where_every_interior_attempt_stalls():
    """An enzyme-constrained human model. HiGHS confirms this optimum from its basis."""
    result = al.solve(metabolic(metabolism.fba, "ecHumanGEM"))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(-0.0205574398054, rel=1e-6)
    assert {line.phase for line in result.history} == {"solve"}


def test_every_step_has_a_case():
    first = first_strategy(Options(**PUBLISHED))
    steps = [*CROSSOVERS, *named_recoveries(first), *named_diagnoses(first)]
    assert sorted(steps) == sorted(CASES)


@pytest.mark.parametrize("step", CASES)
def test_some_problem_needs_the_step(step, as_if_large):
    seed, size, decades, options = CASES[step]
    well_scaled = random_lp(seed, size)
    status, objective = highs_answer(well_scaled, presolve="off")
    rescaled = shuffled_and_rescaled(well_scaled, seed, decades)
    for copy in range(COPIES):
        problem = shuffled_and_rescaled(rescaled, copy, decades=1e-12)
        result = al.solve(problem, **options)
        # Rounding the rescaled data may have changed the status. Such a copy shows nothing.
        is_right = result.status == status and (
            status != "optimal" or result.objective == pytest.approx(objective, abs=1e-6, rel=1e-6)
        )
        if not is_right:
            continue
        if solve_without(step, problem, options).status == "numerical_failure":
            assert_proven(problem, result)
            return
    pytest.fail(f"no copy needs {step!r}: find a case that does, or remove the step")
